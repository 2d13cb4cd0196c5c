import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { type Indexing } from '#libs/media/stored/media-index';
import { BATCH_SAMPLES, SampleBatch, SampleColumns, WIDE_ZERO } from '#libs/media/stored/sample-columns';
import type { Box } from './box-reader.js';

const MAX_DESCRIPTION_CHANGES = 4096;

/** One track's samples as they are found: first in the movie box, then in each fragment. */
export class FoundSamples {
  readonly columns: SampleColumns;
  /** Each change of sample description, which are numbered from 1. */
  readonly descriptions: { firstSample: number; number: number }[] = [];
  nextDts = WIDE_ZERO;
  private description = -1;

  constructor(timescale: number) {
    this.columns = new SampleColumns(timescale);
  }

  add(offset: number, size: number, duration: number, ctsOffset: number, isKey: boolean, description: number): void {
    const dts = this.nextDts;
    this.nextDts += duration;
    if (size === 0) return;
    this.describe(description);
    this.columns.add(offset, size, dts, dts + ctsOffset, duration, isKey);
  }

  /** @param batch samples of one description, with their durations in place of their decode times. */
  addBatch(batch: SampleBatch, description: number): void {
    const { offsets, sizes, decodeTimes: durations, compositionOffsets, keys, length } = batch;
    if (sizes.subarray(0, length).includes(0)) {
      for (let at = 0; at < length; at++) {
        const field = (values: Float64Array): number => values[at] ?? 0;
        this.add(
          field(offsets),
          field(sizes),
          field(durations),
          field(compositionOffsets),
          keys[at] === 1,
          description,
        );
      }
      return;
    }
    this.describe(description);
    batch.lastDuration = durations[length - 1] ?? 0;
    this.nextDts = layEndToEnd(durations.subarray(0, length), this.nextDts);
    this.columns.addBatch(batch);
  }

  private describe(description: number): void {
    if (description === this.description) return;
    this.description = description;
    if (this.descriptions.push({ firstSample: this.columns.length, number: description }) > MAX_DESCRIPTION_CHANGES) {
      throw new LimitExceeded(`A track changes its format more than the limit of ${MAX_DESCRIPTION_CHANGES} times.`);
    }
  }
}

/** Turns durations into starting times, and returns when the last one ends. */
function layEndToEnd(times: Float64Array, start: number): number {
  let end = start;
  for (let at = 0; at < times.length; at++) {
    const duration = times[at] ?? 0;
    times[at] = end;
    end += duration;
  }
  return end;
}

/** A box that is a count and then so many entries of 32-bit fields. */
function entriesOf(box: Box | undefined, fields: number): DataView {
  const reader = box?.fields().reader;
  return viewOf(reader?.take(reader.uint(4) * fields * 4));
}

function viewOf(bytes: Buffer = Buffer.alloc(0)): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Reads a run-length table, `stts` or `ctts`. One that ends early repeats its last value. */
class Runs {
  private at = 0;
  private left = 0;
  private value = 0;
  private readonly entries: DataView;
  private readonly end: number;

  constructor(box: Box | undefined) {
    this.entries = entriesOf(box, 2);
    this.end = this.entries.byteLength;
  }

  /** Signed whatever the box's version says, as muxers write negative values in version 0 too. */
  fill(values: Float64Array, count: number): void {
    for (let at = 0; at < count; at++) {
      for (; this.left === 0 && this.at < this.end; this.at += 8) {
        this.left = this.entries.getUint32(this.at);
        this.value = this.entries.getInt32(this.at + 4);
      }
      this.left--;
      values[at] = this.value;
    }
  }
}

/** Walks the chunks: ISO/IEC 14496-12, 8.7.4 and 8.7.5. */
class Chunks {
  /** Of the present chunk. */
  description = 0;
  private offset = WIDE_ZERO;
  private left = 0;
  private number = 0;
  private samplesInEach = 0;
  private nextRun = 0;
  private nextRunsChunk = 0;
  private readonly runs: DataView;
  private readonly runsEnd: number;
  private readonly offsets: DataView;
  private readonly offsetBytes: number;
  private readonly count: number;

  constructor(
    table: Box,
    private readonly fileBytes: number,
  ) {
    this.offsetBytes = table.find('co64') ? 8 : 4;
    this.offsets = entriesOf(table.find('co64') ?? table.find('stco'), this.offsetBytes / 4);
    this.count = this.offsets.byteLength / this.offsetBytes;
    this.runs = entriesOf(table.find('stsc'), 3);
    this.runsEnd = this.runs.byteLength;
  }

