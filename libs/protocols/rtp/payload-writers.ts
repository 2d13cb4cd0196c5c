import { latmLength, writeLatmConfig } from '#libs/codecs/aac/latm';
import { uint16, uint32 } from '#libs/codecs/bytes';
import { completeUnits } from '#libs/codecs/nal/nal-units';
import { LiveTsMuxer } from '#libs/formats/mpegts/live-muxer';
import { PACKET_BYTES } from '#libs/formats/mpegts/packets';
import { MalformedInput } from '#libs/media/errors';
import type { Frame } from '#libs/media/frame';
import type { AudioTrack, MediaTrack, StreamDescription, Track, VideoTrack } from '#libs/media/track';
import { FIRST_FRAGMENT, H264_PAYLOAD, HEVC_PAYLOAD, LAST_FRAGMENT, type NalPayload } from './nal-payload.js';
import type { PayloadFormat } from './sdp.js';

/** With the headers of RTP, UDP and IPv6 it stays within the MTU of most tunnels. */
const MAX_PAYLOAD_BYTES = 1380;
export const TS_DATAGRAM_BYTES = 7 * PACKET_BYTES;
const DYNAMIC_TYPES = { video: 96, audio: 97 };
const MAX_AAC_BYTES = 0x1fff;
const H263_START_FLAG = 0x0400;
const H263_SIZES: Readonly<Record<string, string>> = {
  '128x96': 'SQCIF',
  '176x144': 'QCIF',
  '352x288': 'CIF',
  '704x576': 'CIF4',
  '1408x1152': 'CIF16',
};

/** How tracks travel in one RTP stream. */
export interface PayloadWriter {
  readonly kind: 'video' | 'audio';
  readonly format: PayloadFormat;
  /** Equal for two writers when a receiver that was told of one can read the other. */
  readonly key: string;
  /** Whether the last packet of each frame has the marker bit. */
  readonly marksFrames: boolean;
  /** Set where a frame's later packets have later times. */
  readonly bytesPerTick?: number;
  takes(track: Track): boolean;
  /** The payload of each packet, in parts. */
  split(frame: Frame): Buffer[][];
}

export const MP2T_FORMAT: PayloadFormat = {
  payloadType: 33,
  encoding: 'MP2T',
  clockRate: 90_000,
  parameters: new Map(),
};

/** RFC 2250, 2. */
export function tsWriter(description: Pick<StreamDescription, 'video' | 'audio'>): PayloadWriter {
  const muxer = new LiveTsMuxer(description);
  return {
    kind: 'video',
    format: MP2T_FORMAT,
    key: 'ts',
    marksFrames: false,
    takes: () => true,
    split: (frame) => cut(muxer.write(frame), TS_DATAGRAM_BYTES).map((part) => [part]),
  };
}

/** Undefined for a track that has no payload format here. */
export function payloadWriter(track: MediaTrack, wantsLatm = false): PayloadWriter | undefined {
  const written = track.kind === 'video' ? videoWriter(track) : audioWriter(track, wantsLatm);
  if (!written) return undefined;
  const signature = signatureOf(track);
  const takes = (other: Track): boolean => other === track || signatureOf(other) === signature;
  return { ...written, kind: track.kind, key: `${written.format.encoding} ${signature}`, takes };
}

/** New parameter sets travel with the pictures, and each frame of MP3 describes itself. */
function signatureOf(track: Track): string {
  return track.kind === 'audio' ? `${track.codec} ${track.config.toString('hex')}` : track.codec;
}

type Written = Pick<PayloadWriter, 'format' | 'marksFrames' | 'bytesPerTick' | 'split'>;

function videoWriter(track: VideoTrack): Written | undefined {
  if (track.codec === 'h263') return h263Writer(track);
  const syntax = { h264: H264_PAYLOAD, hevc: HEVC_PAYLOAD }[track.codec as string];
  if (!syntax) return undefined;
  const { codec, encoding, parameterOf } = syntax;
  const setsOf = (of: Track): readonly Buffer[] =>
    of.kind === 'video' ? codec.readConfiguration(of.config).parameterSets : [];
  const parameters = new Map<string, string>();
  if (track.codec === 'h264')
    parameters.set('packetization-mode', '1').set('profile-level-id', track.config.toString('hex', 1, 4));
  for (const set of setsOf(track)) {
    const name = parameterOf[codec.roleOf(set)];
    if (name) parameters.set(name, [parameters.get(name) ?? [], set.toString('base64')].flat().join());
  }
  return {
    format: { payloadType: DYNAMIC_TYPES.video, encoding, clockRate: 90_000, parameters },
    marksFrames: true,
    split: (frame) =>
      completeUnits(codec, frame.payload, frame.isKeyFrame ? setsOf(frame.track) : []).flatMap((unit) =>
        fragments(syntax, unit),
      ),
  };
}

