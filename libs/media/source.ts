import type { Frame } from './frame.js';
import type { MediaTrack, Metadata } from './track.js';

/** A frame with its sender's timestamps, which may wrap, jump or jitter. */
export interface SourceFrame extends Omit<Frame, 'dts' | 'pts'> {
  readonly decodeTimeMs: number;
  /** Presentation time less decode time. May be negative. */
  readonly compositionOffsetMs: number;
  /** Its times are those of another of the hub's streams, and must stay so, holes included. */
  readonly isRepaired?: boolean;
}

/** Field by field, in the order that `settleFrameShapes` covers. */
export function pictureFrame(
  { track, isKeyFrame, payload }: Pick<Frame, 'track' | 'isKeyFrame' | 'payload'>,
  decodeTimeMs: number,
  shownMs: number,
): SourceFrame {
  return { track, decodeTimeMs, compositionOffsetMs: shownMs - decodeTimeMs, duration: 0, isKeyFrame, payload };
}

/** Where every source delivers, whatever its protocol. */
export interface MediaSink {
  /** Announces a track, or replaces the one of its kind. Comes before the track's first frame. */
  declareTrack(track: MediaTrack): void;
  setMetadata(metadata: Metadata): void;
  writeFrame(frame: SourceFrame): void;
  /** Reports a part of the input that was passed over. */
  skipped(reason: string): void;
}

/** For a reader that is made, and so checked, before there is anywhere to deliver to. */
export function laterSink(find: () => MediaSink | undefined): MediaSink {
  return {
    declareTrack: (track) => find()?.declareTrack(track),
    setMetadata: (metadata) => find()?.setMetadata(metadata),
    writeFrame: (frame) => find()?.writeFrame(frame),
    skipped: (reason) => find()?.skipped(reason),
  };
}
