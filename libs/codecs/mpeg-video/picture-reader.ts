import { DecodeTimes } from '#libs/media/decode-times';
import { MalformedInput } from '#libs/media/errors';
import type { MediaSink } from '#libs/media/source';
import { VIDEO_TIMESCALE, type VideoTrack } from '#libs/media/track';
import { PictureCutter } from './picture-cutter.js';
import { PictureTimes, type Stamp } from './picture-times.js';
import type { MpegSyntax, PictureHeader, Sequence } from './syntax.js';

interface Picture {
  readonly header: PictureHeader;
  readonly bytes: Buffer;
  readonly stamp: Stamp | undefined;
}

/**
 * MPEG-1, MPEG-2 or MPEG-4 Part 2 from a transport that can lose bytes. It passes on only what can be decoded, and every
 * key frame has its sequence header. So a track need not change with a new bit rate or matrix, as broadcasts often have.
 */
export class MpegPictureReader {
  private readonly cutter: PictureCutter<Stamp>;
  private readonly times = new PictureTimes();
  private readonly decodeTimes = new DecodeTimes<Picture>((...timed) => this.write(...timed));
  private track: VideoTrack | undefined;
  private firstField: Picture | undefined;
  /** How many of the two pictures that others are predicted from a decoder has. */
  private references = 0;

  constructor(
    private readonly syntax: MpegSyntax,
    private readonly sink: MediaSink,
  ) {
    this.cutter = new PictureCutter(syntax, {
      onPicture: (bytes, stamp): void => this.read(bytes, stamp),
      onOverflow: (): void => this.skip('A picture has no end.'),
    });
  }

  /** Takes headers that came apart from the pictures. */
  configure(headers: Buffer): void {
    this.read(headers, undefined);
  }

  /** @param stamp of the first picture that starts within `data`. */
  push(data: Buffer, stamp: Stamp | undefined): void {
    this.cutter.push(data, stamp);
  }

  lose(): void {
    this.cutter.lose();
    this.awaitKeyFrame();
  }

  flush(): void {
    this.cutter.flush();
    this.decodeTimes.flush();
  }

  private read(bytes: Buffer, stamp: Stamp | undefined): void {
    let header;
    try {
      header = this.syntax.read(bytes);
    } catch (error) {
      if (!(error instanceof MalformedInput)) throw error;
      return this.skip(error.message);
    }
    if (header) this.pair({ header, bytes, stamp });
    else if (stamp) this.sink.skipped('Video came before its sequence header.');
  }

  /** The two fields of a frame go on as one. */
  private pair(picture: Picture): void {
    const { firstField: first } = this;
    const { header, bytes } = picture;
    this.firstField = undefined;
    if (first && header.isField && header.clockMs === first.header.clockMs) {
      return this.pass({ ...first, bytes: Buffer.concat([first.bytes, bytes]) });
    }
    if (first) this.awaitKeyFrame();
    if (header.isField) this.firstField = picture;
    else this.pass(picture);
  }

  private pass(picture: Picture): void {
    const { type, isClosed, sequence } = picture.header;
    const stamp = this.times.of(picture.header, picture.stamp);
    if (!stamp) return this.awaitKeyFrame();
    if (type === 'I' || (type === 'P' && this.references > 0)) {
      this.references = isClosed ? 2 : Math.min(2, this.references + 1);
    }
    if (this.references < (type === 'B' ? 2 : 1)) return;
    if (stamp.decodeTimeMs === undefined) this.decodeTimes.push(picture, stamp.shownMs, sequence.mayReorder);
    else this.write(picture, stamp.decodeTimeMs, stamp.shownMs);
  }

  private write({ header, bytes }: Picture, decodeTimeMs: number, shownMs: number): void {
    const { type, sequence, bringsSequence } = header;
    const isKeyFrame = type === 'I';
    this.sink.writeFrame({
      track: this.trackFor(sequence),
      decodeTimeMs,
      compositionOffsetMs: shownMs - decodeTimeMs,
      duration: 0,
      isKeyFrame,
      payload: isKeyFrame && !bringsSequence ? Buffer.concat([sequence.config, bytes]) : bytes,
    });
  }

  private trackFor({ config, shape }: Sequence): VideoTrack {
    const { track } = this;
    if (track?.width === shape.width && track.height === shape.height && track.pixelAspect === shape.pixelAspect)
      return track;
    this.track = { kind: 'video', codec: this.syntax.codec, timescale: VIDEO_TIMESCALE, config, ...shape };
    this.sink.declareTrack(this.track);
    return this.track;
  }

  private skip(reason: string): void {
    this.sink.skipped(reason);
    this.awaitKeyFrame();
  }

  private awaitKeyFrame(): void {
    [this.references, this.firstField] = [0, undefined];
    this.times.lose();
  }
}
