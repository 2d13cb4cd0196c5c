import { totalLength, uint16, uint32 } from '#libs/codecs/bytes';
import type { AudioTrack, MediaTrack, VideoTrack } from '#libs/media/track';
import { box, fullBox, zeros } from './box-writer.js';

/** Undefined for a track that MP4 cannot carry. */
export function sampleEntry(track: MediaTrack): Buffer | undefined {
  switch (track.codec) {
    case 'h264':
      return visualEntry('avc1', track, box('avcC', track.config));
    case 'hevc':
      return visualEntry('hvc1', track, box('hvcC', track.config));
    case 'aac':
      return audioEntry('mp4a', track, esds(0x40, descriptor(5, track.config)));
    case 'mp3':
      return audioEntry('mp4a', track, esds((track.sampleRate ?? 0) >= 32_000 ? 0x6b : 0x69));
    case 'ac3':
      return audioEntry('ac-3', track, box('dac3', track.config));
    case 'eac3':
      return audioEntry('ec-3', track, box('dec3', track.config));
    default:
      return undefined;
  }
}

/** ISO/IEC 14496-12, 12.1.3. */
function visualEntry(type: string, { width = 0, height = 0, displayBoxes }: VideoTrack, configuration: Buffer): Buffer {
  const seventyTwoDpi = uint32(72 << 16);
  return box(
    type,
    zeros(6),
    uint16(1), // data_reference_index
    zeros(16),
    uint16(width),
    uint16(height),
    seventyTwoDpi,
    seventyTwoDpi,
    zeros(4),
    uint16(1), // frame_count
    zeros(32), // compressorname
    uint16(24), // depth
    uint16(0xffff),
    configuration,
    displayBoxes ?? zeros(0),
  );
}

/** 12.2.3. A rate that doesn't fit its 16 bits is left to the configuration. */
function audioEntry(type: string, { channels = 2, sampleRate = 0 }: AudioTrack, configuration: Buffer): Buffer {
  const rate = uint32(sampleRate > 0xffff ? 0 : sampleRate << 16);
  return box(type, zeros(6), uint16(1), zeros(8), uint16(channels), uint16(16), zeros(4), rate, configuration);
}

/** ISO/IEC 14496-14, 6.7.2, and 14496-1, 7.2.6.5. */
function esds(objectType: number, ...specificInfo: Buffer[]): Buffer {
  const audioStream = 0x15;
  const decoderConfig = descriptor(4, Buffer.from([objectType, audioStream]), zeros(11), ...specificInfo);
  const syncLayerForMp4 = descriptor(6, Buffer.from([2]));
  return fullBox('esds', {}, descriptor(3, zeros(3), decoderConfig, syncLayerForMp4));
}

/** 14496-1, 8.3.3: the length goes in groups of seven bits. */
function descriptor(tag: number, ...fields: Buffer[]): Buffer {
  const length = totalLength(fields);
  return Buffer.concat([
    Buffer.from(length < 128 ? [tag, length] : [tag, 0x80 | (length >> 7), length & 0x7f]),
    ...fields,
  ]);
}
