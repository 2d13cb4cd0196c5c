import { MalformedInput } from '#libs/media/errors';
import type { Frame } from '#libs/media/frame';
import type { MediaSink } from '#libs/media/source';
import type { VideoTrack } from '#libs/media/track';
import type { NalCodec } from './nal-codec.js';
import { NalReader } from './nal-reader.js';

export type Picture = Pick<Frame, 'track' | 'isKeyFrame' | 'payload'>;

/**
 * Access units from a transport that can lose some, and that doesn't mark key frames. After a loss it passes nothing on
 * until the next key frame, as what lies between would be decoded from pictures that are missing.
 */
export class PictureReader {
  private readonly reader: NalReader;
  private isWhole = false;

  constructor(
    private readonly codec: NalCodec,
    private readonly sink: Pick<MediaSink, 'skipped'>,
  ) {
    this.reader = new NalReader(codec);
  }

  get track(): VideoTrack | undefined {
    return this.reader.track;
  }

  /** @param payload the same units behind four-byte lengths. */
  read(units: readonly Buffer[], payload: Buffer): Picture | undefined {
    try {
      const isRecoveryPoint = this.codec.isRecoveryPoint(units);
      const unit = this.reader.read(payload, isRecoveryPoint);
      if (!unit) return undefined;
      const { track } = this.reader;
      const isKeyFrame = unit.hasKeyPicture || isRecoveryPoint;
      if (!track) return void (isKeyFrame && this.sink.skipped('Video came before its parameter sets.'));
      this.isWhole ||= isKeyFrame;
      return this.isWhole ? { track, isKeyFrame, payload: unit.payload } : undefined;
    } catch (error) {
      if (!(error instanceof MalformedInput)) throw error;
      this.sink.skipped(error.message);
      return void this.lose();
    }
  }

  lose(): void {
    this.isWhole = false;
  }
}
