import { h264 } from '#libs/codecs/h264/h264';
import type { MediaTrack } from '#libs/media/track';
import type { XmlAttributes } from '../xml.js';

/** WAVE_FORMAT_RAW_AAC1. */
const AAC_AUDIO_TAG = 255;

/** Players read no other codec that we have: the rest of Smooth's own are VC-1 and WMA. */
export function fitsSmooth({ codec }: Pick<MediaTrack, 'codec'>): boolean {
  return codec === 'h264' || codec === 'aac';
}

/** What a player makes its own init segment from. */
export function codecAttributes(track: MediaTrack): XmlAttributes {
  if (track.kind === 'audio') {
    const { sampleRate, channels = 2, config } = track;
    return {
      FourCC: 'AACL',
      SamplingRate: sampleRate,
      Channels: channels,
      BitsPerSample: 16,
      PacketSize: 2 * channels,
      AudioTag: AAC_AUDIO_TAG,
      CodecPrivateData: hex(config),
    };
  }
  // The field has room for one of each. Key frames bring any others.
  const { parameterSets } = h264.readConfiguration(track.config);
  const units = ['sps', 'pps'].flatMap((role) => parameterSets.find((unit) => h264.roleOf(unit) === role) ?? []);
  return {
    FourCC: 'H264',
    MaxWidth: track.width,
    MaxHeight: track.height,
    CodecPrivateData: units.map((unit) => `00000001${hex(unit)}`).join(''),
  };
}

function hex(bytes: Buffer): string {
  return bytes.toString('hex').toUpperCase();
}
