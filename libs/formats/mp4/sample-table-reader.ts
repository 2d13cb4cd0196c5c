import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { type Indexing, SAMPLES_BETWEEN_PAUSES } from '#libs/media/stored/media-index';
import { SampleColumns, WIDE_ZERO } from '#libs/media/stored/sample-table';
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
    if (description !== this.description) {
      this.description = description;
      if (this.descriptions.push({ firstSample: this.columns.length, number: description }) > MAX_DESCRIPTION_CHANGES) {
        throw new LimitExceeded(`A track changes its format more than the limit of ${MAX_DESCRIPTION_CHANGES} times.`);
      }
    }
    this.columns.add(offset, size, dts, dts + ctsOffset, duration, isKey);
  }
}

/** A box that is a count and then so many entries of 32-bit fields. */
class Entries {
  readonly count: number;
  private readonly view: DataView;

  constructor(
    box: Box | undefined,
    private readonly width: number,
  ) {
    const reader = box?.fields().reader;
    this.count = reader?.uint(4) ?? 0;
    this.view = viewOf(reader?.take(this.count * width * 4));
  }

  /** 0 past the end. */
  field(entry: number, field: number): number {
    return entry < this.count ? this.view.getUint32((entry * this.width + field) * 4) : 0;
  }
}

/** Reads a run-length table, `stts` or `ctts`. One that ends early repeats its last value. */
class Runs {
  private entry = 0;
  private left = 0;
  private value = 0;
  private readonly entries: Entries;

  constructor(box: Box | undefined) {
    this.entries = new Entries(box, 2);
  }

  /** Signed whatever the box's version says, as muxers write negative values in version 0 too. */
  next(): number {
    while (this.left === 0 && this.entry < this.entries.count) {
      this.left = this.entries.field(this.entry, 0);
      this.value = this.entries.field(this.entry++, 1) | 0;
    }
    this.left--;
    return this.value;
  }
}

/** Walks the chunks: ISO/IEC 14496-12, 8.7.4 and 8.7.5. */
class Chunks {
  /** Of the present chunk. */
  offset = WIDE_ZERO;
  samples = 0;
  description = 0;
  private number = 0;
  private run = 0;
  private nextRunAt = 0;
  private readonly isWide: boolean;
  private readonly offsets: Entries;
  private readonly runs: Entries;

  constructor(table: Box) {
    this.isWide = table.find('co64') !== undefined;
    this.offsets = new Entries(table.find(this.isWide ? 'co64' : 'stco'), this.isWide ? 2 : 1);
    this.runs = new Entries(table.find('stsc'), 3);
  }

  next(): void {
    const { offsets, runs } = this;
    const at = this.number++;
    if (at >= offsets.count) throw new MalformedInput('Its index is damaged: it has more samples than places.');
    this.offset = this.isWide ? offsets.field(at, 0) * 2 ** 32 + offsets.field(at, 1) : offsets.field(at, 0);
    while (this.number >= this.nextRunAt && this.run < runs.count) {
      this.samples = runs.field(this.run, 1);
      this.description = runs.field(this.run, 2);
      this.nextRunAt = runs.field(++this.run, 0);
    }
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

  of(sample: number): number {
    const { bits, view } = this;
    if (bits === 32) return view.getUint32(4 * sample);
    if (bits === 16) return view.getUint16(2 * sample);
    if (bits === 8) return view.getUint8(sample);
    return bits === 4 ? (view.getUint8(sample >> 1) >> (sample & 1 ? 0 : 4)) & 15 : this.common;
  }
}

/** 8.6 and 8.7. A class and not closures, so that the code compiled for one track serves the next. */
class SampleWalk {
  private sample = 0;
  private leftInChunk = 0;
  private key = 0;
  /** Numbered from 1. */
  private nextKey: number;
  private readonly sizes: Sizes;
  private readonly chunks: Chunks;
  private readonly durations: Runs;
  private readonly ctsOffsets: Runs;
  private readonly keys: Entries;
  private readonly isAllKeys: boolean;

  constructor(
    table: Box,
    private readonly fileBytes: number,
  ) {
    [this.sizes, this.chunks] = [new Sizes(table), new Chunks(table)];
    [this.durations, this.ctsOffsets] = [new Runs(table.find('stts')), new Runs(table.find('ctts'))];
    this.keys = new Entries(table.find('stss'), 1);
    this.isAllKeys = !table.find('stss');
    this.nextKey = this.keys.count === 0 ? 1 : 0; // A track that lists no key frame starts with one.
  }

  /** Returns whether there are more. */
  readSome(found: FoundSamples): boolean {
    const end = Math.min(this.sizes.count, this.sample + SAMPLES_BETWEEN_PAUSES);
    while (this.sample < end) this.readOne(found);
    return end < this.sizes.count;
  }

  private readOne(found: FoundSamples): void {
    const { chunks, keys } = this;
    for (; this.leftInChunk === 0; this.leftInChunk = chunks.samples) chunks.next();
    const size = this.sizes.of(this.sample++);
    if (chunks.offset + size > this.fileBytes) {
      throw new MalformedInput(`It is cut off: its index lists media past its end, at ${this.fileBytes} bytes.`);
    }
    while (this.nextKey < this.sample && this.key < keys.count) this.nextKey = keys.field(this.key++, 0);
    const isKey = this.nextKey === this.sample || this.isAllKeys;
    found.add(chunks.offset, size, this.durations.next(), this.ctsOffsets.next(), isKey, chunks.description);
    chunks.offset += size;
    this.leftInChunk--;
  }
}

export async function readSampleTable(table: Box, found: FoundSamples, { source, pause }: Indexing): Promise<void> {
  const walk = new SampleWalk(table, source.size);
  while (walk.readSome(found)) await pause();
}

function viewOf(bytes: Buffer = Buffer.alloc(0)): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
