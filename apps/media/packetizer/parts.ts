import { decodeTimeMs, type Frame } from '#libs/media/frame';
import type { Timed } from '../captions/timed.js';

/** A run of frames that will be one partial segment. */
export interface Slice {
  readonly frames: readonly Frame[];
  readonly startMs: number;
  readonly durationMs: number;
  readonly timed?: Timed;
}

/** Cuts the segment that is being made into parts. It decides by the past alone, so a part never has to be taken back. */
export class Parts {
  slices: Slice[] = [];
  /** How many of the segment's frames are in them. */
  frameCount = 0;

  constructor(private readonly partMs: number) {}

  /** The index of the first frame that would take the next part past its length, if that frame has come. */
  findEnd(frames: readonly Frame[], leadKind: string, segmentStartMs: number): number | undefined {
    const startMs = this.nextStartMs(segmentStartMs);
    let previousMs = startMs;
    for (let index = this.frameCount + 1, frame; (frame = frames[index]); index++) {
      if (frame.track.kind !== leadKind) continue;
      const timeMs = decodeTimeMs(frame);
      // A millisecond more, as steps that were rounded differ by that.
      if (timeMs > startMs && 2 * timeMs - previousMs + 1 - startMs > this.partMs) return index;
      previousMs = timeMs;
    }
    return undefined;
  }

  add(frames: readonly Frame[], end: number, endMs: number, segmentStartMs: number): Slice {
    const startMs = this.nextStartMs(segmentStartMs);
    const slice = { frames: frames.slice(this.frameCount, end), startMs, durationMs: Math.max(1, endMs - startMs) };
    this.slices.push(slice);
    this.frameCount = end;
    return slice;
  }

  /** All the parts of a segment that has been cut. The next segment starts with none. */
  finish(frames: readonly Frame[], leadKind: string, startMs: number, endMs: number): Slice[] {
    for (let end, next; (next = frames[(end = this.findEnd(frames, leadKind, startMs) ?? -1)]);) {
      this.add(frames, end, decodeTimeMs(next), startMs);
    }
    if (this.frameCount < frames.length) this.add(frames, frames.length, endMs, startMs);
    const { slices } = this;
    [this.slices, this.frameCount] = [[], 0];
    return slices;
  }

  private nextStartMs(segmentStartMs: number): number {
    const last = this.slices.at(-1);
    return last ? last.startMs + last.durationMs : segmentStartMs;
  }
}
