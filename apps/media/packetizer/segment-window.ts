import type { StreamProperties } from '#libs/contract/snapshot';
import { decodeTimeMs, presentationTimeMs } from '#libs/media/frame';
import { randomSecret } from '#libs/runtime/secrets';
import { Waiters } from '#libs/runtime/waiters';
import { joinTimed, outlineOf, type TimedOutline } from '../captions/timed.js';
import {
  type Lane,
  laneIdOf,
  LIVE_LEAD_MS,
  type LiveEdge,
  Memo,
  type Period,
  type Reel,
  type Segment,
} from '../segments/reel.js';
import { HeldFrames, type LivePiece } from './held-frames.js';
import { LiveSegment } from './live-segment.js';
import type { Slice } from './parts.js';
import type { Cut } from './segmenter.js';

/** Players start three target durations from the end, so a playlist is never shorter (RFC 8216, 6.2.2 and 6.3.3). */
const HOLD_BACK_TARGETS = 3;
/** How far the playlist may stretch to keep a segment that starts with a key frame in it. */
const MAX_STRETCH_MS = 30_000;
/** Of frames. Each container that is asked for holds as much again. */
const MAX_BYTES = 256 * 1024 * 1024;
const MAX_SEGMENTS = 1000;
/** A new period keeps the last one's clock unless the encoder was away for longer than this. */
const CLOCK_SLIP_MS = 1000;
/** How long a copy waits for a segment that another copy may have listed already. */
const COPY_LAG_MS = 1000;

export interface WindowListener {
  onSegment(segment: LiveSegment): void;
  onPart(part: HeldFrames, index: number): void;
}

/** A live stream's reel: the segments that are listed, and those that have left the list but may still be asked for. */
export class SegmentWindow implements Reel, LiveEdge {
  readonly segments: LiveSegment[] = [];
  readonly memo = new Memo();
  partMs: number;
  readonly listeners = new Set<WindowListener>();
  /** Names its numbering. Copies that have the same give the same numbers to the same segments. */
  run = randomSecret(8);
  /** Whether its newest segment was cut elsewhere. */
  isCopy = false;
  lanes: Lane[] = [];
  openParts: HeldFrames[] = [];
  targetSeconds: number;
  startedAtMs = 0;
  hasEnded = false;
  /** Until someone has asked for the stream, no segment is kept once it has left the list. */
  isWatched = false;
  private readonly lengthMs: number;
  private readonly retired: { segment: LiveSegment; expiresAtMs: number }[] = [];
  private readonly waiters = new Waiters();
  private decodeLeadMs = 0;

  constructor(
    public nextSequence: number,
    { hlsSegmentSeconds, hlsPlaylistSegments, hlsPartMilliseconds }: StreamProperties,
  ) {
    this.targetSeconds = hlsSegmentSeconds;
    this.partMs = hlsPartMilliseconds;
    // Half a segment short, so that segments a frame under their goal don't add one to the count.
    this.lengthMs = (hlsPlaylistSegments - 0.5) * hlsSegmentSeconds * 1000;
  }

  get live(): LiveEdge {
    return this;
  }

  get originMs(): number {
    return this.startedAtMs - LIVE_LEAD_MS;
  }

  get windowMs(): number {
    return Math.max(this.lengthMs, this.durationMs);
  }

  get lagMs(): number {
    return this.isCopy ? COPY_LAG_MS : 0;
  }

  get period(): Period | undefined {
    return this.segments.at(-1)?.period;
  }

  get durationMs(): number {
    return this.segments.reduce((total, segment) => total + segment.durationMs, 0);
  }

  get kept(): LiveSegment[] {
    return [...this.retired.map(({ segment }) => segment), ...this.segments];
  }

  get outline(): TimedOutline | undefined {
    return this.memo.of('outline', () => outlineOf([...this.kept, ...this.openParts].map(({ place }) => place.timed)));
  }

  get start(): Reel['start'] {
    const found = this.segments.every((segment) => this.isGoodStart(segment)) ? undefined : this.findStart();
    return found && { offsetMs: found.offsetMs, isPrecise: false };
  }

  find(sequence: number): LiveSegment | undefined {
    return (
      this.segments[sequence - (this.nextSequence - this.segments.length)] ??
      this.retired.find(({ segment }) => segment.sequence === sequence)?.segment
    );
  }

  add(cut: Cut): void {
    if (this.isCopy) this.closeParts();
    const period = this.period && !cut.isDiscontinuous && !this.isCopy ? this.period : this.openPeriod(cut);
    const earlierDecodeLeadMs = this.decodeLeadMs;
    for (const frame of cut.frames) {
      this.decodeLeadMs = Math.max(this.decodeLeadMs, decodeTimeMs(frame) - presentationTimeMs(frame));
    }
    this.isCopy = false;
    this.append(
      { ...this.pieceOf(cut, period), earlierDecodeLeadMs },
      cut.parts.map((slice) => this.pieceOf(slice, period)),
    );
  }

  addPart(slice: Slice): void {
    if (this.period) this.appendPart(this.pieceOf(slice, this.period));
  }

