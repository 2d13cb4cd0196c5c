/** `mpeg2` takes in MPEG-1, which its decoders read too. `mpeg4` is Part 2. */
export const VIDEO_CODECS = [
  'h264',
  'hevc',
  'mpeg2',
  'mpeg4',
  'h263',
  'sorenson',
  'screen',
  'screen2',
  'vp6',
  'vp6-alpha',
] as const;
export const AUDIO_CODECS = [
  'aac',
  'mp1',
  'mp2',
  'mp3',
  'ac3',
  'eac3',
  'g711-alaw',
  'g711-mulaw',
  'speex',
  'nellymoser',
  'pcm',
  'adpcm',
] as const;
export type VideoCodec = (typeof VIDEO_CODECS)[number];
export type AudioCodec = (typeof AUDIO_CODECS)[number];

export const VIDEO_TIMESCALE = 90_000;

/** A track never changes: new codec data makes a new object, so outputs notice a change by identity. */
interface BaseTrack {
  /** Ticks a second. */
  readonly timescale: number;
}

interface CodedTrack extends BaseTrack {
  /**
   * What a decoder needs first: the decoder configuration record for H.264 and HEVC, the sequence headers for MPEG-2
   * and MPEG-4, the AudioSpecificConfig for AAC, the body of the `dac3` or `dec3` box for AC-3, the one-byte sound header
   * for audio that only FLV carries. Empty for the rest.
   */
  readonly config: Buffer;
  /** The RFC 6381 name, for the codecs that have one. */
  readonly codecString?: string;
}

export interface VideoTrack extends CodedTrack {
  readonly kind: 'video';
  readonly codec: VideoCodec;
  readonly width?: number;
  readonly height?: number;
  /** A pixel's width over its height. Undefined where it is square, or the codec doesn't say. */
  readonly pixelAspect?: number;
  /** From an MP4 file: its rotation, and its boxes for pixel shape and colour. */
  readonly matrix?: Buffer;
  readonly displayBoxes?: Buffer;
}

export interface AudioTrack extends CodedTrack {
  readonly kind: 'audio';
  readonly codec: AudioCodec;
  readonly sampleRate?: number;
  readonly channels?: number;
}

/** Timed messages, such as `onCuePoint` and `onTextData`. */
export interface DataTrack extends BaseTrack {
  readonly kind: 'data';
  readonly codec: 'amf0';
}

export const DATA_TRACK: DataTrack = { kind: 'data', codec: 'amf0', timescale: 1000 };

export type MediaTrack = VideoTrack | AudioTrack;
export type Track = MediaTrack | DataTrack;

/** What the encoder says about itself. Only a hint: the tracks are the truth. */
export type Metadata = Readonly<Record<string, string | number | boolean>>;

/** All that a new viewer must learn before its first frame. Like a track, it is replaced and never changed. */
export interface StreamDescription {
  readonly video?: VideoTrack;
  readonly audio?: AudioTrack;
  readonly metadata: Metadata;
  /** Of a file. */
  readonly durationMs?: number;
}

/** What a player must reset its decoder for. Other changes travel within the stream. */
export function formatOf(track: Track): string {
  if (track.kind === 'data') return '';
  const shape = track.kind === 'video' ? [track.width, track.height] : [track.sampleRate, track.channels];
  return [track.codecString ?? track.codec, ...shape].join('/');
}
