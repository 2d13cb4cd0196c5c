import type { StreamProperties } from '#libs/contract/snapshot';
import { decodeTimeMs, payloadBytes, presentationTimeMs } from '#libs/media/frame';
import { Waiters } from '#libs/runtime/waiters';
import type { Piece } from '../segments/containers.js';
import { type Lane, laneIdOf, type LiveEdge, Memo, type Period, type Reel, type Segment } from '../segments/reel.js';
import { HeldFrames } from './held-frames.js';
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

class LiveSegment extends HeldFrames implements Segment {
  readonly period: Period;
  readonly startMs: number;
  readonly bytes: number;

  constructor(
    piece: Piece,
    readonly sequence: number,
    readonly parts: readonly HeldFrames[],
  ) {
    super(piece);
    [this.period, this.startMs] = [piece.period, piece.startMs];
    this.bytes = payloadBytes(piece.frames);
  }
}

/** A live stream's reel: the segments that are listed, and those that have left the list but may still be asked for. */
export class SegmentWindow implements Reel, LiveEdge {
  readonly segments: LiveSegment[] = [];
  readonly memo = new Memo();
  readonly partMs: number;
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
  private period: Period | undefined;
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

  get durationMs(): number {
    return this.segments.reduce((total, segment) => total + segment.durationMs, 0);
  }

  get kept(): LiveSegment[] {
    return [...this.retired.map(({ segment }) => segment), ...this.segments];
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
    const period = (this.period = this.period && !cut.isDiscontinuous ? this.period : this.openPeriod(cut));
    const earlierDecodeLeadMs = this.decodeLeadMs;
    for (const frame of cut.frames) {
      this.decodeLeadMs = Math.max(this.decodeLeadMs, decodeTimeMs(frame) - presentationTimeMs(frame));
    }
    const parts = cut.parts.map((slice, index) => this.openParts[index] ?? new HeldFrames(this.pieceOf(slice, period)));
    const piece = { ...this.pieceOf(cut, period), earlierDecodeLeadMs };
    this.segments.push(new LiveSegment(piece, this.nextSequence++, parts));
    this.openParts = [];
    this.targetSeconds = Math.max(this.targetSeconds, Math.round(cut.durationMs / 1000));

    const nowMs = performance.now();
    while (this.retired[0] && (this.retired[0].expiresAtMs < nowMs || this.isOverfull)) this.retired.shift();
    while (this.segments.length > 1 && (this.canSpareOldest || this.isOverfull)) this.retireOldest(nowMs);
    this.changed();
  }

  addPart(slice: Slice): void {
    if (this.period) this.openParts.push(new HeldFrames(this.pieceOf(slice, this.period)));
    this.changed();
  }

  end(): void {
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

  private pieceOf({ frames, startMs, durationMs }: Slice, period: Period): Piece {
    const { nextSequence: sequence, decodeLeadMs } = this;
    return {
      period,
      frames,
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
    const clockOffsetMs = last && offsetMs - last.clockOffsetMs < CLOCK_SLIP_MS ? last.clockOffsetMs : offsetMs;
    const startMs = Math.floor(Math.min(...frames.map(presentationTimeMs)));
    if (!last) this.startedAtMs = clockOffsetMs + startMs;
    this.lanes = tracks.map((track) => ({ id: laneIdOf(track.kind), track }));
    return {
      ordinal: last ? last.ordinal + 1 : 0,
      firstSequence: this.nextSequence,
      tracks: new Map(this.lanes.map(({ id, track }) => [id, track])),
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
    if (segment && this.isWatched && !isOverfull) {
      this.retired.push({ segment, expiresAtMs: nowMs + segment.durationMs + durationMs });
    }
  }
}
