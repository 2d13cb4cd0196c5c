import type { AudioTrack, MediaTrack, VideoTrack } from '#libs/media/track';
import { sampleBitsOf } from '../flv/sound-header.js';

/** How Matroska names a track's codec. */
export interface CodecMapping {
  readonly codecId: string;
  readonly codecPrivate?: Buffer;
  readonly bitDepth?: number;
  /** How many bytes at the start of each payload belong to FLV, and not to the codec. */
  readonly skippedBytes?: number;
}

/** Undefined for a track that Matroska cannot carry. */
export function mappingOf(track: MediaTrack): CodecMapping | undefined {
  return track.kind === 'video' ? videoMapping(track) : audioMapping(track);
}

function videoMapping(track: VideoTrack): CodecMapping | undefined {
  const codecPrivate = track.config;
  switch (track.codec) {
    case 'h264':
      return { codecId: 'V_MPEG4/ISO/AVC', codecPrivate };
    case 'hevc':
      return { codecId: 'V_MPEGH/ISO/HEVC', codecPrivate };
    case 'mpeg2':
      return { codecId: 'V_MPEG2', codecPrivate };
    case 'mpeg4':
      return { codecId: 'V_MPEG4/ISO/ASP', codecPrivate };
    case 'h263':
      return bitmapInfo('H263', track);
    case 'sorenson':
      return bitmapInfo('FLV1', track);
    case 'screen':
      return bitmapInfo('FSV1', track);
    case 'vp6':
      return { ...bitmapInfo('VP6F', track), skippedBytes: 1 };
    case 'vp6-alpha':
      return { ...bitmapInfo('VP6A', track), skippedBytes: 1 };
    case 'screen2':
      return undefined;
  }
}

function audioMapping(track: AudioTrack): CodecMapping {
  switch (track.codec) {
    case 'aac':
      return { codecId: 'A_AAC', codecPrivate: track.config };
    case 'mp1':
      return { codecId: 'A_MPEG/L1' };
    case 'mp2':
      return { codecId: 'A_MPEG/L2' };
    case 'mp3':
      return { codecId: 'A_MPEG/L3' };
    case 'ac3':
      return { codecId: 'A_AC3' };
    case 'eac3':
      return { codecId: 'A_EAC3' };
    case 'pcm':
      return { codecId: 'A_PCM/INT/LIT', bitDepth: sampleBitsOf(track.config[0] ?? 0) };
    case 'g711-alaw':
      return waveFormat(0x0006, 8, track);
    case 'g711-mulaw':
      return waveFormat(0x0007, 8, track);
    case 'speex':
      return waveFormat(0xa109, 16, track);
    case 'adpcm':
      return waveFormat(0x5346, 4, track);
    case 'nellymoser':
      return soundDescription('nmos');
  }
}

/** Windows' BITMAPINFOHEADER. */
function bitmapInfo(fourCc: string, { width = 0, height = 0 }: VideoTrack): CodecMapping {
  const header = Buffer.alloc(40);
  header.writeUInt32LE(header.length, 0);
  header.writeUInt32LE(width, 4);
  header.writeUInt32LE(height, 8);
  header.writeUInt16LE(1, 12); // biPlanes
  header.writeUInt16LE(24, 14); // biBitCount
  header.write(fourCc, 16, 'latin1');
  return { codecId: 'V_MS/VFW/FOURCC', codecPrivate: header };
}

/** Windows' WAVEFORMATEX. The byte rate and the block size are left for the decoder to find. */
function waveFormat(
  formatTag: number,
  bitDepth: number,
  { sampleRate = 8000, channels = 1 }: AudioTrack,
): CodecMapping {
  const format = Buffer.alloc(18);
  format.writeUInt16LE(formatTag, 0);
  format.writeUInt16LE(channels & 0xffff, 2);
  format.writeUInt32LE(sampleRate >>> 0, 4);
  format.writeUInt16LE(bitDepth, 14);
  return { codecId: 'A_MS/ACM', codecPrivate: format, bitDepth };
}

/** QuickTime's, with no more than the codec's name. */
function soundDescription(fourCc: string): CodecMapping {
  const description = Buffer.alloc(36);
  description.writeUInt32BE(description.length, 0);
  description.write(fourCc, 4, 'latin1');
  return { codecId: 'A_QUICKTIME', codecPrivate: description };
}
