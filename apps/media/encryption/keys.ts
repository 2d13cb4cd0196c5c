import { LRUCache } from 'lru-cache';
import type { Encryption } from '#libs/contract/security';
import type { ApplicationConfig } from '#libs/contract/snapshot';
import { fitsSampleAes } from '#libs/formats/encryption/sample-aes';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { derive } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import { editionOf } from '../segments/edition.js';
import type { Member, Programme } from '../segments/programme.js';
import { type ContentKey, type GivenKey, isOurs, type Protection, type Scheme } from './content-key.js';

/** A key that is in use is kept, so a service that goes down stops no running stream. */
const UNUSED_MS = 3_600_000;
/** How soon a changed key file is noticed, and a source that has failed is asked again. */
const RETRY_MS = 2000;

export interface KeyQuestion {
  readonly application: Application;
  readonly instance: string;
  /** The stream, the file or the set. */
  readonly content: string;
  readonly scheme: Scheme;
  readonly period: number;
}

export type KeySources = Readonly<
  Record<Exclude<Encryption['keySource'], 'server'>, (question: KeyQuestion, keyId: Buffer) => Promise<GivenKey>>
>;

/** Finds the keys that an application's streams are encrypted with. All viewers of a stream share them. */
export class Keys {
  private readonly known = new LRUCache<string, Promise<ContentKey>>({
    ...entriesUpTo(50_000),
    ttl: UNUSED_MS,
    updateAgeOnGet: true,
  });
  private readonly settingsNames = new WeakMap<ApplicationConfig, string>();

  constructor(private readonly sources: KeySources) {}

  /** The same programme, with each member's protection. Its URLs change with the key, so that no cache mixes two. */
  async protect(programme: Programme, address: StreamAddress, protocol: 'hls' | 'dash'): Promise<Programme> {
    const { application, instance } = address;
    const { encryption } = application.config.security;
    if (!encryption) return programme;
    const { keySource, rotationSegments } = encryption;
    if (keySource === 'files' && protocol === 'dash') {
      throw new Refusal('notFound', "The application's keys come from key files, which serve HLS alone.");
    }
    const method = encryption[protocol];
    const scheme = method === 'sample-aes' ? 'cbcs' : method;

    const protectMember = async (member: Member): Promise<Member> => {
      // A player changes renditions without a new licence. But Wowza has a key file for each.
      const content = address.isSet && keySource !== 'files' ? address.name : (member.file?.path ?? member.name);
      const question = { application, instance, content, scheme, period: 0 };
      const key = await this.find(question, keySource);
      const rotates = scheme === 'aes-128' && isOurs(key) && keySource !== 'files';
      const protection: Protection = {
        key,
        rotationSegments: rotates ? rotationSegments : 0,
        fitsTs:
          method === 'aes-128' ||
          (method === 'sample-aes' && member.reel.lanes.every(({ track }) => fitsSampleAes(track))),
        keyOf: (period) =>
          period === 0 ? Promise.resolve(key) : this.find({ ...question, period }, keySource, key.iv),
      };
      return {
        ...member,
        protection,
        edition: editionOf(member.edition, key.fingerprint, protection.rotationSegments),
      };
    };
    const [first, ...others] = programme;
    return Promise.all([protectMember(first), ...others.map(protectMember)]);
  }

  find(question: KeyQuestion, source: Encryption['keySource'], iv?: Buffer): Promise<ContentKey> {
    const { application, instance, content, scheme, period } = question;
    const name = `${this.settingsNameOf(application.config)} ${scheme} ${period} ${instance}/${content}`;
    const known = this.known.get(name);
    if (known) return known;
    const work = this.fetch(question, source, iv);
    this.known.set(name, work);
    const forgetSoon = (): void => void setTimeout(() => this.known.delete(name), RETRY_MS).unref();
    work.then(source === 'files' ? forgetSoon : undefined, forgetSoon);
    return work;
  }

  private async fetch(question: KeyQuestion, source: Encryption['keySource'], fixedIv?: Buffer): Promise<ContentKey> {
    const { application, instance, content, scheme, period } = question;
    const own = (what: string): Buffer =>
      derive(application.config.secret, what, instance, content, scheme, period).subarray(0, 16);
    const given: GivenKey =
      source === 'server' ? { key: own('key') } : await this.sources[source](question, own('key id'));
    const [keyId, iv] = [given.keyId ?? own('key id'), fixedIv ?? given.iv ?? own('iv')];
    const fingerprint = derive(given.key, scheme, keyId, iv, given.url).toString('hex', 0, 16);
    return { ...given, scheme, keyId, iv, fingerprint };
  }

  private settingsNameOf(config: ApplicationConfig): string {
    const name = this.settingsNames.get(config) ?? editionOf(config.id, config.security.encryption, config.modules);
    this.settingsNames.set(config, name);
    return `${config.id} ${name}`;
  }
}