function fragments(syntax: NalPayload, unit: Buffer): Buffer[][] {
  if (unit.length <= MAX_PAYLOAD_BYTES) return [[unit]];
  const header = syntax.retype(unit, syntax.fragmentType);
  const opening = (flags: number): Buffer => Buffer.from([...header, flags | syntax.typeOf(unit)]);
  const middle = opening(0);
  return cut(unit.subarray(header.length), MAX_PAYLOAD_BYTES - middle.length).map((part, at, { length }) => [
    at === 0 ? opening(FIRST_FRAGMENT) : at === length - 1 ? opening(LAST_FRAGMENT) : middle,
    part,
  ]);
}

/** RFC 4629, 5.1 and 6. A picture's first packet stands for the two zero bytes of its start code with a flag. */
function h263Writer({ width, height }: VideoTrack): Written {
  // 8.1.1: a size, with the least number of 29.97ths of a second between its pictures. With none, receivers expect QCIF.
  const size = H263_SIZES[`${width}x${height}`];
  const parameters = new Map(size ? [[size, '1']] : width && height ? [['CUSTOM', `${width},${height},1`]] : []);
  return {
    format: { payloadType: DYNAMIC_TYPES.video, encoding: 'H263-1998', clockRate: 90_000, parameters },
    marksFrames: true,
    split: ({ payload }) =>
      cut(payload.subarray(2), MAX_PAYLOAD_BYTES - 2).map((part, at) => [uint16(at === 0 ? H263_START_FLAG : 0), part]),
  };
}

function audioWriter(track: AudioTrack, wantsLatm: boolean): Written | undefined {
  if (track.codec === 'aac') return (wantsLatm ? latmWriter(track) : undefined) ?? genericAacWriter(track);
  const parameters = new Map<string, string>();
  if (track.codec === 'mp3') {
    const room = MAX_PAYLOAD_BYTES - 4;
    return {
      format: { payloadType: 14, encoding: 'MPA', clockRate: 90_000, parameters },
      marksFrames: false,
      split: ({ payload }) => cut(payload, room).map((part, at) => [uint32((at * room) & 0xffff), part]),
    };
  }
  if (track.codec !== 'g711-alaw' && track.codec !== 'g711-mulaw') return undefined;
  const { sampleRate: clockRate = 8000, channels = 1 + ((track.config[0] ?? 0) & 1) } = track;
  const [encoding, staticType] = track.codec === 'g711-alaw' ? ['PCMA', 8] : ['PCMU', 0];
  const payloadType = clockRate === 8000 && channels === 1 ? staticType : DYNAMIC_TYPES.audio;
  return {
    format: { payloadType, encoding, clockRate, channels, parameters },
    marksFrames: false,
    bytesPerTick: channels,
    split: ({ payload }) => cut(payload, MAX_PAYLOAD_BYTES).map((part) => [part]),
  };
}

/** RFC 3640, 3.3.6. */
function genericAacWriter(track: AudioTrack): Written {
  const mode = { streamtype: '5', 'profile-level-id': '1', mode: 'AAC-hbr' };
  const lengths = { sizelength: '13', indexlength: '3', indexdeltalength: '3' };
  return {
    format: aacPayloadFormat(track, 'MPEG4-GENERIC', { ...mode, ...lengths, config: track.config.toString('hex') }),
    marksFrames: true,
    split({ payload }): Buffer[][] {
      const header = Buffer.concat([uint16(16), uint16(payload.length << 3)]);
      return payload.length > MAX_AAC_BYTES ? [] : cut(payload, MAX_PAYLOAD_BYTES - 4).map((part) => [header, part]);
    },
  };
}

/** RFC 6416, 7.3. Undefined for a channel layout that only the generic format can tell. */
function latmWriter(track: AudioTrack): Written | undefined {
  try {
    const config = writeLatmConfig(track.config).toString('hex');
    return {
      format: aacPayloadFormat(track, 'MP4A-LATM', { 'profile-level-id': '41', cpresent: '0', config }),
      marksFrames: true,
      split: ({ payload }) =>
        cut(Buffer.concat([latmLength(payload.length), payload]), MAX_PAYLOAD_BYTES).map((part) => [part]),
    };
  } catch (error) {
    if (error instanceof MalformedInput) return undefined;
    throw error;
  }
}

function aacPayloadFormat(track: AudioTrack, encoding: string, parameters: Record<string, string>): PayloadFormat {
  const { sampleRate: clockRate = track.timescale, channels } = track;
  return {
    payloadType: DYNAMIC_TYPES.audio,
    encoding,
    clockRate,
    channels,
    parameters: new Map(Object.entries(parameters)),
  };
}

export function cut(bytes: Buffer, length: number): Buffer[] {
  return Array.from({ length: Math.ceil(bytes.length / length) }, (_, at) =>
    bytes.subarray(at * length, (at + 1) * length),
  );
}
