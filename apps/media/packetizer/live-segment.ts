import { payloadBytes } from '#libs/media/frame';
import { timedBytes } from '../captions/timed.js';
import type { Period, Segment } from '../segments/reel.js';
import { CompactFrames } from './compact-frames.js';
import { HeldFrames, type LivePiece } from './held-frames.js';

/** A whole segment of a live window, with its parts. */
export class LiveSegment extends HeldFrames implements Segment {
  readonly period: Period;
  readonly bytes: number;
  readonly sequence: number;
  /** Where each part starts among the segment's frames. Undefined for one that an origin made of other frames. */
  private readonly partStarts: (number | undefined)[];

  constructor(
    piece: LivePiece,
    readonly parts: readonly HeldFrames[],
  ) {
    super(piece);
    [this.period, this.sequence] = [piece.period, piece.sequence];
    this.bytes = [this, ...parts].reduce(
      (total, { place }) => total + timedBytes(place.timed),
      payloadBytes(piece.frames),
    );
    let next = 0;
    this.partStarts = parts.map((part) => {
      const start = next;
      next += part.frameCount;
      return part.read().frames.every((frame, index) => frame === piece.frames[start + index]) ? start : undefined;
    });
  }

  /** After this, its frames are no longer the objects that the stream's other readers were given. */
  compact(): void {
    const frames = new CompactFrames(this.read().frames);
    this.moveTo(frames, 0);
    this.partStarts.forEach((start, index) => start !== undefined && this.parts[index]?.moveTo(frames, start));
  }

  /** A frame is the same object in its part as in the whole. */
  readWithParts(): { whole: LivePiece; parts: LivePiece[] } {
    const whole = this.read();
    const parts = this.parts.map((part, index) => {
      const start = this.partStarts[index];
      if (start === undefined) return part.read();
      return { ...part.place, frames: whole.frames.slice(start, start + part.frameCount) };
    });
    return { whole, parts };
  }
}
