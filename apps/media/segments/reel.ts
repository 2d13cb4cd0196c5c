import { firstPassing } from '#libs/media/stored/column';
import type { MediaTrack } from '#libs/media/track';
import type { Timed, TimedOutline } from '../captions/timed.js';
import type { Pieces } from '../http/delivery.js';
import type { Packing } from './containers.js';

/** One of a reel's tracks, from start to end, though its format may change. */
export interface Lane {
  /** `v` or `a`, and its number among its kind. */
  readonly id: string;
  readonly track: MediaTrack;
  readonly language?: string;
}

/** A run of segments with no break in time or format. */
export interface Period {
  /** How many came before it. */
  readonly ordinal: number;
  /** Names it in URLs. */
  readonly firstSequence: number;
  /** By lane. */
  readonly tracks: ReadonlyMap<string, MediaTrack>;
  /** When its first frame is shown. */
  readonly startMs: number;
  /** For a live stream. These turn its times into those of the whole presentation, and into the wall clock's. They differ where DVR closes up a break. */
  readonly clockOffsetMs: number;
  readonly dateOffsetMs: number;
}

/** What a segment holds of one lane. */
export interface Span {
  readonly startMs: number;
  readonly endMs: number;
  readonly bytes: number;
  readonly frames: number;
}

export interface Stretch {
  readonly startMs: number;
  readonly durationMs: number;
  /** Whether a player can start here. */
  readonly isIndependent: boolean;
  /** Undefined where the lane has no frame. */
  span(laneId: string): Span | undefined;
  /** Its bytes, in pieces that are each made when asked for, and are small enough to hold. */
  pieces(packing: Packing): Pieces;
  /** Of a live stream. A file's captions are its member's. */
  timed?(): Promise<Timed | undefined>;
}

export interface Segment extends Stretch {
  readonly sequence: number;
  readonly period: Period;
  /** The same media in shorter stretches, for low-latency HLS. */
  readonly parts: readonly Stretch[];
}

/** How long before a live reel's start a frame may be decoded. */
export const LIVE_LEAD_MS = 1000;

/** The growing end of a live reel. */
export interface LiveEdge {
  readonly hasEnded: boolean;
  /** On the wall clock: when the first period began. */
  readonly startedAtMs: number;
  /** How much it lists once it is full. Infinity where nothing ever leaves. */
  readonly windowMs: number;
  /** 0 where there are no parts. */
  readonly partMs: number;
  /** The segment that is being made, and what there is of it. */
  readonly nextSequence: number;
  readonly openParts: readonly Stretch[];
  /** How far it may be behind another process's copy, whose playlist a viewer may hold. */
  readonly lagMs?: number;
  /** Resolves once `isReady`, or the stream has ended, or the time is up. */
  until(isReady: () => boolean, timeoutMs: number): Promise<void>;
}

/** Media that has been cut into segments. Every HTTP format is written against this alone, for live streams and files alike. */
export interface Reel {
  readonly lanes: readonly Lane[];
  /** Those that a manifest lists now. Never empty. */
  readonly segments: readonly Segment[];
  /** No segment's length rounds above it. */
  readonly targetSeconds: number;
  /** Where players should start, if not where they would choose. */
  readonly start: { readonly offsetMs: number; readonly isPrecise: boolean } | undefined;
  /** On the presentation's clock: a time before every frame's, which never changes. Smooth and HDS count from it. */
  readonly originMs: number;
  readonly live: LiveEdge | undefined;
  /** Undefined for a reel that holds neither captions nor timed messages. */
  readonly outline: TimedOutline | undefined;
  /** Those that are listed, and those that have left the list but may still be asked for, in order. */
  readonly kept: readonly Segment[];
  find(sequence: number): Segment | undefined;
  readonly memo: Memo;
}

/** What has been worked out from a reel as it now stands, so that it is worked out once for all viewers. */
export class Memo {
  private readonly values = new Map<string, unknown>();

  of<T>(key: string, make: () => T): T {
    if (!this.values.has(key)) this.values.set(key, make());
    return this.values.get(key) as T;
  }

  clear(): void {
    this.values.clear();
  }
}

export function laneIdOf(kind: string, number = 0): string {
  return `${kind.charAt(0)}${number}`;
}

export function opensPeriod({ sequence, period }: Segment): boolean {
  return period.ordinal > 0 && sequence === period.firstSequence;
}

/** The listed segments. It finds the ends by halving, as there may be tens of thousands. */
export function byPeriod({ segments, memo }: Pick<Reel, 'segments' | 'memo'>): Map<Period, Segment[]> {
  return memo.of('by period', () => {
    const runs = new Map<Period, Segment[]>();
    for (let at = 0, period; (period = segments[at]?.period);) {
      const { ordinal } = period;
      const end = firstPassing(segments.length, (index) => (segments[index]?.period.ordinal ?? 0) > ordinal);
      runs.set(period, segments.slice(at, (at = end)));
    }
    return runs;
  });
}
