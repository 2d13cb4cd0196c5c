import { z } from 'zod';
import { pathFault } from '#libs/contract/file-template';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { RECORD_MODES, RECORDING_FORMATS } from '#libs/contract/recording';
import { readRelayUrl, SOURCE_SCHEMES } from '#libs/contract/relay-url';
import { MAX_PLAYLIST_ITEMS, type RelayConfig } from '#libs/contract/relays';
import { writeAmf } from '#libs/formats/amf0/writer';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { orderedId } from '#libs/runtime/ordered-id';
import { causeOf } from '#libs/runtime/startup-error';
import type { Additions, Application, Configuration } from '../config/configuration.js';
import type { Connection } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { notPublished, shownReason } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { Hub } from '../hub/hub.js';
import { connectionOf } from '../security/requests.js';
import { ModuleFeed } from './feed.js';
import { ANSWERS } from './messages.js';
import { RtmpActions, type RtmpHost } from './rtmp-actions.js';

/** The parts of the node that modules act on. */
export interface ModuleHost extends RtmpHost {
  readonly configuration: Configuration;
  readonly gate: Gate;
  readonly hub: Hub;
  readonly limits: Limits;
  readonly log: Log;
  /** Starts and stops what has been added to applications, or taken from them. */
  reviewAdditions(): void;
}

const streamRef = z.union([z.string(), z.object({ instance: z.string(), stream: z.string() })], 'must name a stream');
const recorderOptions = z.object({
  format: z.enum(RECORDING_FORMATS).default('mp4'),
  mode: z.enum(RECORD_MODES).default('version'),
  path: z
    .string()
    .refine((path) => !pathFault(path), "must be a file in the application's folder")
    .nullable()
    .default(null),
  segmentSeconds: z.int().min(0).default(0),
});
const channelItem = z.object({
  source: z.string(),
  isLive: z.boolean().default(false),
  startSeconds: z.number().min(0).default(0),
  lengthSeconds: z.number().positive().nullable().default(null),
});
const channelOptions = z.object({ repeat: z.boolean().default(true) });

/** What one module does in one application: the node's side of the SDK's `Application`. */
export class Actions {
  private readonly additions: Additions = { sources: [], recorders: [], channels: [] };
  private readonly feeds = new Map<number, ModuleFeed>();
  private feedCount = 0;
  private readonly rtmp: RtmpActions;

  private readonly handlers: Readonly<Partial<Record<string, (...args: unknown[]) => unknown>>> = {
    streams: () =>
      [...this.host.hub.streams].flatMap(({ address, publication }) =>
        address.application === this.application && publication
          ? { instance: address.instance, stream: address.name, bitsPerSecond: publication.meter.bitsPerSecond }
          : [],
      ),
    connections: () => [...this.host.gate.connections.values()].filter((each) => this.isOurs(each)).map(connectionOf),
    disconnect: (id, reason) => {
      const connection = this.host.gate.connections.get(z.string().parse(id));
      if (connection && this.isOurs(connection)) connection.bar(shownReason(z.string().parse(reason)));
      else this.rtmp.disconnect(z.string().parse(id), z.string().parse(reason));
    },
    startSource: (stream, given) => {
      const url = checkedUrl(z.string().parse(given));
      this.add('sources', { ...this.relayOf(stream), url, isTrusted: true, transport: 'tcp' });
    },
    startChannel: (stream, given, options = {}) => {
      const items = z.array(channelItem).min(1).max(MAX_PLAYLIST_ITEMS).parse(given);
      const playlists = [{ name: null, startsAt: null, items, ...channelOptions.parse(options) }];
      this.add('channels', { ...this.relayOf(stream), playlists, scheduleFile: null, timeZone: 'UTC', fallback: null });
    },
    startRecorder: (stream, options = {}) => {
      const unsplit = { createdAtMs: Date.now(), fileTemplate: null, segmentBytes: 0, segmentSchedule: null };
      this.add('recorders', {
        id: orderedId(),
        ...this.namesOf(stream),
        ...unsplit,
        ...recorderOptions.parse(options),
      });
    },
    stopSource: (stream) => this.remove('sources', stream),
    stopChannel: (stream) => this.remove('channels', stream),
    stopRecorder: (stream) => this.remove('recorders', stream),
    sendData: (stream, name, value) => {
      const publication = this.host.hub.find(this.addressOf(stream))?.publication;
      if (!publication) throw notPublished();
      publication.inject(writeAmf(z.string().min(1).parse(name), ANSWERS.json.parse(value)));
    },
    openFeed: async (stream) => {
      const id = ++this.feedCount;
      const feed = new ModuleFeed(this.addressOf(stream), this.host, () => this.feeds.delete(id));
      this.feeds.set(id, feed);
      await feed.open();
      return id;
    },
    writeFeed: (id, bytes) => {
      const feed = this.feeds.get(Number(id));
      if (!feed) throw new Error('The feed has ended.');
      const { buffer, byteOffset, length } = z.instanceof(Uint8Array).parse(bytes);
      feed.write(Buffer.from(buffer, byteOffset, length));
    },
    stopFeed: (id) => this.feeds.get(Number(id))?.end('Its module ended it.'),
  };