  /** Moves on to a chunk that has samples left. */
  advance(): void {
    const { offsets, runs, offsetBytes } = this;
    while (this.left === 0) {
      if (this.number >= this.count) throw new MalformedInput('Its index is damaged: it has more samples than places.');
      const end = ++this.number * offsetBytes;
      this.offset = (offsetBytes === 8 ? offsets.getUint32(end - 8) * 2 ** 32 : 0) + offsets.getUint32(end - 4);
      while (this.number >= this.nextRunsChunk && this.nextRun < this.runsEnd) {
        this.samplesInEach = runs.getUint32(this.nextRun + 4);
        this.description = runs.getUint32(this.nextRun + 8);
        this.nextRun += 12;
        this.nextRunsChunk = runs.getUint32(Math.min(this.nextRun, this.runsEnd - 12));
      }
      this.left = this.samplesInEach;
    }
  }

  /** Finds where samples lie, up to a change of description. Returns how many it placed. */
  place(sizes: Float64Array, offsets: Float64Array, count: number, description: number): number {
    for (let at = 0; at < count; at++) {
      this.advance();
      if (this.description !== description) return at;
      offsets[at] = this.offset;
      this.offset += sizes[at] ?? 0;
      this.left--;
      if (this.offset > this.fileBytes) {
        throw new MalformedInput(`It is cut off: its index lists media past its end, at ${this.fileBytes} bytes.`);
      }
    }
    return count;
  }
}

/** 8.7.3: `stsz`, or `stz2` with its narrower fields. */
class Sizes {
  readonly count: number;
  /** 0 where all samples have one size. */
  private readonly bits: number;
  private readonly common: number;
  private readonly view: DataView;

  constructor(table: Box) {
    const compact = table.find('stz2');
    const reader = (compact ?? table.find('stsz'))?.fields().reader;
    [this.common, this.count] = [reader?.uint(4) ?? 0, reader?.uint(4) ?? 0];
    this.bits = compact ? this.common & 0xff : this.common > 0 ? 0 : 32;
    if (compact && ![4, 8, 16].includes(this.bits)) {
      throw new MalformedInput('Its index is damaged: stz2 has no valid field size.');
    }
    this.view = viewOf(reader?.take(Math.ceil((this.count * this.bits) / 8)));
  }

  fill(sizes: Float64Array, first: number, count: number): void {
    for (let at = 0; at < count; at++) sizes[at] = this.of(first + at);
  }

  private of(sample: number): number {
    const { bits, view } = this;
    if (bits === 32) return view.getUint32(4 * sample);
    if (bits === 16) return view.getUint16(2 * sample);
    if (bits === 8) return view.getUint8(sample);
    return bits === 4 ? (view.getUint8(sample >> 1) >> (sample & 1 ? 0 : 4)) & 15 : this.common;
  }
}

/** 8.6.2. Without the box, every sample is a key frame. A track that lists none starts with one. */
class Keys {
  private at = 0;
  private readonly numbers: DataView;

  constructor(private readonly box: Box | undefined) {
    this.numbers = entriesOf(box, 1);
  }

  fill(flags: Float64Array, first: number, count: number): void {
    const { numbers } = this;
    flags.fill(this.box ? 0 : 1, 0, count);
    if (first === 0 && numbers.byteLength === 0) flags[0] = 1;
    for (; this.at < numbers.byteLength; this.at += 4) {
      const index = numbers.getUint32(this.at) - 1 - first;
      if (index >= count) return;
      if (index >= 0) flags[index] = 1;
    }
  }
}

/** A count takes four bytes to write, so without this a tiny file could keep its reader busy for hours. */
export function checkSampleCount(count: number, fileBytes: number): void {
  if (count > fileBytes) throw new MalformedInput('It is cut off or damaged: it lists more frames than it has bytes.');
}

/** 8.6 and 8.7. */
export async function readSampleTable(table: Box, found: FoundSamples, { source, pause }: Indexing): Promise<void> {
  const [sizes, chunks, keys] = [new Sizes(table), new Chunks(table, source.size), new Keys(table.find('stss'))];
  const [durations, ctsOffsets] = [new Runs(table.find('stts')), new Runs(table.find('ctts'))];
  checkSampleCount(sizes.count, source.size);
  const batch = new SampleBatch();
  for (let first = 0, count; first < sizes.count; first += count) {
    if (first > 0) await pause();
    count = Math.min(BATCH_SAMPLES, sizes.count - first);
    sizes.fill(batch.sizes, first, count);
    chunks.advance();
    const { description } = chunks;
    batch.length = count = chunks.place(batch.sizes, batch.offsets, count, description);
    durations.fill(batch.decodeTimes, count);
    ctsOffsets.fill(batch.compositionOffsets, count);
    keys.fill(batch.keys, first, count);
    found.addBatch(batch, description);
  }
}
