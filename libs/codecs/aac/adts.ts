import { totalLength, uint16 } from '../bytes.js';
import { type AudioSpecificConfig, SAMPLE_RATES } from './audio-specific-config.js';
import type { FrameSyntax } from '../frame-syntax.js';
import { aacFormat } from './aac-sound.js';
import { MalformedInput } from '#libs/media/errors';

const HEADER_BYTES = 7;
/** The header gives a frame's length in 13 bits. */
const MAX_FRAME_BYTES = 0x1fff;

/** ADTS has two bits for the object type, three for the channels, and no way to give other rates or frame sizes. */
export function fitsAdts(config: AudioSpecificConfig): boolean {
  return (
    config.coreObjectType >= 1 &&
    config.coreObjectType <= 4 &&
    config.channelConfiguration <= 7 &&
    config.samplesPerFrame === 1024 &&
    SAMPLE_RATES.includes(config.coreSampleRate)
  );
}

/** ISO/IEC 14496-3, 1.A.2.2. Returns the parts of the frame; none for a payload too long to be AAC. */
export function toAdts(config: AudioSpecificConfig, payload: Buffer): Buffer[] {
  const body = config.programConfig ? [config.programConfig.element, payload] : [payload];
  const length = HEADER_BYTES + totalLength(body);
  if (length > MAX_FRAME_BYTES) return [];
  const rateIndex = SAMPLE_RATES.indexOf(config.coreSampleRate);
  const header = Buffer.from([
    0xff,
    0xf1, // MPEG-4, no CRC
    ((config.coreObjectType - 1) << 6) | (rateIndex << 2) | (config.channelConfiguration >> 2),
    (config.channelConfiguration << 6) | (length >> 11),
    length >> 3,
    (length << 5) | 0x1f, // buffer fullness 0x7ff: variable rate
    0xfc,
  ]);
  return [header, ...body];
}

/** Some cameras leave the ADTS header on where a bare frame belongs. */
export function withoutAdtsHeader(payload: Buffer): Buffer {
  if (payload.length <= HEADER_BYTES || (payload.readUInt16BE(0) & 0xfff6) !== 0xfff0) return payload;
  if (((payload.readUIntBE(3, 3) >> 5) & MAX_FRAME_BYTES) !== payload.length) return payload;
  const hasCrc = (payload.readUInt8(1) & 1) === 0;
  return payload.subarray(HEADER_BYTES + (hasCrc ? 2 : 0));
}

/** 1.A.2.2. */
export const ADTS: FrameSyntax = {
  measure(bytes, at) {
    if ((bytes.readUInt16BE(at) & 0xfff6) !== 0xfff0) return undefined;
    const length = (bytes.readUIntBE(at + 3, 3) >> 5) & MAX_FRAME_BYTES;
    return length > HEADER_BYTES ? length : undefined;
  },
  read(frame) {
    const fields = frame.readUInt16BE(2);
    const [objectType, rateIndex, channels] = [(fields >> 14) + 1, (fields >> 10) & 15, (fields >> 6) & 7];
    if (channels === 0) throw new MalformedInput('AAC in ADTS with a channel layout of its own is not carried.');
    if ((frame.readUInt8(6) & 3) > 0) throw new MalformedInput('AAC with several blocks to a frame is not carried.');
    const config = uint16((objectType << 11) | (rateIndex << 7) | (channels << 3));
    return [{ ...aacFormat(config), payload: withoutAdtsHeader(frame) }];
  },
};
