import { totalLength } from '#libs/codecs/bytes';
import { TransportStreamMuxer } from '#libs/formats/mpegts/muxer';
import type { Frame } from '#libs/media/frame';
import type { Cut } from './segmenter.js';

export interface Segment extends Omit<Cut, 'frames'> {
  readonly sequence: number;
  /** Frames until someone asks for the stream, and MPEG-TS from then on. */
  content: readonly Frame[] | Buffer;
  bytes: number;
}

/** Players start three target durations from the end, so a playlist is never shorter (RFC 8216, 6.2.2 and 6.3.3). */
const HOLD_BACK_TARGETS = 3;
/** How far the playlist may stretch to keep a segment that starts with a key frame in it. */
const MAX_STRETCH_MS = 30_000;
const MAX_BYTES = 512 * 1024 * 1024;
const MAX_SEGMENTS = 1000;

/** The segments that a live playlist lists, and those that have left it but may still be asked for. */
export class SegmentWindow {
  readonly listed: Segment[] = [];
  discontinuitySequence = 0;
  private readonly retired: { segment: Segment; expiresAtMs: number }[] = [];
  private readonly muxer = new TransportStreamMuxer();

  constructor(
    public nextSequence: number,
    private readonly lengthMs: number,
  ) {}

  get durationMs(): number {
    return this.listed.reduce((total, segment) => total + segment.durationMs, 0);
  }

  add({ frames, ...cut }: Cut, targetSeconds: number, nowMs: number): void {
    const bytes = totalLength(frames.map((frame) => frame.payload));
    this.listed.push({ ...cut, sequence: this.nextSequence++, content: frames, bytes });
    while (this.retired[0] && (this.retired[0].expiresAtMs < nowMs || this.isOverfull)) this.retired.shift();
    while (this.listed.length > 1 && (this.canSpareOldest(targetSeconds) || this.isOverfull)) this.retireOldest(nowMs);
  }

  /** Muxes the listed segments that aren't yet, in order. A stream that nobody asks for is never muxed. */
  pack(): void {
    for (const segment of this.listed) {
      if (Buffer.isBuffer(segment.content)) continue;
      segment.content = this.muxer.write(segment.tracks, segment.content);
      segment.bytes = segment.content.length;
    }
  }

  read(sequence: number): Buffer | undefined {
    const segment =
      this.listed[sequence - (this.nextSequence - this.listed.length)] ??
      this.retired.find((entry) => entry.segment.sequence === sequence)?.segment;
    if (segment && !Buffer.isBuffer(segment.content)) this.pack();
    return segment && Buffer.isBuffer(segment.content) ? segment.content : undefined;
  }

  get isAnyStartGood(): boolean {
    return this.listed.every((segment) => this.isGoodStart(segment));
  }

  /** The last segment that a player can start with and still be far enough from the end, or else the first. */
  findStart(targetSeconds: number): { index: number; offsetMs: number } | undefined {
    const latestMs = this.durationMs - HOLD_BACK_TARGETS * targetSeconds * 1000;
    let start: { index: number; offsetMs: number } | undefined;
    let offsetMs = 0;
    for (const [index, segment] of this.listed.entries()) {
      if (this.isGoodStart(segment) && (offsetMs <= latestMs || !start)) start = { index, offsetMs };
      offsetMs += segment.durationMs;
    }
    return start;
  }

  /** One that opens with a key frame, and lacks no track that has joined since. */
  private isGoodStart({ isIndependent, tracks }: Segment): boolean {
    return isIndependent && tracks.length >= (this.listed.at(-1)?.tracks.length ?? 0);
  }

  private canSpareOldest(targetSeconds: number): boolean {
    const leastMs = Math.max(this.lengthMs, HOLD_BACK_TARGETS * targetSeconds * 1000);
    const spareMs = this.durationMs - (this.listed[0]?.durationMs ?? 0) - leastMs;
    return spareMs >= (this.findStart(targetSeconds)?.index === 0 ? MAX_STRETCH_MS : 0);
  }

  private get isOverfull(): boolean {
    const held = [...this.listed, ...this.retired.map((entry) => entry.segment)];
    return held.length > MAX_SEGMENTS || held.reduce((total, segment) => total + segment.bytes, 0) > MAX_BYTES;
  }

  /** RFC 8216, 6.2.2: a segment stays available for its own duration plus the playlist's. */
  private retireOldest(nowMs: number): void {
    const playlistMs = this.durationMs;
    const isOverfull = this.isOverfull;
    const segment = this.listed.shift();
    if (!segment) return;
    if (segment.isDiscontinuous) this.discontinuitySequence++;
    // One that was never muxed was never in a playlist that anyone saw.
    if (isOverfull || !Buffer.isBuffer(segment.content)) return;
    this.retired.push({ segment, expiresAtMs: nowMs + segment.durationMs + playlistMs });
  }
}
