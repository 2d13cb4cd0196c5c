import type { AudioTrack } from '#libs/media/track';

const SOUND_FORMATS = { 'g711-alaw': 7, 'g711-mulaw': 8 };
const SIXTEEN_BITS = 2;

/** G.711 from elsewhere than FLV, with the sound header (FLV 10.1, E.4.2.1) that RTMP will need for it. */
export function describeG711(codec: keyof typeof SOUND_FORMATS, sampleRate: number, channels: number): AudioTrack {
  const config = Buffer.from([(SOUND_FORMATS[codec] << 4) | SIXTEEN_BITS | Number(channels > 1)]);
  return { kind: 'audio', codec, timescale: sampleRate, config, sampleRate, channels };
}
