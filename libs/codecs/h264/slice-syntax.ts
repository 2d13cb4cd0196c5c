import { MalformedInput } from '#libs/media/errors';
import { RbspReader } from '../nal/rbsp-reader.js';
import type { SliceSyntax } from '../nal/slice-syntax.js';
import { type H264Pps, readH264Pps } from './pps.js';
import { skipH264SliceHeader } from './slice-header.js';
import { type H264Sps, readH264Sps } from './sps.js';

/** ITU-T H.264, 7.4.2.1.1: of frame_num and of pic_order_cnt_lsb. */
const MAX_COUNTER_BITS = 16;

export const h264Slices: SliceSyntax<H264Sps, H264Pps> = {
  // Higher layers have NAL unit types of their own.
  isBaseLayer: () => true,
  readSpsId: (unit) => new RbspReader(unit.subarray(4), 'H.264 SPS').golombUpTo(31, 'its id'),
  readPpsId: (unit) => new RbspReader(unit.subarray(1), 'H.264 PPS').golombUpTo(255, 'its id'),
  readSps(unit) {
    const sps = readH264Sps(unit);
    if (Math.max(sps.frameNumberBits, sps.pictureOrder.lsbBits) > MAX_COUNTER_BITS) {
      throw new MalformedInput(`The H.264 SPS counts pictures in more than ${MAX_COUNTER_BITS} bits.`);
    }
    return sps;
  },
  readPps: readH264Pps,
  skipHeader: skipH264SliceHeader,
};
