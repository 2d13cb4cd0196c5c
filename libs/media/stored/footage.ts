import { decodeTimeMs, type Frame, presentationTimeMs } from '../frame.js';
import type { Track } from '../track.js';
import type { ByteSource } from './byte-source.js';
import type { MediaIndex } from './media-index.js';
import { readFrames, slicesOf } from './read-frames.js';

/** One read, and in a written file one chunk of each track. */
const [SLICE_MS, SLICE_BYTES] = [1000, 4 * 1024 * 1024];

/** Frames in decoding order, a second or so at a time. Each call reads the same ones again. */
export type Slices = () => AsyncIterable<Frame[]>;

/** A stretch of media on a clock of its own. */
export interface Footage {
  /** When each track's first frame is decoded and shown. */
  readonly starts: readonly { readonly kind: Track['kind']; readonly decodeMs: number; readonly shownMs: number }[];
  readonly slices: Slices;
}

export function footageOf({ tracks }: MediaIndex, source: ByteSource): Footage {
  const runs = tracks.map((track) => ({ track, from: 0, to: track.samples.length }));
  return {
    starts: tracks.map(({ kind, samples }) => ({
      kind,
      decodeMs: samples.toMs(samples.dts(0)),
      shownMs: samples.toMs(samples.shownSpan().start),
    })),
    async *slices(): AsyncGenerator<Frame[]> {
      for (const slice of slicesOf(runs, SLICE_MS, SLICE_BYTES)) yield readFrames(source, slice);
    },
  };
}

/** Lays footage end to end from time 0. Each moves as a whole, so its tracks stay in step, and as early as none overlaps. */
export async function* joinFootage(all: readonly Footage[]): AsyncGenerator<Frame[]> {
  const ends = new Map<Track['kind'], { decodeMs: number; shownMs: number }>();
  for (const { starts, slices } of all) {
    const firstMs = Math.min(...starts.map(({ decodeMs }) => decodeMs));
    const needed = starts.flatMap(({ kind, decodeMs, shownMs }) => {
      const end = kind === 'data' ? undefined : ends.get(kind);
      return end ? [end.decodeMs - decodeMs, end.shownMs - shownMs] : [];
    });
    const afterAll = Math.max(0, ...[...ends.values()].map(({ shownMs }) => shownMs)) - firstMs;
    const shiftMs = needed.length > 0 ? Math.max(-firstMs, ...needed) : afterAll;
    for await (const frames of slices()) {
      yield frames.map((frame) => {
        const moved = shifted(frame, shiftMs);
        const { kind, timescale } = frame.track;
        const lengthMs = (frame.duration * 1000) / timescale;
        const shownMs = Math.max(ends.get(kind)?.shownMs ?? 0, presentationTimeMs(moved) + lengthMs);
        ends.set(kind, { decodeMs: decodeTimeMs(moved) + lengthMs, shownMs });
        return moved;
      });
    }
  }
}

export function shifted(frame: Frame, byMs: number): Frame {
  const ticks = Math.round((byMs * frame.track.timescale) / 1000);
  return { ...frame, dts: frame.dts + ticks, pts: frame.pts + ticks };
}