  /** Takes a segment that is ready: one of its own, or one that was cut elsewhere. */
  append(piece: LivePiece, parts: readonly LivePiece[]): void {
    if (piece.period !== this.period) this.lanes = [...piece.period.tracks].map(([id, track]) => ({ id, track }));
    const segment = new LiveSegment(
      piece,
      parts.map((part, index) => this.openParts[index] ?? new HeldFrames(part)),
    );
    this.segments.push(segment);
    this.nextSequence = piece.sequence + 1;
    this.openParts = [];
    this.targetSeconds = Math.max(this.targetSeconds, Math.round(segment.durationMs / 1000));

    const nowMs = performance.now();
    while (this.retired[0] && (this.retired[0].expiresAtMs < nowMs || this.isOverfull)) this.retired.shift();
    while (this.segments.length > 1 && (this.canSpareOldest || this.isOverfull)) this.retireOldest(nowMs);
    for (const listener of this.listeners) listener.onSegment(segment);
    // Only now, as a feed knows the frames that it has sent by their identity.
    segment.compact();
    this.changed();
  }

  appendPart(piece: LivePiece): void {
    const part = new HeldFrames(piece);
    const index = this.openParts.push(part) - 1;
    for (const listener of this.listeners) listener.onPart(part, index);
    this.changed();
  }

  /** Parts that are out can't be taken back, so where their source has gone they become a short segment. */
  closeParts(): void {
    const parts = this.openParts.map((part) => part.read());
    const [first, last] = [parts[0], parts.at(-1)];
    if (!first || !last) return;
    const [frames, timed] = [parts.flatMap((part) => part.frames), joinTimed(parts.map((part) => part.timed))];
    this.append({ ...first, endMs: last.endMs, frames, timed }, parts);
  }

  /** Before a segment that doesn't follow the last. */
  retireAll(): void {
    this.openParts = [];
    while (this.segments.length > 0) this.retireOldest(performance.now());
  }

  end(): void {
    this.closeParts();
    this.hasEnded = true;
    this.changed();
  }

  until(isReady: () => boolean, timeoutMs: number): Promise<void> {
    return this.waiters.until(() => this.hasEnded || isReady(), timeoutMs);
  }

  private changed(): void {
    this.memo.clear();
    this.waiters.check();
  }

  private pieceOf({ frames, timed, startMs, durationMs }: Slice, period: Period): LivePiece {
    const { nextSequence: sequence, decodeLeadMs } = this;
    return {
      period,
      frames,
      timed,
      startMs,
      endMs: startMs + durationMs,
      sequence,
      decodeLeadMs,
      earlierDecodeLeadMs: decodeLeadMs,
    };
  }

  private openPeriod({ tracks, frames, startMs: decodeStartMs, durationMs }: Cut): Period {
    const last = this.period;
    const offsetMs = Math.round(Date.now() - decodeStartMs - durationMs);
    const keepsClock = last && !this.isCopy && offsetMs - last.clockOffsetMs < CLOCK_SLIP_MS;
    const clockOffsetMs = keepsClock ? last.clockOffsetMs : offsetMs;
    const startMs = Math.floor(Math.min(...frames.map(presentationTimeMs)));
    if (!last) this.startedAtMs = clockOffsetMs + startMs;
    return {
      ordinal: last ? last.ordinal + 1 : 0,
      firstSequence: this.nextSequence,
      tracks: new Map(tracks.map((track) => [laneIdOf(track.kind), track])),
      startMs,
      clockOffsetMs,
      dateOffsetMs: clockOffsetMs,
    };
  }

  /** The last segment that a player can start with and still be far enough from the end, or else the first. */
  private findStart(): { index: number; offsetMs: number } | undefined {
    const latestMs = this.durationMs - HOLD_BACK_TARGETS * this.targetSeconds * 1000;
    let start: { index: number; offsetMs: number } | undefined;
    let offsetMs = 0;
    for (const [index, segment] of this.segments.entries()) {
      if (this.isGoodStart(segment) && (offsetMs <= latestMs || !start)) start = { index, offsetMs };
      offsetMs += segment.durationMs;
    }
    return start;
  }

  /** One that opens with a key frame, and lacks no track that has joined since. */
  private isGoodStart({ isIndependent, period }: Segment): boolean {
    return isIndependent && period.tracks.size >= this.lanes.length;
  }

  private get canSpareOldest(): boolean {
    const leastMs = Math.max(this.lengthMs, HOLD_BACK_TARGETS * this.targetSeconds * 1000);
    const spareMs = this.durationMs - (this.segments[0]?.durationMs ?? 0) - leastMs;
    return spareMs >= (this.findStart()?.index === 0 ? MAX_STRETCH_MS : 0);
  }

  private get isOverfull(): boolean {
    const { kept } = this;
    return kept.length > MAX_SEGMENTS || kept.reduce((total, segment) => total + segment.bytes, 0) > MAX_BYTES;
  }

  /** RFC 8216, 6.2.2: a segment stays available for its own duration plus the playlist's. */
  private retireOldest(nowMs: number): void {
    const { durationMs, isOverfull } = this;
    const segment = this.segments.shift();
    if (segment && (this.isWatched || this.isCopy) && !isOverfull) {
      this.retired.push({ segment, expiresAtMs: nowMs + segment.durationMs + durationMs });
    }
  }
}
