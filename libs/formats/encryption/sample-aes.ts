import { readAudioSpecificConfig } from '#libs/codecs/aac/audio-specific-config';
import { uint16 } from '#libs/codecs/bytes';
import { joinWithLengths, splitByLengths } from '#libs/codecs/nal/nal-units';
import type { Frame } from '#libs/media/frame';
import type { MediaTrack, Track } from '#libs/media/track';
import { descriptor, PRIVATE_DATA_INDICATOR, type ProgramEntry, REGISTRATION } from '../mpegts/tables.js';
import { BLOCK_BYTES, type CbcKey, encryptBlocks } from './cbc.js';

// Apple's MPEG-2 Stream Encryption Format for HTTP Live Streaming, for H.264 and AAC.

const [VIDEO_LEADER_BYTES, AUDIO_LEADER_BYTES] = [32, 16];
const VIDEO_STRIDE = 10;
/** The program map repeats it, and must fit one packet. Real ones take 2 to 7 bytes. */
const MAX_AAC_CONFIG_BYTES = 64;
const SLICE_TYPES = [1, 5];
const [TWO_ZEROS, ESCAPE] = [Buffer.alloc(2), Buffer.from([3])];

/** AAC with a channel layout of its own gets more than its header put before it, which would shift the blocks. */
export function fitsSampleAes(track: Track): boolean {
  if (track.codec !== 'aac') return track.codec === 'h264';
  return track.config.length <= MAX_AAC_CONFIG_BYTES && !readAudioSpecificConfig(track.config).programConfig;
}

/** 2.2 and 2.3.2. The track must fit. */
export function encryptFrame(frame: Frame, key: CbcKey): Frame {
  if (frame.track.kind === 'video') {
    return {
      ...frame,
      payload: joinWithLengths((splitByLengths(frame.payload) ?? []).map((unit) => encryptUnit(unit, key))),
    };
  }
  const payload = Buffer.from(frame.payload);
  encryptBlocks(key, payload.subarray(AUDIO_LEADER_BYTES));
  return { ...frame, payload };
}

/** Section 3: how the program map marks an encrypted track. */
export function encryptedEntry(track: MediaTrack): Pick<ProgramEntry, 'streamType' | 'descriptors'> {
  if (track.kind === 'video') return { streamType: 0xdb, descriptors: descriptor(PRIVATE_DATA_INDICATOR, 'zavc') };
  const audioType = { 'mp4a.40.5': 'zach', 'mp4a.40.29': 'zacp' }[track.codecString ?? ''] ?? 'zaac';
  const [priming, version] = [uint16(0), 1];
  const setup = [Buffer.from(audioType), priming, Buffer.from([version, track.config.length]), track.config];
  const descriptors = [descriptor(PRIVATE_DATA_INDICATOR, 'aacd'), descriptor(REGISTRATION, 'apad', ...setup)];
  return { streamType: 0xcf, descriptors: Buffer.concat(descriptors) };
}

function encryptUnit(unit: Buffer, key: CbcKey): Buffer {
  if (!SLICE_TYPES.includes((unit[0] ?? 0) & 0x1f) || unit.length <= VIDEO_LEADER_BYTES + BLOCK_BYTES) return unit;
  const copy = Buffer.from(unit);
  // A block that ends with the unit stays clear.
  encryptBlocks(key, copy.subarray(VIDEO_LEADER_BYTES, -1), VIDEO_STRIDE);
  return escaped(copy);
}

/** ITU-T H.264, 7.4.1, for a second time: players take one layer of escapes off before they decrypt. */
function escaped(unit: Buffer): Buffer {
  const parts: Buffer[] = [];
  let from = 0;
  for (let at = unit.indexOf(TWO_ZEROS); at >= 0; at = unit.indexOf(TWO_ZEROS, at + 2)) {
    if ((unit[at + 2] ?? 0xff) <= 3) parts.push(unit.subarray(from, (from = at + 2)), ESCAPE);
  }
  return from === 0 ? unit : Buffer.concat([...parts, unit.subarray(from)]);
}
