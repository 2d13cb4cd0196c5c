import type { AudioTrack } from '#libs/media/track';

/** How a codec's frames are told apart in a run of bytes that has no container around each. */
export interface FrameSyntax {
  /** The length of the frame that starts here, if one does. At least `MEASURED_BYTES` are there. */
  measure(bytes: Buffer, at: number): number | undefined;
  /** Whether the frame that starts here plays at the same time as the one before. */
  continues?(bytes: Buffer, at: number): boolean;
  /** Throws `MalformedInput` for a frame that makes no sense. */
  read(frame: Buffer): CodedSound[];
}

export const MEASURED_BYTES = 7;

export interface CodedSound {
  /** Equal for two frames when one track serves both. */
  readonly format: string;
  describe(): AudioTrack;
  readonly payload: Buffer;
  /** In the track's ticks. */
  readonly duration: number;
}
