import { MalformedInput } from '#libs/media/errors';
import { RbspReader } from '../nal/rbsp-reader.js';
import type { SliceSyntax } from '../nal/slice-syntax.js';
import { type HevcPps, readHevcPps } from './pps.js';
import { skipHevcSliceHeader } from './slice-header.js';
import { type HevcSliceSps, readHevcSliceSps, readHevcSps } from './sps.js';

const MAX_SPS_ID = 15;

export const hevcSlices: SliceSyntax<HevcSliceSps, HevcPps> = {
  // ITU-T H.265, 7.3.1.2: nuh_layer_id.
  isBaseLayer: (unit) => (unit.readUInt16BE(0) & 0x01f8) === 0,
  readSpsId(unit) {
    const { id } = readHevcSps(unit);
    if (id > MAX_SPS_ID)
      throw new MalformedInput(`The HEVC SPS gives its id as ${id}, past the limit of ${MAX_SPS_ID}.`);
    return id;
  },
  readPpsId: (unit) => new RbspReader(unit.subarray(2), 'HEVC PPS').golombUpTo(63, 'its id'),
  readSps: readHevcSliceSps,
  readPps: readHevcPps,
  skipHeader: skipHevcSliceHeader,
};
