import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';
import { toRbsp } from '../nal/nal-units.js';

export interface HevcSps {
  /** The twelve general bytes of profile_tier_level, which the configuration record repeats. */
  readonly profileTierLevel: Buffer;
  readonly temporalLayers: number;
  readonly isTemporalIdNested: boolean;
  readonly chromaFormat: number;
  readonly lumaDepthMinus8: number;
  readonly chromaDepthMinus8: number;
  readonly width: number;
  readonly height: number;
}

/** ITU-T H.265, 7.3.2.2.1, as far as the bit depths. */
export function readHevcSps(unit: Buffer): HevcSps {
  const rbsp = toRbsp(unit);
  const reader = new BitReader(rbsp, 'HEVC SPS');
  reader.skip(16 + 4); // NAL unit header, sps_video_parameter_set_id
  const temporalLayers = reader.bits(3) + 1;
  const isTemporalIdNested = reader.flag();
  const profileTierLevel = rbsp.subarray(reader.skip(96) / 8, reader.position / 8);
  skipSubLayers(reader, temporalLayers - 1);
  reader.unsignedGolomb(); // sps_seq_parameter_set_id
  const chromaFormat = reader.unsignedGolomb();
  if (chromaFormat === 3) reader.skip(1); // separate_colour_plane_flag
  let width = reader.unsignedGolomb();
  let height = reader.unsignedGolomb();
  if (reader.flag()) {
    width -= (reader.unsignedGolomb() + reader.unsignedGolomb()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (reader.unsignedGolomb() + reader.unsignedGolomb()) * (chromaFormat === 1 ? 2 : 1);
  }
  if (Math.min(width, height) < 1 || Math.max(width, height) > 0xffff) {
    throw new MalformedInput(`The HEVC SPS gives a picture size of ${width}x${height}.`);
  }
  const lumaDepthMinus8 = reader.unsignedGolomb();
  const chromaDepthMinus8 = reader.unsignedGolomb();
  return {
    profileTierLevel,
    temporalLayers,
    isTemporalIdNested,
    chromaFormat,
    lumaDepthMinus8,
    chromaDepthMinus8,
    width,
    height,
  };
}

/** 7.3.3: the rest of profile_tier_level. */
function skipSubLayers(reader: BitReader, count: number): void {
  if (count === 0) return;
  let bits = 0;
  for (let layer = 0; layer < count; layer++) bits += (reader.flag() ? 88 : 0) + (reader.flag() ? 8 : 0);
  reader.skip((8 - count) * 2 + bits);
}
