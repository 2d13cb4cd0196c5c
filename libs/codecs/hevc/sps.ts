import { MalformedInput, UnsupportedInput } from '#libs/media/errors';
import { RbspReader } from '../nal/rbsp-reader.js';
import { readVuiAspect, unlessMalformed } from '../picture-shape.js';
import { readShortTermSet, type ShortTermSet } from './short-term-set.js';
import { skipScalingLists } from './scaling-lists.js';

export interface HevcSps {
  readonly id: number;
  /** The twelve general bytes of profile_tier_level, which the configuration record repeats. */
  readonly profileTierLevel: Buffer;
  readonly temporalLayers: number;
  readonly isTemporalIdNested: boolean;
  readonly chromaFormat: number;
  readonly lumaDepthMinus8: number;
  readonly chromaDepthMinus8: number;
  readonly width: number;
  readonly height: number;
  readonly hasSeparatePlanes: boolean;
  /** Before cropping. */
  readonly codedWidth: number;
  readonly codedHeight: number;
}

/** What the syntax of a slice header depends on. */
export interface HevcSliceSps {
  readonly hasSeparatePlanes: boolean;
  /** ChromaArrayType is not 0. */
  readonly hasChroma: boolean;
  readonly orderLsbBits: number;
  /** PicSizeInCtbsY. */
  readonly treeBlocks: number;
  readonly hasSampleOffsets: boolean;
  readonly shortTermSets: readonly ShortTermSet[];
  /** used_by_curr_pic_lt_sps_flag of each candidate. Undefined where slices name no long-term pictures. */
  readonly longTermUses: readonly boolean[] | undefined;
  readonly hasTemporalPrediction: boolean;
}

/** Their slice headers have more fields, which an extension at the far end of the SPS switches on. */
const SCREEN_CONTENT_PROFILES = [9, 11];

/** ITU-T H.265, 7.3.2.2.1, as far as the bit depths. */
export function readHevcSps(unit: Buffer): HevcSps {
  return readFormat(new RbspReader(unit, 'HEVC SPS'));
}

/** 7.3.2.2.1, as far as sps_temporal_mvp_enabled_flag. It refuses more than `readHevcSps` does. */
export function readHevcSliceSps(unit: Buffer): HevcSliceSps {
  const reader = new RbspReader(unit, 'HEVC SPS');
  const format = readFormat(reader);
  if (SCREEN_CONTENT_PROFILES.includes(format.profileTierLevel.readUInt8(0) & 0x1f)) {
    throw new UnsupportedInput('The slice headers of HEVC screen content coding cannot be read.');
  }
  return readTools(reader, format);
}

/** 7.3.2.2.1, as far as the start of the VUI. */
export function readHevcPixelAspect(unit: Buffer): number | undefined {
  return unlessMalformed(() => {
    const reader = new RbspReader(unit, 'HEVC SPS');
    readTools(reader, readFormat(reader));
    reader.skip(1); // strong_intra_smoothing_enabled_flag
    return readVuiAspect(reader);
  });
}

function readTools(reader: RbspReader, format: HevcSps): HevcSliceSps {
  const orderLsbBits = reader.golombUpTo(12, 'log2_max_pic_order_cnt_lsb_minus4') + 4;
  reader.skipGolombs(3 * (reader.flag() ? format.temporalLayers : 1)); // buffering, reordering and latency
  const smallestBlockLog2 = reader.golombUpTo(3, 'log2_min_luma_coding_block_size_minus3') + 3;
  const treeBlockSize = 2 ** (smallestBlockLog2 + reader.golombUpTo(3, 'log2_diff_max_min_luma_coding_block_size'));
  reader.skipGolombs(4); // transform block sizes and depths
  const hasScalingLists = reader.flag();
  if (hasScalingLists && reader.flag()) skipScalingLists(reader);
  reader.skip(1); // amp_enabled_flag
  const hasSampleOffsets = reader.flag();
  if (reader.flag()) {
    reader.skip(4 + 4); // PCM bit depths
    reader.skipGolombs(2); // PCM block sizes
    reader.skip(1); // pcm_loop_filter_disabled_flag
  }
  const shortTermSets: ShortTermSet[] = [];
  for (let left = reader.golombUpTo(64, 'num_short_term_ref_pic_sets'); left > 0; left--) {
    shortTermSets.push(readShortTermSet(reader, shortTermSets, 'sps'));
  }
  const longTermUses = reader.flag() ? readLongTermUses(reader, orderLsbBits) : undefined;
  const hasTemporalPrediction = reader.flag();
  return {
    hasSeparatePlanes: format.hasSeparatePlanes,
    hasChroma: format.chromaFormat !== 0 && !format.hasSeparatePlanes,
    orderLsbBits,
    treeBlocks: Math.ceil(format.codedWidth / treeBlockSize) * Math.ceil(format.codedHeight / treeBlockSize),
    hasSampleOffsets,
    shortTermSets,
    longTermUses,
    hasTemporalPrediction,
  };
}

function readFormat(reader: RbspReader): HevcSps {
  reader.skip(16 + 4); // NAL unit header, sps_video_parameter_set_id
  const temporalLayers = reader.bits(3) + 1;
  const isTemporalIdNested = reader.flag();
  const profileTierLevel = reader.take(96);
  skipSubLayers(reader, temporalLayers - 1);
  const id = reader.unsignedGolomb();
  const chromaFormat = reader.unsignedGolomb();
  const hasSeparatePlanes = chromaFormat === 3 && reader.flag();
  const codedWidth = reader.unsignedGolomb();
  const codedHeight = reader.unsignedGolomb();
  let [width, height] = [codedWidth, codedHeight];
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
    id,
    profileTierLevel,
    temporalLayers,
    isTemporalIdNested,
    chromaFormat,
    lumaDepthMinus8,
    chromaDepthMinus8,
    width,
    height,
    hasSeparatePlanes,
    codedWidth,
    codedHeight,
  };
}

function readLongTermUses(reader: RbspReader, orderLsbBits: number): boolean[] {
  return Array.from({ length: reader.golombUpTo(32, 'num_long_term_ref_pics_sps') }, () => {
    reader.skip(orderLsbBits); // lt_ref_pic_poc_lsb_sps
    return reader.flag();
  });
}

/** 7.3.3: the rest of profile_tier_level. */
function skipSubLayers(reader: RbspReader, count: number): void {
  if (count === 0) return;
  let bits = 0;
  for (let layer = 0; layer < count; layer++) bits += (reader.flag() ? 88 : 0) + (reader.flag() ? 8 : 0);
  reader.skip((8 - count) * 2 + bits);
}
