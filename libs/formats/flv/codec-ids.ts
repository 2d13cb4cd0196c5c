import type { AudioCodec, VideoCodec } from '#libs/media/track';

/** FLV 10.1, E.4.3.1. In no standard are 8, which ffmpeg writes, and 12, which many hardware encoders send. */
export const VIDEO_CODEC_IDS: Readonly<Partial<Record<VideoCodec, number>>> = {
  sorenson: 2,
  screen: 3,
  vp6: 4,
  'vp6-alpha': 5,
  screen2: 6,
  h264: 7,
  h263: 8,
  hevc: 12,
};

/** E.4.2.1, by SoundFormat. */
export const AUDIO_CODECS: Readonly<Record<number, AudioCodec>> = {
  0: 'pcm',
  1: 'adpcm',
  2: 'mp3',
  3: 'pcm',
  4: 'nellymoser',
  5: 'nellymoser',
  6: 'nellymoser',
  7: 'g711-alaw',
  8: 'g711-mulaw',
  10: 'aac',
  11: 'speex',
  14: 'mp3',
};

export const FrameType = { key: 1, inter: 2, command: 5 } as const;

/** The first two are also FLV's AVCPacketType and AACPacketType. The rest are Enhanced RTMP's. */
export const PacketType = { sequenceStart: 0, codedFrames: 1, codedFramesWithoutOffset: 3, modifier: 7 } as const;

/** Enhanced RTMP: the top bit of a video tag, or this SoundFormat, says that a FourCC names the codec. */
export const ENHANCED_VIDEO_FLAG = 0x80;
export const ENHANCED_SOUND_FORMAT = 9;
export const HEVC_FOURCC = Buffer.from('hvc1');
