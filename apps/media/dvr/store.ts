import { rm } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import { firstPassing } from '#libs/media/stored/column';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { randomSecret } from '#libs/runtime/secrets';
import { Waiters } from '#libs/runtime/waiters';
import type { Reel } from '../segments/reel.js';
import type { DvrSegment } from './dvr-segment.js';

/** Each range that viewers ask for has a list of its own. */
const MAX_REELS = 8;
/** A segment that has left the window stays this long for those who are loading it, or as long as a shorter window. */
const GRACE_MS = 60_000;

/** One stream's DVR, or one version of it: where its segments are on disk, and none of their media. */
export class DvrStore {
  /** Tells it from any other, and from itself when it has been read anew. */
  id = randomSecret(8);
  isGrowing = false;
  targetSeconds = 1;
  readonly waiters = new Waiters();
  /** What has been made of it as it now stands. */
  readonly reels = new LRUCache<string, Reel>(entriesUpTo(MAX_REELS));

  /** @param path its folder, within the vhost's. */
  constructor(
    readonly folder: string,
    readonly path: string,
    public segments: DvrSegment[],
  ) {
    for (const segment of segments) this.raiseTarget(segment);
  }

  get endMs(): number {
    const last = this.segments.at(-1);
    return last ? last.positionMs + last.durationMs : 0;
  }

  /** The index of the segment that a position falls in: the first if it is before all, and past the last if after. */
  indexAt(positionMs: number): number {
    return this.firstThat((segment) => segment.positionMs + segment.durationMs > positionMs);
  }

  /** A time that falls in a break means the end of the break. */
  positionAt(dateMs: number): number {
    const segment = this.segments[this.firstThat((each) => each.dateMs + each.durationMs > dateMs)];
    if (!segment) return this.endMs;
    const offsetMs = dateMs - segment.dateMs;
    return segment.positionMs + (segment === this.segments[0] ? offsetMs : Math.max(0, offsetMs));
  }

  add(segment: DvrSegment): void {
    this.segments.push(segment);
    this.raiseTarget(segment);
    this.changed();
  }

  setGrowing(isGrowing: boolean): void {
    this.isGrowing = isGrowing;
    this.changed();
  }

  /** Deletes the pages that have wholly left the window. */
  async expire(windowMs: number): Promise<void> {
    const keptPage = this.segments[this.indexAt(this.endMs - windowMs - Math.min(windowMs, GRACE_MS))]?.page;
    const count = this.segments.findIndex(({ page }) => page === keptPage);
    if (count <= 0) return;
    const pages = new Set(this.segments.slice(0, count).map(({ page }) => page));
    this.segments = this.segments.slice(count);
    this.changed();
    for (const { place } of pages)
      for (const ending of ['mp4', 'jsonl']) await rm(`${place}.${ending}`, { force: true });
  }

  private firstThat(passes: (segment: DvrSegment) => boolean): number {
    const { segments } = this;
    return firstPassing(segments.length, (at) => segments[at] !== undefined && passes(segments[at]));
  }

  private raiseTarget({ durationMs }: DvrSegment): void {
    this.targetSeconds = Math.max(this.targetSeconds, Math.round(durationMs / 1000));
  }

  private changed(): void {
    this.reels.clear();
    this.waiters.check();
  }
}

/** A store, and how much of its end may be played. */
export interface DvrWindow {
  readonly store: DvrStore;
  /** Infinity for the whole event. */
  readonly windowMs: number;
}