  constructor(
    module: string,
    private readonly application: Application,
    private readonly host: ModuleHost,
  ) {
    this.rtmp = new RtmpActions(module, application, host);
  }

  carryOut(action: string, args: unknown[]): unknown {
    return (this.handlers[action] ?? this.rtmp.handlers[action])?.(...args);
  }

  undoAll(): void {
    this.rtmp.undoAll();
    for (const feed of this.feeds.values()) feed.end('Its module was stopped.');
    Object.assign(this.additions, { sources: [], recorders: [], channels: [] });
    if (this.application.additions.delete(this.additions)) this.host.reviewAdditions();
  }

  private isOurs({ address }: Connection): boolean {
    return address.application === this.application;
  }

  private addressOf(given: unknown): StreamAddress {
    const ref = streamRef.parse(given);
    const { instance, stream } = typeof ref === 'string' ? { instance: DEFAULT_INSTANCE, stream: ref } : ref;
    return StreamAddress.named(this.application, instance.normalize(), stream.normalize());
  }

  private namesOf(given: unknown): { instance: string; stream: string } {
    const { instance, name } = this.addressOf(given);
    return { instance, stream: name };
  }

  private relayOf(stream: unknown): RelayConfig & { isStarted: boolean; node: string } {
    if (!this.application.config.isLive) throw new Error('The application is not live.');
    return {
      id: orderedId(),
      ...this.namesOf(stream),
      isStarted: true,
      node: this.host.configuration.snapshot?.node ?? '',
    };
  }

  private add<Kind extends keyof Additions>(kind: Kind, config: Additions[Kind][number]): void {
    if (
      this.application
        .all(kind)
        .some(({ instance, stream }) => instance === config.instance && stream === config.stream)
    ) {
      throw new Error(`"${config.stream}" is among the application's ${kind} already.`);
    }
    Object.assign(this.additions, { [kind]: [...this.additions[kind], config] });
    this.application.additions.add(this.additions);
    this.host.reviewAdditions();
  }

  private remove(kind: keyof Additions, given: unknown): void {
    const names = this.namesOf(given);
    const others = this.additions[kind].filter(
      ({ instance, stream }) => instance !== names.instance || stream !== names.stream,
    );
    Object.assign(this.additions, { [kind]: others });
    this.host.reviewAdditions();
  }
}

function checkedUrl(url: string): string {
  try {
    readRelayUrl(url, SOURCE_SCHEMES);
    return url;
  } catch (error) {
    throw new Error(`The URL ${causeOf(error)}.`, { cause: error });
  }
}
