import { decodeTimeMs, type Frame } from '../frame.js';
import { type ByteSource, readExactly } from './byte-source.js';
import { firstPassing } from './column.js';
import { formatAt, type IndexedTrack } from './media-index.js';

/** Some of a track's samples, up to but without `to`. */
export interface SampleRun {
  readonly track: IndexedTrack;
  readonly from: number;
  readonly to: number;
}

/** Reading this much of other tracks costs about what one more read does. */
const MAX_GAP_BYTES = 128 * 1024;
const MAX_READ_BYTES = 8 * 1024 * 1024;

interface Wanted {
  readonly track: IndexedTrack;
  readonly index: number;
  readonly offset: number;
  readonly end: number;
}

/** The frames of several tracks, merged in decoding order, from as few reads as their places allow. */
export async function readFrames(source: ByteSource, runs: readonly SampleRun[]): Promise<Frame[]> {
  const timed: { timeMs: number; isVideo: boolean; frame: Frame }[] = [];
  for (const { offset, end, samples } of gather(runs)) {
    const bytes = await readExactly(source, offset, end - offset);
    // Views would keep all that lay between the samples.
    const isSparse = samples.reduce((total, sample) => total + sample.end - sample.offset, 0) < bytes.length / 2;
    for (const sample of samples) {
      const stored = bytes.subarray(sample.offset - offset, sample.end - offset);
      const frame = toFrame(sample, isSparse ? Buffer.from(stored) : stored);
      if (frame.payload.length > 0) {
        timed.push({ timeMs: decodeTimeMs(frame), isVideo: sample.track.kind === 'video', frame });
      }
    }
  }
  return timed.sort((a, b) => a.timeMs - b.timeMs || +b.isVideo - +a.isVideo).map(({ frame }) => frame);
}

/** Cuts runs into consecutive slices that each stay within both bounds, unless a single frame is past them. */
export function* slicesOf(runs: readonly SampleRun[], maxMs: number, maxBytes: number): Generator<SampleRun[]> {
  let rest = runs.filter(({ from, to }) => from < to);
  while (rest.length > 0) {
    const startMs = Math.min(...rest.map(({ track: { samples }, from }) => samples.toMs(samples.dts(from))));
    let slice: SampleRun[];
    let spanMs = maxMs;
    do {
      slice = rest.map((run) => within(run, startMs + spanMs));
      spanMs /= 2;
    } while (spanMs >= 1 && bytesOf(slice) > maxBytes);
    // Samples may share their bytes, so even an instant of a small file can come to gigabytes.
    if (bytesOf(slice) > maxBytes) slice = slice.map((run) => upToBytes(run, maxBytes / rest.length));
    yield slice;
    rest = rest.map((run, at) => ({ ...run, from: slice[at]?.to ?? run.to })).filter(({ from, to }) => from < to);
  }
}

export function bytesOf(runs: readonly SampleRun[]): number {
  return runs.reduce((total, { track, from, to }) => total + track.samples.bytesBetween(from, to), 0);
}

function within(run: SampleRun, endMs: number): SampleRun {
  const { samples } = run.track;
  // Rounding must never leave a slice empty, or there would be no end of them.
  const least = run.from + Number(samples.toMs(samples.dts(run.from)) <= endMs);
  return { ...run, to: Math.max(least, Math.min(run.to, samples.indexAt(samples.toTicks(endMs) + 1))) };
}

/** Never without its first sample. */
function upToBytes(run: SampleRun, maxBytes: number): SampleRun {
  const { track, from, to } = run;
  const isPast = (count: number): boolean => count > 0 && track.samples.bytesBetween(from, from + count + 1) > maxBytes;
  return { ...run, to: from + firstPassing(to - from, isPast) };
}

function gather(runs: readonly SampleRun[]): { offset: number; end: number; samples: Wanted[] }[] {
  const wanted: Wanted[] = [];
  for (const { track, from, to } of runs) {
    for (let index = from; index < to; index++) {
      const offset = track.samples.offset(index);
      wanted.push({ track, index, offset, end: offset + track.samples.bytesBetween(index, index + 1) });
    }
  }
  const reads: ReturnType<typeof gather> = [];
  for (const sample of wanted.sort((a, b) => a.offset - b.offset)) {
    const last = reads.at(-1);
    if (last && sample.offset - last.end <= MAX_GAP_BYTES && sample.end - last.offset <= MAX_READ_BYTES) {
      last.end = Math.max(last.end, sample.end);
      last.samples.push(sample);
    } else {
      reads.push({ offset: sample.offset, end: sample.end, samples: [sample] });
    }
  }
  return reads;
}

function toFrame({ track: indexed, index }: Wanted, stored: Buffer): Frame {
  const { samples, kind } = indexed;
  const { track, unpack } = formatAt(indexed, index);
  return {
    track,
    dts: samples.dts(index),
    pts: samples.pts(index),
    duration: samples.duration(index),
    isKeyFrame: kind !== 'video' || samples.isKeyFrame(index),
    payload: unpack ? unpack(stored) : stored,
  };
}
