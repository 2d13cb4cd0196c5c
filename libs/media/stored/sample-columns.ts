import { LimitExceeded, MalformedInput } from '../errors.js';
import { checkFrameBytes } from '../frame.js';
import { Column } from './column.js';
import { SampleTable } from './sample-table.js';

/** Six days at 60 pictures a second. */
const MAX_SAMPLES = 32_000_000;
/** No encoder reorders by more than a second or two. */
const MAX_REORDER_SECONDS = 10;
/** Past 2^53 times lose their last bits. Smooth Streaming, which counts 100 ns from 1970, needs two bits more. */
const MAX_TICKS = 2 ** 55;
export const BATCH_SAMPLES = 4096;

/** Starts a sum as a double. V8 would otherwise compile for small integers, and again when the sum passes 2^31. */
export const WIDE_ZERO = -0;

/**
 * Samples on their way into the columns. They are worked on a field at a time, because V8 compiles a short loop within
 * the first few batches, and one function that does all for a sample only when most of a film has been read.
 */
export class SampleBatch {
  length = 0;
  lastDuration = 0;
  readonly offsets = new Float64Array(BATCH_SAMPLES);
  readonly sizes = new Float64Array(BATCH_SAMPLES);
  readonly decodeTimes = new Float64Array(BATCH_SAMPLES);
  readonly compositionOffsets = new Float64Array(BATCH_SAMPLES);
  /** 1 for a key frame. */
  readonly keys = new Float64Array(BATCH_SAMPLES);
}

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
  private pending: SampleBatch | undefined;

  constructor(readonly timescale: number) {}

  get length(): number {
    return this.offsets.length + (this.pending?.length ?? 0);
  }

  add(offset: number, size: number, dts: number, pts: number, duration: number, isKeyFrame: boolean): void {
    const batch = (this.pending ??= new SampleBatch());
    const at = batch.length++;
    batch.offsets[at] = offset;
    batch.sizes[at] = size;
    batch.decodeTimes[at] = dts;
    batch.compositionOffsets[at] = pts - dts;
    batch.keys[at] = Number(isKeyFrame);
    batch.lastDuration = duration;
    if (batch.length === BATCH_SAMPLES) this.take(batch);
  }

  /** Leaves the batch empty. */
  addBatch(batch: SampleBatch): void {
    if (this.pending) this.take(this.pending);
    this.take(batch);
  }

  get all(): Column[] {
    return [this.offsets, this.totals, this.decodeTimes, this.compositionOffsets, this.keys];
  }

  toTable(): SampleTable {
    if (this.pending) this.take(this.pending);
    this.pending = undefined;
    for (const column of this.all) column.seal();
    return new SampleTable(this, 0, this.length, 0);
  }

  private take(batch: SampleBatch): void {
    const { length } = batch;
    if (length === 0) return;
    const first = this.offsets.length;
    if (first + length > MAX_SAMPLES) throw new LimitExceeded(`A track is past the limit of ${MAX_SAMPLES} frames.`);
    const [sizes, times, shifts] = [batch.sizes, batch.decodeTimes, batch.compositionOffsets].map((values) =>
      values.subarray(0, length),
    ) as [Float64Array, Float64Array, Float64Array];
    this.totalBytes = sumUp(sizes, this.totalBytes);
    this.decodeLead = Math.max(this.decodeLead, mendTimes(times, shifts, this.lastDts, this.timescale));
    this.lastDts = times[length - 1] ?? 0;
    if (Math.max(this.lastDts, -(times[0] ?? 0)) > MAX_TICKS) {
      throw new MalformedInput('Its index is damaged: it has a time that is too large.');
    }
    this.endDts = this.lastDts + Math.max(batch.lastDuration, 1);
    this.keys.push(indexesOfKeys(batch.keys.subarray(0, length), first));
    this.offsets.push(batch.offsets.subarray(0, length));
    this.totals.push(sizes);
    this.decodeTimes.push(times);
    this.compositionOffsets.push(shifts);
    batch.length = 0;
  }
}

/** Turns sizes into running totals, and returns the last. */
function sumUp(sizes: Float64Array, before: number): number {
  let total = before;
  for (let at = 0; at < sizes.length; at++) {
    const size = sizes[at] ?? 0;
    checkFrameBytes(size);
    sizes[at] = total += size;
  }
  return total;
}

/** Makes decode times rise, with each frame shown when it was. Returns how far any is shown before it is decoded. */
function mendTimes(times: Float64Array, shifts: Float64Array, lastDts: number, timescale: number): number {
  let last = lastDts;
  let lead = 0;
  for (let at = 0; at < times.length; at++) {
    const dts = times[at] ?? 0;
    times[at] = last = Math.max(dts, last + 1);
    const wanted = dts + (shifts[at] ?? 0) - last;
    const shift = Math.abs(wanted) > MAX_REORDER_SECONDS * timescale ? 0 : wanted;
    shifts[at] = shift;
    lead = Math.max(lead, 0 - shift);
  }
  return lead;
}

function indexesOfKeys(flags: Float64Array, first: number): Float64Array {
  let count = 0;
  for (let at = 0; at < flags.length; at++) if (flags[at] === 1) flags[count++] = first + at;
  return flags.subarray(0, count);
}
