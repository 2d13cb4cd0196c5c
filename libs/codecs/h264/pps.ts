import { indexBits, RbspReader } from '../nal/rbsp-reader.js';

/** What the syntax of a slice header depends on. */
export interface H264Pps {
  readonly spsId: number;
  readonly isCabac: boolean;
  readonly hasBottomFieldOrder: boolean;
  /** SliceGroupChangeRate, where the slice groups change from picture to picture. */
  readonly groupChangeRate: number | undefined;
  /** Of reference lists 0 and 1, unless a slice says otherwise. */
  readonly listLengths: readonly number[];
  readonly hasWeightsInP: boolean;
  readonly hasWeightsInB: boolean;
  readonly hasDeblockingControl: boolean;
  readonly hasRedundantCount: boolean;
}

export const MAX_LIST_LENGTH = 32;
/** Table A-1: the macroblocks in a frame at the highest level. */
const MAX_MAP_UNITS = 139_264;
const EXPLICIT_WEIGHTS = 1;

/** ITU-T H.264, 7.3.2.2, as far as redundant_pic_cnt_present_flag. */
export function readH264Pps(unit: Buffer): H264Pps {
  const reader = new RbspReader(unit, 'H.264 PPS');
  reader.skip(8); // NAL unit header
  reader.skipGolombs(1); // pic_parameter_set_id
  const spsId = reader.unsignedGolomb();
  const isCabac = reader.flag();
  const hasBottomFieldOrder = reader.flag();
  const groupChangeRate = readSliceGroups(reader);
  const listLengths = [readListLength(reader), readListLength(reader)];
  const hasWeightsInP = reader.flag();
  const hasWeightsInB = reader.bits(2) === EXPLICIT_WEIGHTS;
  reader.skipGolombs(3); // pic_init_qp_minus26, pic_init_qs_minus26, chroma_qp_index_offset
  const hasDeblockingControl = reader.flag();
  reader.skip(1); // constrained_intra_pred_flag
  const hasRedundantCount = reader.flag();
  return {
    spsId,
    isCabac,
    hasBottomFieldOrder,
    groupChangeRate,
    listLengths,
    hasWeightsInP,
    hasWeightsInB,
    hasDeblockingControl,
    hasRedundantCount,
  };
}

export function readListLength(reader: RbspReader): number {
  return reader.golombUpTo(MAX_LIST_LENGTH - 1, 'the last index of a reference list') + 1;
}

/** Returns the change rate, which map types 3 to 5 have. */
function readSliceGroups(reader: RbspReader): number | undefined {
  const groups = reader.golombUpTo(7, 'num_slice_groups_minus1') + 1;
  if (groups === 1) return undefined;
  const mapType = reader.golombUpTo(6, 'slice_group_map_type');
  if (mapType >= 3 && mapType <= 5) {
    reader.skip(1); // slice_group_change_direction_flag
    return reader.unsignedGolomb() + 1;
  }
  if (mapType === 0) reader.skipGolombs(groups); // run_length_minus1
  if (mapType === 2) reader.skipGolombs(2 * (groups - 1)); // top_left, bottom_right
  if (mapType === 6) {
    const mapUnits = reader.golombUpTo(MAX_MAP_UNITS - 1, 'pic_size_in_map_units_minus1') + 1;
    reader.skip(mapUnits * indexBits(groups)); // slice_group_id
  }
  return undefined;
}
