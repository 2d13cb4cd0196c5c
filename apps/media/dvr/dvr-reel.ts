import type { DvrRange } from '#libs/contract/recording';
import { byPeriod, type Lane, LIVE_LEAD_MS, type LiveEdge, Memo, type Reel, type Segment } from '../segments/reel.js';
import type { DvrSegment } from './dvr-segment.js';
import { segmentsIn } from './excerpt.js';
import type { DvrStore } from './store.js';

/** RFC 8216, 6.2.2: a live playlist is never shorter than this many target durations. */
const LEAST_TARGETS = 3;

/** A store's window, or a range of that, as it stands now. It has an end once the range is whole or the stream is over. */
export class DvrReel implements Reel, LiveEdge {
  readonly segments: readonly DvrSegment[];
  readonly kept: readonly DvrSegment[];
  readonly lanes: Lane[];
  readonly targetSeconds: number;
  readonly start: Reel['start'];
  readonly outline: Reel['outline'];
  readonly memo = new Memo();
  readonly hasEnded: boolean;
  readonly startedAtMs: number;
  readonly originMs: number;
  readonly nextSequence: number;
  readonly partMs = 0;
  readonly openParts = [];

  /** @param windowMs Infinity for the whole event. */
  private constructor(
    private readonly store: DvrStore,
    range: DvrRange,
    readonly windowMs: number,
  ) {
    this.targetSeconds = store.targetSeconds;
    const earliest = store.indexAt(store.endMs - Math.max(windowMs, LEAST_TARGETS * store.targetSeconds * 1000) + 1);
    const { from, to, endMs } = segmentsIn(store, range, earliest);
    this.kept = store.segments;
    this.segments = store.segments.slice(from, to);
    const [first, last] = [this.segments[0], this.segments.at(-1)];
    const tracks = new Map([...byPeriod(this).keys()].flatMap((period) => [...period.tracks]));
    this.lanes = [...tracks].map(([id, track]) => ({ id, track })).sort((a, b) => b.id.localeCompare(a.id));
    this.outline = last?.page.header.outline;
    this.nextSequence = (last?.sequence ?? 0) + 1;
    this.hasEnded = !store.isGrowing || endMs <= store.endMs;
    // A growing presentation's clock must stand still while its window moves.
    this.startedAtMs = (first?.page.header.originMs ?? 0) + (this.hasEnded ? (first?.positionMs ?? 0) : 0);
    this.originMs = (first?.page.header.originMs ?? 0) - LIVE_LEAD_MS;
    const isStartGiven = (range.startMs ?? range.startAtMs) !== undefined;
    this.start = isStartGiven && !this.hasEnded ? { offsetMs: 0, isPrecise: false } : undefined;
  }

  static of(store: DvrStore, { startMs, startAtMs, durationMs }: DvrRange, windowMs: number): Reel {
    const key = [startMs, startAtMs, durationMs, windowMs].join();
    const reel = store.reels.get(key) ?? new DvrReel(store, { startMs, startAtMs, durationMs }, windowMs);
    store.reels.set(key, reel);
    return reel;
  }

  get live(): LiveEdge {
    return this;
  }

  find(sequence: number): Segment | undefined {
    return this.kept[sequence - (this.kept[0]?.sequence ?? 0)];
  }

  until(isReady: () => boolean, timeoutMs: number): Promise<void> {
    return this.store.waiters.until(() => !this.store.isGrowing || isReady(), timeoutMs);
  }
}
