import { LimitExceeded } from '../errors.js';
import { MAX_FRAME_BYTES } from '../frame.js';
import { Column, firstPassing } from './column.js';

/** Six days at 60 pictures a second. */
const MAX_SAMPLES = 32_000_000;
/** No encoder reorders by more than a second or two. */
const MAX_REORDER_SECONDS = 10;
/** Starts a sum as a double. V8 would otherwise compile for small integers, and again when the sum passes 2^31. */
export const WIDE_ZERO = -0;

/** Where each of a track's frames lies in its file, and when it plays, as a reader finds them. */
export class SampleColumns {
  readonly offsets = new Column();
  /** The bytes of all samples up to and including each, which gives the size of any run at once. */
  readonly totals = new Column();
  readonly decodeTimes = new Column();
  readonly compositionOffsets = new Column();
  /** The indexes of the key frames. */
  readonly keys = new Column();
  /** How far decode times must be set back for none to come after its presentation time. */
  decodeLead = 0;
  endDts = WIDE_ZERO;
  private totalBytes = WIDE_ZERO;
  private lastDts = -Infinity;

  constructor(readonly timescale: number) {}

  get length(): number {
    return this.offsets.length;
  }

  add(offset: number, size: number, dts: number, pts: number, duration: number, isKeyFrame: boolean): void {
    if (this.length >= MAX_SAMPLES) throw new LimitExceeded(`A track is past the limit of ${MAX_SAMPLES} frames.`);
    if (size > MAX_FRAME_BYTES) {
      throw new LimitExceeded(`A frame of ${size} bytes is past the limit of ${MAX_FRAME_BYTES}.`);
    }
    const risingDts = (this.lastDts = Math.max(dts, this.lastDts + 1));
    const compositionOffset = Math.abs(pts - risingDts) > MAX_REORDER_SECONDS * this.timescale ? 0 : pts - risingDts;
    if (isKeyFrame) this.keys.push(this.length);
    this.offsets.push(offset);
    this.totals.push((this.totalBytes += size));
    this.decodeTimes.push(risingDts);
    this.compositionOffsets.push(compositionOffset);
    this.decodeLead = Math.max(this.decodeLead, -compositionOffset);
    this.endDts = risingDts + Math.max(duration, 1);
  }

  get all(): Column[] {
    return [this.offsets, this.totals, this.decodeTimes, this.compositionOffsets, this.keys];
  }

  toTable(): SampleTable {
    for (const column of this.all) column.seal();
    return new SampleTable(this, 0, this.length, 0);
  }
}

/** The furthest that H.264 and HEVC can move a picture from its place in decoding order. */
const MAX_REORDERED = 32;

/** A track's samples in decoding order. Times are in `timescale` ticks, and none is decoded after it is shown. */
export class SampleTable {
  constructor(
    private readonly columns: SampleColumns,
    private readonly first: number,
    readonly length: number,
    private readonly shift: number,
  ) {}

  get timescale(): number {
    return this.columns.timescale;
  }

  get memoryBytes(): number {
    return this.columns.all.reduce((total, column) => total + column.bytes, 0);
  }

  /** Some of the samples, later by `shift` ticks. It copies nothing. */
  view(from: number, to: number, shift: number): SampleTable {
    return new SampleTable(this.columns, this.first + from, to - from, this.shift + shift);
  }

  offset(index: number): number {
    return this.columns.offsets.at(this.first + index);
  }

  bytesBetween(from: number, to: number): number {
    const { totals } = this.columns;
    return totals.at(this.first + to - 1) - totals.at(this.first + from - 1);
  }

  /** At `length`, where the last sample ends. */
  dts(index: number): number {
    const { decodeTimes, decodeLead, endDts, length } = this.columns;
    return (this.first + index < length ? decodeTimes.at(this.first + index) : endDts) - decodeLead + this.shift;
  }

  pts(index: number): number {
    return this.dts(index) + this.columns.decodeLead + this.columns.compositionOffsets.at(this.first + index);
  }

  duration(index: number): number {
    return this.dts(index + 1) - this.dts(index);
  }

  toMs(ticks: number): number {
    return (ticks * 1000) / this.timescale;
  }

  toTicks(ms: number): number {
    return Math.round((ms * this.timescale) / 1000);
  }

  /** The first sample that is decoded at or after a time, or `length`. */
  indexAt(ticks: number): number {
    return firstPassing(this.length, (index) => this.dts(index) >= ticks);
  }

  /** When the first of a run of samples is shown, and when the last has been. */
  shownSpan(from = 0, to = this.length): { start: number; end: number } {
    let [start, end] = [Infinity, -Infinity];
    for (let step = 0; step < Math.min(to - from, MAX_REORDERED); step++) {
      start = Math.min(start, this.pts(from + step));
      end = Math.max(end, this.pts(to - 1 - step));
    }
    return { start, end: end + this.duration(to - 1) };
  }

  isKeyFrame(index: number): boolean {
    const rank = this.keyRank(index);
    return rank < this.columns.keys.length && this.keyOfRank(rank) === index;
  }

  /** The indexes of the key frames among some samples. */
  keysBetween(from: number, to: number): number[] {
    const firstRank = this.keyRank(from);
    return Array.from({ length: this.keyRank(to) - firstRank }, (_, step) => this.keyOfRank(firstRank + step));
  }

  /** The last key frame that is shown at or before a time, or else the first sample. */
  keyShownBy(ticks: number): number {
    const firstRank = this.keyRank(0);
    const count = firstPassing(
      this.keyRank(this.length) - firstRank,
      (step) => this.pts(this.keyOfRank(firstRank + step)) > ticks,
    );
    return count === 0 ? 0 : this.keyOfRank(firstRank + count - 1);
  }

  /** How many of the whole track's key frames come before a sample. */
  private keyRank(index: number): number {
    return firstPassing(this.columns.keys.length, (rank) => this.keyOfRank(rank) >= index);
  }

  private keyOfRank(rank: number): number {
    return this.columns.keys.at(rank) - this.first;
  }
}
