import { ADTS } from '#libs/codecs/aac/adts';
import { loas } from '#libs/codecs/aac/latm';
import { AC3_FRAMES } from '#libs/codecs/ac3/sync-frame';
import { AudioFramer } from '#libs/codecs/audio-framer';
import { h264 } from '#libs/codecs/h264/h264';
import { hevc } from '#libs/codecs/hevc/hevc';
import { isLowerLayer, MPEG_AUDIO_FRAMES } from '#libs/codecs/mp3/mp3';
import { Mpeg2Syntax } from '#libs/codecs/mpeg-video/mpeg2';
import { Mpeg4Syntax } from '#libs/codecs/mpeg-video/mpeg4';
import { MpegPictureReader } from '#libs/codecs/mpeg-video/picture-reader';
import type { MpegSyntax } from '#libs/codecs/mpeg-video/syntax';
import type { NalCodec } from '#libs/codecs/nal/nal-codec';
import { isFirstSlice, isSlice, joinWithLengths, splitByStartCodes, START_CODE } from '#libs/codecs/nal/nal-units';
import { PictureReader } from '#libs/codecs/nal/picture-reader';
import type { ClockUnwrapper } from '#libs/media/clock-unwrapper';
import { MAX_FRAME_BYTES } from '#libs/media/frame';
import { type MediaSink, pictureFrame } from '#libs/media/source';
import type { Track } from '#libs/media/track';
import type { Pes, PesListener } from './pes-reader.js';
import { TS_TIMESCALE } from './pes.js';
import type { CarriedCodec } from './selection.js';

const TICKS_PER_MS = TS_TIMESCALE / 1000;
const USUAL_STEP_MS = 40;
/** A sender that has put so many pictures in a packet each is trusted to go on so, which saves a picture of delay. */
const PICTURES_BEFORE_TRUST = 100;
const LOSS = 'Packets of MPEG-TS were lost.';

export interface TrackReader extends PesListener {
  /** Passes on what was waiting for the next packet. */
  flush(): void;
}

export interface TrackContext {
  readonly sink: MediaSink;
  readonly clock: ClockUnwrapper;
  /** Tells that the sound is MP1 or MP2, and asks whether it is still the best that the feed has. */
  readonly keepsLowerLayer: () => boolean;
}

export function trackReader(codec: CarriedCodec, context: TrackContext): TrackReader {
  if (codec === 'h264' || codec === 'hevc') return new VideoReader(codec === 'h264' ? h264 : hevc, context);
  if (codec === 'mpeg2') return mpegVideoReader(new Mpeg2Syntax(), context);
  if (codec === 'mpeg4') return mpegVideoReader(new Mpeg4Syntax(), context);
  const { sink, clock, keepsLowerLayer } = context;
  const framer = new AudioFramer(
    { adts: ADTS, latm: loas(), mpegAudio: MPEG_AUDIO_FRAMES, ac3: AC3_FRAMES }[codec],
    sink,
  );
  let hasTime = false;
  return {
    onPes({ pts, payload }): void {
      if (codec === 'mpegAudio' && !framer.hasFoundFrame && isLowerLayer(payload) && !keepsLowerLayer()) return;
      if ((hasTime ||= pts !== undefined))
        framer.push(payload, pts === undefined ? pts : clock.unwrap(pts) / TICKS_PER_MS);
    },
    onLoss(): void {
      hasTime = false;
      framer.lose();
      sink.skipped(LOSS);
    },
    flush: () => undefined,
  };
}

function mpegVideoReader(syntax: MpegSyntax, { sink, clock }: TrackContext): TrackReader {
  const pictures = new MpegPictureReader(syntax, sink);
  const toMs = (ticks: number): number => clock.unwrap(ticks) / TICKS_PER_MS;
  return {
    onPes: ({ pts, dts, payload }) =>
      pictures.push(payload, pts === undefined ? undefined : { shownMs: toMs(pts), decodeTimeMs: toMs(dts ?? pts) }),
    onLoss(): void {
      pictures.lose();
      sink.skipped(LOSS);
    },
    flush: () => pictures.flush(),
  };
}

