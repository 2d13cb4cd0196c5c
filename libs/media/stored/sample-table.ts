import { firstPassing } from './column.js';
import type { SampleColumns } from './sample-columns.js';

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
