import { isSetName } from '#libs/contract/content';
import { streamKey } from '#libs/contract/fleet';
import { DEFAULT_INSTANCE, FORBIDDEN_IN_NAME, MAX_NAME_BYTES } from '#libs/contract/names';
import type { Scope } from '#libs/contract/report';
import { STREAM_KEY } from '#libs/contract/security';
import type { Application, Configuration } from '../config/configuration.js';
import { Refusal } from './refusal.js';

/** Wowza's container prefixes. For a live stream, `mp4:cam1` and `cam1` are one name. */
const PREFIX = /^(mp4|flv|mp3|id3|smil|amlst|ngrp):/i;
type Prefix = '' | 'mp4' | 'flv' | 'mp3' | 'id3' | 'smil' | 'amlst';
/** It stays in the name of a transcoder's group. */
export const GROUP_PREFIX = 'ngrp:';
const MAX_PATH_BYTES = 1024;

/** Which stream a client means. The only way from the wire to a name: all that it holds has been checked. */
export class StreamAddress {
  /** Equal for two addresses exactly when they mean one stream. */
  readonly key: string;

  private constructor(
    readonly application: Application,
    readonly instance: string,
    /** May hold folders, joined by `/`. */
    readonly name: string,
    /** For a file, it says which extension the name may have left out. */
    readonly prefix: Prefix,
  ) {
    this.key = streamKey(application.config.id, instance, name);
  }

  /** @param segments the path after the application: `[instance/][prefix:]name`, percent-encoded or not. */
  static parse(application: Application, segments: readonly string[]): StreamAddress {
    const parts = segments.map(decodeSegment);
    // A prefix starts the name, so what carries one is no instance.
    const instance = parts.length > 1 && !PREFIX.test(parts[0] ?? '') ? parts.shift() : undefined;
    if (parts.length === 0) throw new Refusal('badName', 'The URL names no stream. Use /application/stream.');
    return StreamAddress.of(application, instance === undefined ? DEFAULT_INSTANCE : checked(instance), parts);
  }

  /** For names that were stored, and so are not escaped. */
  static named(application: Application, instance: string, name: string): StreamAddress {
    return StreamAddress.of(application, checked(instance), name.split('/'));
  }

  /** Of an RTMP client that has no stream, and only uses shared objects or calls. Its name is empty. */
  static ofInstance(application: Application, instance: string): StreamAddress {
    return new StreamAddress(application, instance, '', '');
  }

  /** The one that a command from the API names. */
  static commanded(configuration: Configuration, scope: Required<Scope>): StreamAddress {
    return StreamAddress.named(configuration.needApplication(scope), scope.instance, scope.stream);
  }

  /** For one that another of the node's processes has made. */
  static restored(application: Application, parts: Pick<StreamAddress, 'instance' | 'name' | 'prefix'>): StreamAddress {
    return new StreamAddress(application, parts.instance, parts.name, parts.prefix);
  }

  private static of(application: Application, instance: string, parts: readonly string[]): StreamAddress {
    const prefix = (parts
      .map((part) => PREFIX.exec(part)?.[1])
      .find(Boolean)
      ?.toLowerCase() ?? '') as Prefix | 'ngrp';
    const given = parts.map((part) => checked(part.replace(PREFIX, ''))).join('/');
    // No stream's name holds a colon, so a module's list or a group never shares its name with one.
    const isList = prefix === 'amlst' || prefix === 'ngrp';
    const name = isList ? `${prefix}:${given}` : prefix === 'smil' && !isSetName(given) ? `${given}.smil` : given;
    const maxBytes = application.config.isLive ? MAX_NAME_BYTES : MAX_PATH_BYTES;
    if (Buffer.byteLength((instance === DEFAULT_INSTANCE ? '' : instance) + name) > maxBytes) {
      throw new Refusal('badName', `The stream's name is past the limit of ${maxBytes} bytes.`);
    }
    return new StreamAddress(application, instance, name, prefix === 'ngrp' ? '' : prefix);
  }

  get isStream(): boolean {
    return this.name !== '';
  }

  get isGroup(): boolean {
    return this.name.startsWith(GROUP_PREFIX);
  }

  get isSet(): boolean {
    return this.prefix === 'amlst' || this.isGroup || isSetName(this.name);
  }

  /** With the prefix that its name may lack. */
  get fullName(): string {
    return /^(mp4|flv|mp3|id3)$/.test(this.prefix) ? `${this.prefix}:${this.name}` : this.name;
  }

  /** Another name in its place. The prefix of a container stays, unless the name brings its own. */
  renamed(name: string): StreamAddress {
    const named = this.sibling(name);
    const keepsPrefix = named.prefix === '' && !named.isSet && !this.isSet;
    return keepsPrefix ? new StreamAddress(this.application, this.instance, named.name, this.prefix) : named;
  }

  /** Another name in the same instance, as a set's file spells it. */
  sibling(name: string): StreamAddress {
    const parts = name.normalize().split('/');
    return StreamAddress.of(
      this.application,
      this.instance,
      parts.filter((part) => part !== '.'),
    );
  }

  get scope(): Required<Scope> {
    const { vhost, config } = this.application;
    return { vhostId: vhost.config.id, applicationId: config.id, instance: this.instance, stream: this.name };
  }

  get names(): Record<'vhost' | 'application' | 'instance' | 'stream', string> {
    const { vhost, config } = this.application;
    return { vhost: vhost.config.name, application: config.name, instance: this.instance, stream: this.name };
  }
}

/** librtmp decodes a name before it sends it and ffmpeg doesn't, so a `%` that starts no escape stands for itself. */
export function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment).normalize();
  } catch {
    return segment.normalize();
  }
}

/** The instance that an RTMP `connect` names. @param segments its path, from the application on. */
export function connectedInstance([, segment]: readonly string[]): string {
  const instance = decodeSegment(segment ?? DEFAULT_INSTANCE);
  if (PREFIX.test(instance)) return DEFAULT_INSTANCE;
  if (Buffer.byteLength(instance) <= MAX_NAME_BYTES) return checked(instance);
  throw new Refusal('badName', `The instance's name is past the limit of ${MAX_NAME_BYTES} bytes.`);
}

/** The same, but empty for what is no name. An encoder may have its key there, so that is no reason to refuse it. */
export function instanceIn(segments: readonly string[]): string {
  try {
    return connectedInstance(segments);
  } catch {
    return '';
  }
}

/** A file's path that a URL could name. */
export function checkedPath(path: string): string {
  if (Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw new Refusal('badName', `The path is past the limit of ${MAX_PATH_BYTES} bytes.`);
  return path.normalize().split('/').map(checked).join('/');
}

/** The message doesn't repeat the name, which may have a mistyped key in it. */
function checked(part: string): string {
  const [forbidden] = FORBIDDEN_IN_NAME.exec(part) ?? [];
  if (forbidden !== undefined) {
    const shown = /[!-~]/.test(forbidden)
      ? `the character ${forbidden}`
      : encodeURIComponent(Buffer.from(forbidden).toString());
    throw new Refusal('badName', `The name of a stream or file cannot hold ${shown}.`);
  }
  if (STREAM_KEY.test(part))
    throw new Refusal('badName', "That is a stream's key, and no name. Use it only to publish.");
  if (/^\.*$/.test(part)) throw new Refusal('badName', "No part of a stream's name can be empty or only dots.");
  return part;
}
