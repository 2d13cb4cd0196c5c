import { LimitExceeded } from './errors.js';
import { DATA_TRACK, type Track } from './track.js';

/** A frame must fit an FLV tag's 24-bit size behind the longest header. */
export const MAX_FRAME_BYTES = 0xffffff - 8;

export function checkFrameBytes(bytes: number): void {
  if (bytes > MAX_FRAME_BYTES)
    throw new LimitExceeded(`A frame of ${bytes} bytes is past the limit of ${MAX_FRAME_BYTES}.`);
}

/** One access unit of video, one frame of audio, or one timed message. */
export interface Frame {
  readonly track: Track;
  /** Decode time in `track.timescale` ticks. Never wraps, never falls. */
  readonly dts: number;
  readonly pts: number;
  /** In ticks where the codec (AAC, MP3) or a file's index tells it, otherwise 0. */
  readonly duration: number;
  readonly isKeyFrame: boolean;
  /** H.264 and HEVC hold NAL units behind four-byte lengths. Shared by every output: never write to it. */
  readonly payload: Buffer;
}

/** A timed message. Its time is rounded to the millisecond. */
export function dataFrame(timeMs: number, payload: Buffer): Frame {
  const dts = Math.round(timeMs);
  return { track: DATA_TRACK, dts, pts: dts, duration: 0, isKeyFrame: true, payload };
}

export function decodeTimeMs(frame: Frame): number {
  return (frame.dts * 1000) / frame.track.timescale;
}

export function presentationTimeMs(frame: Frame): number {
  return (frame.pts * 1000) / frame.track.timescale;
}

export function payloadBytes(frames: readonly Frame[]): number {
  return frames.reduce((total, { payload }) => total + payload.length, 0);
}

/** Removes and returns the frames at the head of a queue that are decoded by this time. */
export function takeUntil(queue: Frame[], untilMs: number): Frame[] {
  const later = queue.findIndex((frame) => decodeTimeMs(frame) > untilMs);
  return queue.splice(0, later < 0 ? queue.length : later);
}
