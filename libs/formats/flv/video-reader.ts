import { ByteReader } from '#libs/codecs/byte-reader';
import { NAL_CODECS } from '#libs/codecs/nal-codecs';
import type { NalCodec } from '#libs/codecs/nal/nal-codec';
import { NalReader } from '#libs/codecs/nal/nal-reader';
import { UnsupportedInput } from '#libs/media/errors';
import { checkFrameBytes } from '#libs/media/frame';
import type { MediaSink } from '#libs/media/source';
import { VIDEO_TIMESCALE, type VideoCodec, type VideoTrack } from '#libs/media/track';
import { ENHANCED_VIDEO_FLAG, FrameType, PacketType, VIDEO_CODEC_IDS } from './codec-ids.js';
import { readEnhancedHeader } from './enhanced-header.js';
import { readPictureSize } from './picture-size.js';

const CODECS_BY_ID = new Map(Object.entries(VIDEO_CODEC_IDS).map(([codec, id]) => [id, codec as VideoCodec]));
const CODECS_BY_FOURCC = new Map<string, VideoCodec>([
  ['avc1', 'h264'],
  ['hvc1', 'hevc'],
]);
const MULTITRACK = 6;

interface VideoPacket {
  readonly codec: VideoCodec;
  readonly isHeader: boolean;
  readonly isMarkedKey: boolean;
  readonly compositionOffsetMs: number;
  readonly payload: Buffer;
}

/** Turns FLV video tags (FLV 10.1, E.4.3, and Enhanced RTMP) into a track and frames. */
export class FlvVideoReader {
  private track: VideoTrack | undefined;
  private nalReader: NalReader | undefined;

  constructor(private readonly sink: MediaSink) {}

  read(body: Buffer, decodeTimeMs: number): void {
    const packet = this.parse(body);
    if (!packet || packet.payload.length === 0) return;
    const nalCodec = NAL_CODECS[packet.codec];
    const picture = nalCodec ? this.readNalUnits(nalCodec, packet) : this.readOpaque(packet);
    if (!picture) return;
    // A frame can grow when it is given lengths.
    checkFrameBytes(picture.payload.length);
    if (!this.track) {
      this.sink.skipped('Video came before its sequence header.');
      return;
    }
    this.sink.writeFrame({
      track: this.track,
      decodeTimeMs,
      compositionOffsetMs: packet.compositionOffsetMs,
      duration: 0,
      isKeyFrame: picture.isKeyFrame,
      payload: picture.payload,
    });
  }

  private readNalUnits(codec: NalCodec, packet: VideoPacket): { payload: Buffer; isKeyFrame: boolean } | undefined {
    if (this.nalReader?.codec !== codec) this.nalReader = new NalReader(codec);
    if (packet.isHeader) this.nalReader.configure(packet.payload);
    const unit = packet.isHeader ? undefined : this.nalReader.read(packet.payload, packet.isMarkedKey);
    this.useTrack(this.nalReader.track);
    // The mark also covers open GOPs, whose entry points are not IDR pictures.
    return unit && { payload: unit.payload, isKeyFrame: unit.hasKeyPicture || packet.isMarkedKey };
  }

  private readOpaque({ codec, payload, isMarkedKey }: VideoPacket): { payload: Buffer; isKeyFrame: boolean } {
    const { track } = this;
    const size = isMarkedKey ? readPictureSize(codec, payload) : undefined;
    if (track?.codec !== codec || (size && (size.width !== track.width || size.height !== track.height))) {
      this.useTrack({ kind: 'video', codec, timescale: VIDEO_TIMESCALE, config: Buffer.alloc(0), ...size });
    }
    return { payload, isKeyFrame: isMarkedKey };
  }

  private useTrack(track: VideoTrack | undefined): void {
    if (track && track !== this.track) this.sink.declareTrack(track);
    this.track = track;
  }

  /** Undefined for a tag that carries neither a header nor a picture. */
  private parse(body: Buffer): VideoPacket | undefined {
    if (body.length < 2) return undefined;
    const reader = new ByteReader(body, 'video message');
    const first = reader.uint(1);
    const frameType = (first >> 4) & 7;
    if (frameType === FrameType.command) return undefined;

    let codec: VideoCodec;
    let packetType: number;
    let hasOffset: boolean;
    if (first & ENHANCED_VIDEO_FLAG) {
      const header = readEnhancedHeader(reader, first & 15, MULTITRACK);
      if (!header) {
        this.sink.skipped('Only the first video track is carried.');
        return undefined;
      }
      codec = CODECS_BY_FOURCC.get(header.fourCc) ?? unsupported(JSON.stringify(header.fourCc));
      hasOffset = header.packetType === PacketType.codedFrames;
      packetType =
        header.packetType === PacketType.codedFramesWithoutOffset ? PacketType.codedFrames : header.packetType;
    } else {
      codec = CODECS_BY_ID.get(first & 15) ?? unsupported(`with FLV id ${first & 15}`);
      hasOffset = codec in NAL_CODECS;
      packetType = hasOffset ? reader.uint(1) : PacketType.codedFrames;
    }
    if (packetType > PacketType.codedFrames) return undefined;
    return {
      codec,
      isHeader: packetType === PacketType.sequenceStart,
      isMarkedKey: frameType === FrameType.key,
      compositionOffsetMs: hasOffset ? reader.int(3) : 0,
      payload: reader.rest(),
    };
  }
}

function unsupported(name: string): never {
  throw new UnsupportedInput(
    `The video codec ${name} is not supported. Send H.264 or HEVC.`,
    name.replace(/^with |[^\w .-]/g, ''),
  );
}
