import { type Frame, presentationTimeMs } from '#libs/media/frame';
import type { SourceFrame } from '#libs/media/source';

/** ffmpeg's clock starts here, so that what an encoder dates before its first frame is not negative. */
const START_SECONDS = 10;
/** Far more than any encoder holds. */
const REMEMBERED_PICTURES = 1024;

/** Carries times to ffmpeg and back. Both containers round to milliseconds, so pictures get their exact times again. */
export class RunClock {
  private readonly shiftSeconds: number;
  /** The source's presentation times, by ffmpeg's. Both in ms. */
  private readonly exactMs = new Map<number, number>();

  constructor(first: Frame) {
    this.shiftSeconds = Math.floor(first.dts / first.track.timescale) - START_SECONDS;
  }

  toFfmpeg(frame: Frame): Frame {
    const { track } = frame;
    const timeMs = Math.round(presentationTimeMs(frame) - this.shiftSeconds * 1000);
    if (track.kind === 'video') {
      this.exactMs.set(timeMs, presentationTimeMs(frame));
      if (this.exactMs.size > REMEMBERED_PICTURES) this.exactMs.delete(this.exactMs.keys().next().value ?? NaN);
    }
    const pts = Math.round((timeMs * track.timescale) / 1000);
    return { ...frame, dts: frame.dts - frame.pts + pts, pts };
  }

  fromFfmpeg({ decodeTimeMs, compositionOffsetMs, ...frame }: SourceFrame): Frame {
    const { kind, timescale } = frame.track;
    const ticksOf = (timeMs: number): number => {
      const exactMs = kind === 'video' ? this.exactMs.get(timeMs) : undefined;
      return Math.round(((exactMs ?? timeMs + this.shiftSeconds * 1000) * timescale) / 1000);
    };
    return { ...frame, dts: ticksOf(decodeTimeMs), pts: ticksOf(decodeTimeMs + compositionOffsetMs) };
  }
}
