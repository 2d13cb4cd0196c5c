import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { type Indexing, SAMPLES_BETWEEN_PAUSES } from '#libs/media/stored/media-index';
import { SampleColumns } from '#libs/media/stored/sample-table';
import type { Box } from './box-reader.js';

const MAX_DESCRIPTION_CHANGES = 4096;

/** One track's samples as they are found: first in the movie box, then in each fragment. */
export class FoundSamples {
  readonly columns: SampleColumns;
  /** Each change of sample description, which are numbered from 1. */
  readonly descriptions: { firstSample: number; number: number }[] = [];
  nextDts = 0;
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
    const bytes = reader?.take(this.count * width * 4) ?? Buffer.alloc(0);
    this.view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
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

/** ISO/IEC 14496-12, 8.6 and 8.7. */
export async function readSampleTable(table: Box, found: FoundSamples, { source, pause }: Indexing): Promise<void> {
  const sizes = readSizes(table);
  const isWide = table.find('co64') !== undefined;
  const chunks = new Entries(table.find(isWide ? 'co64' : 'stco'), isWide ? 2 : 1);
  const chunkRuns = new Entries(table.find('stsc'), 3);
  const [durations, ctsOffsets] = [new Runs(table.find('stts')), new Runs(table.find('ctts'))];
  const keys = table.find('stss') && new Entries(table.find('stss'), 1);
  let [sample, chunk, chunkRun, key, leftInChunk, offset] = [0, 0, 0, 0, 0, 0];

  const readUpTo = (end: number): void => {
    for (; sample < end; sample++, leftInChunk--) {
      for (; leftInChunk === 0; chunk++) {
        if (chunk >= chunks.count) throw new MalformedInput('Its index is damaged: it has more samples than places.');
        while (chunkRun + 1 < chunkRuns.count && chunkRuns.field(chunkRun + 1, 0) <= chunk + 1) chunkRun++;
        leftInChunk = chunkRuns.field(chunkRun, 1);
        offset = isWide ? chunks.field(chunk, 0) * 2 ** 32 + chunks.field(chunk, 1) : chunks.field(chunk, 0);
      }
      const size = sizes.of(sample);
      if (offset + size > source.size) {
        throw new MalformedInput(`It is cut off: its index lists media past its end, at ${source.size} bytes.`);
      }
      while (keys && key < keys.count && keys.field(key, 0) <= sample) key++;
      const isKey = !keys || keys.field(key, 0) === sample + 1 || (sample === 0 && keys.count === 0);
      found.add(offset, size, durations.next(), ctsOffsets.next(), isKey, chunkRuns.field(chunkRun, 2));
      offset += size;
    }
  };
  while (sample < sizes.count) {
    readUpTo(Math.min(sizes.count, sample + SAMPLES_BETWEEN_PAUSES));
    await pause();
  }
}

/** 8.7.3: `stsz`, or `stz2` with its narrower fields. */
function readSizes(table: Box): { count: number; of: (sample: number) => number } {
  const compact = table.find('stz2');
  const box = compact ?? table.find('stsz');
  if (!box) return { count: 0, of: () => 0 };
  const { reader } = box.fields();
  const [first, count] = [reader.uint(4), reader.uint(4)];
  if (!compact && first > 0) return { count, of: () => first };
  const bits = compact ? first & 0xff : 32;
  if (![4, 8, 16, 32].includes(bits)) throw new MalformedInput('Its index is damaged: stz2 has no valid field size.');
  const bytes = reader.take(Math.ceil((count * bits) / 8));
  if (bits === 4) return { count, of: (sample) => (bytes.readUInt8(sample >> 1) >> (sample & 1 ? 0 : 4)) & 15 };
  return { count, of: (sample) => bytes.readUIntBE((sample * bits) / 8, bits / 8) };
}
