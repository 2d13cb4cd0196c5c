import { LRUCache } from 'lru-cache';
import { MalformedInput } from '#libs/media/errors';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { DvrSegment } from '../dvr/dvr-segment.js';
import { type Page, toPage } from '../dvr/pages.js';
import { DvrStore, type DvrWindow } from '../dvr/store.js';
import { notInDvr, Refusal } from '../gate/refusal.js';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Answer } from './keeper.js';
import { dvrIndex, type DvrIndex, MAX_ROWS_AT_ONCE, type Question, readLinkMessage } from './link-messages.js';

export type Ask = (address: StreamAddress, question: Question) => Promise<Answer>;

/** A day's index takes megabytes, so one that nobody has asked for in this time is let go. So is a segment. */
const IDLE_MS = 120_000;
const MAX_STORES = 1000;
/** Eleven days in segments of 2 s. */
const MAX_SEGMENTS = 500_000;

class RemoteSegment extends DvrSegment {
  constructor(
    page: Page,
    sequence: number,
    row: readonly number[],
    private readonly fetch: (segment: DvrSegment) => Promise<Buffer>,
  ) {
    super(page, sequence, row);
  }

  override read(): Promise<Buffer> {
    return this.fetch(this);
  }
}

interface Replica {
  window?: DvrWindow;
  /** The refresh that is under way, and the one that those who have come since will share. */
  running?: Promise<unknown>;
  waiting?: Promise<DvrWindow>;
}

/** DVR stores that are on another process's disk. It keeps a copy of their indexes, and fetches each segment once. */
export class RemoteDvr {
  private readonly replicas = new LRUCache<string, Replica>({
    ...entriesUpTo(MAX_STORES),
    ttl: IDLE_MS,
    updateAgeOnGet: true,
  });
  private readonly fetched: LRUCache<string, Promise<Buffer>>;

  constructor(
    private readonly ask: Ask,
    maxCacheBytes: number,
  ) {
    this.fetched = new LRUCache({ maxSize: Math.max(1, maxCacheBytes), ttl: IDLE_MS, updateAgeOnGet: true });
  }

  /** The caches themselves drop what has expired only when they are full. */
  sweep(): void {
    this.replicas.purgeStale();
    this.fetched.purgeStale();
  }

  /** At least as new as the call, so that it has whatever another copy has listed. */
  windowOf(address: StreamAddress): Promise<DvrWindow> {
    const replica = this.replicas.get(address.key) ?? {};
    this.replicas.set(address.key, replica);
    const refresh = (): Promise<DvrWindow> => {
      const work = this.refresh(address, replica);
      replica.waiting = undefined;
      replica.running = work.catch(() => undefined);
      return work;
    };
    return (replica.waiting ??= Promise.resolve(replica.running).then(refresh));
  }

  private async refresh(address: StreamAddress, replica: Replica): Promise<DvrWindow> {
    for (let round = 0; ; round++) {
      const known = replica.window?.store;
      const after = known?.segments.at(-1)?.sequence ?? -1;
      const { value } = await this.ask(address, { name: 'dvrIndex', store: known?.id ?? '', after });
      const index = readLinkMessage(dvrIndex, value);
      const continues = known?.id === index.store && index.firstSequence <= after + 1;
      const store = continues ? known : Object.assign(new DvrStore('', '', []), { id: index.store });
      const isGrown = this.extend(address, store, index);
      replica.window = { store, windowMs: index.windowMs || Infinity };
      if (store.segments.length === 0) throw notInDvr();
      if (!index.hasMore || !isGrown || round > MAX_SEGMENTS / MAX_ROWS_AT_ONCE) return replica.window;
    }
  }

  private extend(address: StreamAddress, store: DvrStore, index: DvrIndex): boolean {
    const expired = index.firstSequence - (store.segments[0]?.sequence ?? Infinity);
    if (expired > 0) store.segments = store.segments.slice(expired);
    const { length } = store.segments;
    const fetch = (segment: DvrSegment): Promise<Buffer> => this.fetch(address, store.id, segment);
    for (const { number, header, sequence, rows } of index.pages) {
      const last = store.segments.at(-1);
      if ((last && sequence !== last.sequence + 1) || store.segments.length > MAX_SEGMENTS) {
        throw new MalformedInput("The origin's DVR index has a hole, or is too long.");
      }
      const period = last?.period.ordinal === header.period.ordinal ? last.period : undefined;
      const page = last?.page.number === number ? last.page : toPage('', number, header, period);
      rows.forEach((row, at) => store.add(new RemoteSegment(page, sequence + at, row, fetch)));
    }
    store.targetSeconds = Math.max(store.targetSeconds, index.targetSeconds);
    if (expired > 0 || store.isGrowing !== index.isGrowing) store.setGrowing(index.isGrowing);
    return store.segments.length > length;
  }

  private fetch(address: StreamAddress, store: string, { sequence, bytes }: DvrSegment): Promise<Buffer> {
    const key = `${address.key} ${store} ${sequence}`;
    const known = this.fetched.get(key);
    if (known) return known;
    const work = this.ask(address, { name: 'dvrSegment', store, sequence }).then(({ body }) => {
      if (body?.length !== bytes)
        throw new Refusal('badOrigin', "The origin's DVR sent another segment than it listed.");
      return body;
    });
    this.fetched.set(key, work, { size: Math.max(1, Math.ceil(bytes)) });
    work.catch(() => this.fetched.delete(key));
    return work;
  }
}
