import { LRUCache } from 'lru-cache';
import type { MediaCacheSource } from '#libs/contract/snapshot';
import { addressRule } from '#libs/runtime/address-rule';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { sha256 } from '#libs/runtime/secrets';
import type { Application, Configuration } from '../config/configuration.js';
import type { OpenFile, StoredFile } from '../content/stored-file.js';
import { Refusal } from '../gate/refusal.js';
import type { BlockStore } from './block-store.js';
import { Origin, type RemoteFacts } from './origin.js';

/** Large enough to spread a request's delay, and small enough that a seek fetches little that isn't played. */
const BLOCK_BYTES = 1024 * 1024;
const BLOCKS_AT_ONCE = 4;
/** How long what an origin said of a file is believed. */
const REVALIDATE_MS = 10_000;

interface Sighting {
  readonly atMs: number;
  readonly facts: Promise<RemoteFacts | undefined>;
}

/** Files at an application's origins, read block by block through the disk. */
export class MediaCache {
  private readonly origins = new LRUCache<string, Origin>(entriesUpTo(1000));
  private readonly sightings = new LRUCache<string, Sighting>(entriesUpTo(10_000));

  constructor(
    private readonly configuration: Configuration,
    private readonly blocks: BlockStore,
  ) {}

  /** The first source whose prefix fits, and that has the file. */
  async find({ config }: Application, path: string): Promise<StoredFile | undefined> {
    if (path.split('/').some((part) => part.startsWith('.'))) return undefined;
    for (const source of config.mediaCacheSources.filter(({ prefix }) => path.startsWith(prefix))) {
      const [origin, originKey] = this.originOf(source);
      const remotePath = path.slice(source.prefix.length);
      const key = `${originKey} ${remotePath}`;
      const facts = await this.sight(key, async () => (await origin.read(remotePath, 0, 1))?.facts);
      if (!facts) continue;
      const identity = sha256(`${key} ${facts.revision}`);
      const fetch = async (block: number): Promise<Buffer> => {
        const reply = await origin.read(remotePath, block * BLOCK_BYTES, BLOCK_BYTES);
        if (reply?.facts.revision === facts.revision) return reply.bytes;
        this.sightings.delete(key);
        throw new Refusal('notFound', `"${path}" has just changed at its origin.`);
      };
      return { path, ...facts, identity, open: () => Promise.resolve(this.open(identity, facts.size, fetch)) };
    }
    return undefined;
  }

  /** The key covers the credentials and the trust, so that nobody is served from the cache what they couldn't fetch. */
  private originOf(source: MediaCacheSource): [Origin, string] {
    const allowedRanges = this.configuration.snapshot?.server.allowedRanges ?? [];
    const key = sha256(JSON.stringify([source.url, source.s3, source.isTrusted || allowedRanges]));
    const origin = this.origins.get(key) ?? new Origin(source, addressRule(source.isTrusted, allowedRanges));
    this.origins.set(key, origin);
    return [origin, key];
  }

  /** A file that is known stays known while its origin is away, and plays as far as it is cached. */
  private sight(key: string, ask: () => Promise<RemoteFacts | undefined>): Promise<RemoteFacts | undefined> {
    const last = this.sightings.get(key);
    if (last && performance.now() - last.atMs < REVALIDATE_MS) return last.facts;
    const facts = ask().catch(async (error: unknown) => {
      const known = await last?.facts.catch(() => undefined);
      if (known) return known;
      this.sightings.delete(key);
      throw error;
    });
    this.sightings.set(key, { atMs: performance.now(), facts });
    return facts;
  }

  private open(identity: string, size: number, fetch: (block: number) => Promise<Buffer>): OpenFile {
    const read = async (offset: number, length: number): Promise<Buffer> => {
      const end = Math.min(size, offset + length);
      const parts: Buffer[] = [];
      for (let at = offset; at < end;) {
        const batch: Promise<Buffer>[] = [];
        while (at < end && batch.length < BLOCKS_AT_ONCE) {
          const [block, within] = [Math.floor(at / BLOCK_BYTES), at % BLOCK_BYTES];
          const bytes = Math.min(BLOCK_BYTES - within, end - at);
          batch.push(this.blocks.read(`${identity}-${block}`, within, bytes, () => fetch(block)));
          at += bytes;
        }
        parts.push(...(await Promise.all(batch)));
      }
      return Buffer.concat(parts);
    };
    return { size, read, close: () => Promise.resolve() };
  }
}