/** A PES packet opens with a picture, or else goes on with the one before. So each waits for the next, for a while. */
class VideoReader implements TrackReader {
  private readonly pictures: PictureReader;
  private declared: Track | undefined;
  private open: Pes | undefined;
  /** Holds a picture that is spread over packets, with room for it to grow. */
  private room: Buffer | undefined;
  private lastMs: number | undefined;
  private stepMs = USUAL_STEP_MS;
  /** Minus infinity once one has been spread over several packets. */
  private wholePictures = 0;

  constructor(
    private readonly codec: NalCodec,
    private readonly context: TrackContext,
  ) {
    this.pictures = new PictureReader(codec, context.sink);
  }

  onPes(pes: Pes): void {
    if (!this.opensPicture(pes.payload)) return this.continueWith(pes);
    this.flush();
    this.open = pes;
    if (++this.wholePictures > PICTURES_BEFORE_TRUST) this.flush();
  }

  onLoss(): void {
    this.flush();
    this.pictures.lose();
    this.context.sink.skipped(LOSS);
  }

  flush(): void {
    const { open, lastMs } = this;
    if (!open) return;
    this.open = this.room = undefined;
    const { sink, clock } = this.context;
    const units = splitByStartCodes(open.payload);
    const inferredMs = lastMs === undefined ? undefined : lastMs + this.stepMs;
    const decodeTimeMs = open.dts === undefined ? inferredMs : clock.unwrap(open.dts) / TICKS_PER_MS;
    if (!units || decodeTimeMs === undefined) return this.pictures.lose();
    const stepMs = decodeTimeMs - (lastMs ?? decodeTimeMs);
    if (stepMs > 0 && stepMs < 1000) this.stepMs = stepMs;
    this.lastMs = decodeTimeMs;
    const picture = this.pictures.read(units, joinWithLengths(units));
    if (!picture) return;
    if (picture.track !== this.declared && picture.track.kind === 'video') sink.declareTrack(picture.track);
    this.declared = picture.track;
    const shownMs = open.pts === undefined ? decodeTimeMs : clock.unwrap(open.pts) / TICKS_PER_MS;
    sink.writeFrame(pictureFrame(picture, decodeTimeMs, shownMs));
  }

  /** ISO/IEC 13818-1, 2.4.3.7: a packet's times are those of the first picture that starts in it, wherever that is. */
  private continueWith(pes: Pes): void {
    if (this.lastMs !== undefined || this.open) this.wholePictures = -Infinity;
    const fits = (this.open?.payload.length ?? 0) + pes.payload.length <= MAX_FRAME_BYTES / 2;
    const open = fits ? this.open : undefined;
    const before = open?.payload ?? Buffer.alloc(0);
    const joined = this.join(before, pes.payload);
    // The start code may lie across the two packets.
    let at = joined.indexOf(START_CODE, Math.max(open ? 1 + before.indexOf(START_CODE) : 0, before.length - 4));
    while (at >= 0 && !this.opensPicture(joined.subarray(at))) at = joined.indexOf(START_CODE, at + 1);
    this.open = open && { ...open, payload: at < 0 ? joined : joined.subarray(0, at) };
    if (!open) this.pictures.lose();
    if (at < 0) return;
    this.flush();
    this.open = { ...pes, payload: joined.subarray(at) };
  }

  /** The room doubles, as copying the whole picture for each small packet would take minutes. */
  private join(before: Buffer, more: Buffer): Buffer {
    const length = before.length + more.length;
    if (this.room?.buffer !== before.buffer || before.byteOffset > 0 || length > this.room.length) {
      this.room = Buffer.allocUnsafeSlow(2 * length);
      before.copy(this.room);
    }
    more.copy(this.room, before.length);
    return this.room.subarray(0, length);
  }

  /** H.264, 7.4.1.2.3, and H.265, 7.4.2.4.4. */
  private opensPicture(payload: Buffer): boolean {
    const [first] = splitByStartCodes(payload.subarray(0, 16)) ?? [];
    if (!first) return false;
    return isSlice(this.codec, first) ? isFirstSlice(this.codec, first) : this.codec.roleOf(first) !== 'other';
  }
}
