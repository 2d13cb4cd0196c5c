import { UnsupportedInput } from '#libs/media/errors';
import { RbspReader } from '../nal/rbsp-reader.js';
import { skipScalingLists } from './scaling-lists.js';

/** What the syntax of a slice header depends on. */
export interface HevcPps {
  readonly spsId: number;
  readonly hasDependentSegments: boolean;
  readonly hasOutputFlag: boolean;
  readonly extraHeaderBits: number;
  readonly hasCabacInit: boolean;
  /** Of reference lists 0 and 1, unless a slice says otherwise. */
  readonly listLengths: readonly number[];
  readonly hasChromaQpOffsets: boolean;
  readonly hasWeightsInP: boolean;
  readonly hasWeightsInB: boolean;
  /** For tiles or for wavefronts. */
  readonly hasEntryPoints: boolean;
  readonly filtersAcrossSlices: boolean;
  readonly mayOverrideDeblocking: boolean;
  readonly isDeblocked: boolean;
  readonly hasListModification: boolean;
  readonly hasHeaderExtension: boolean;
  readonly hasChromaQpOffsetList: boolean;
}

/** Far above the 20 columns and 22 rows of level 6.2. */
const MAX_TILES_A_SIDE = 256;

/** ITU-T H.265, 7.3.2.3.1. */
export function readHevcPps(unit: Buffer): HevcPps {
  const reader = new RbspReader(unit, 'HEVC PPS');
  reader.skip(16); // NAL unit header
  reader.skipGolombs(1); // pps_pic_parameter_set_id
  const spsId = reader.unsignedGolomb();
  const hasDependentSegments = reader.flag();
  const hasOutputFlag = reader.flag();
  const extraHeaderBits = reader.bits(3);
  reader.skip(1); // sign_data_hiding_enabled_flag
  const hasCabacInit = reader.flag();
  const listLengths = [readListLength(reader), readListLength(reader)];
  reader.skipGolombs(1); // init_qp_minus26
  reader.skip(1); // constrained_intra_pred_flag
  const hasTransformSkip = reader.flag();
  if (reader.flag()) reader.skipGolombs(1); // diff_cu_qp_delta_depth
  reader.skipGolombs(2); // pps_cb_qp_offset, pps_cr_qp_offset
  const hasChromaQpOffsets = reader.flag();
  const hasWeightsInP = reader.flag();
  const hasWeightsInB = reader.flag();
  reader.skip(1); // transquant_bypass_enabled_flag
  const hasTiles = reader.flag();
  const hasWavefronts = reader.flag();
  if (hasTiles) skipTiles(reader);
  const filtersAcrossSlices = reader.flag();
  const hasDeblockingControl = reader.flag();
  const mayOverrideDeblocking = hasDeblockingControl && reader.flag();
  const isDeblocked = !(hasDeblockingControl && reader.flag());
  if (hasDeblockingControl && isDeblocked) reader.skipGolombs(2); // pps_beta_offset_div2, pps_tc_offset_div2
  if (reader.flag()) skipScalingLists(reader);
  const hasListModification = reader.flag();
  reader.skipGolombs(1); // log2_parallel_merge_level_minus2
  const hasHeaderExtension = reader.flag();
  const hasChromaQpOffsetList = reader.flag() && readExtensions(reader, hasTransformSkip);
  return {
    spsId,
    hasDependentSegments,
    hasOutputFlag,
    extraHeaderBits,
    hasCabacInit,
    listLengths,
    hasChromaQpOffsets,
    hasWeightsInP,
    hasWeightsInB,
    hasEntryPoints: hasTiles || hasWavefronts,
    filtersAcrossSlices,
    mayOverrideDeblocking,
    isDeblocked,
    hasListModification,
    hasHeaderExtension,
    hasChromaQpOffsetList,
  };
}

export function readListLength(reader: RbspReader): number {
  return reader.golombUpTo(14, 'the last index of a reference list') + 1;
}

function skipTiles(reader: RbspReader): void {
  const innerColumnEdges = reader.golombUpTo(MAX_TILES_A_SIDE - 1, 'num_tile_columns_minus1');
  const innerRowEdges = reader.golombUpTo(MAX_TILES_A_SIDE - 1, 'num_tile_rows_minus1');
  const isUniform = reader.flag();
  if (!isUniform) reader.skipGolombs(innerColumnEdges + innerRowEdges);
  reader.skip(1); // loop_filter_across_tiles_enabled_flag
}

/** Returns chroma_qp_offset_list_enabled_flag, of the range extension (7.3.2.3.2). */
function readExtensions(reader: RbspReader, hasTransformSkip: boolean): boolean {
  const hasRangeExtension = reader.flag();
  reader.skip(2); // pps_multilayer_extension_flag, pps_3d_extension_flag
  if (reader.flag()) throw new UnsupportedInput('The slice headers of HEVC screen content coding cannot be read.');
  reader.skip(4); // pps_extension_4bits
  if (!hasRangeExtension) return false;
  if (hasTransformSkip) reader.skipGolombs(1); // log2_max_transform_skip_block_size_minus2
  reader.skip(1); // cross_component_prediction_enabled_flag
  return reader.flag();
}
