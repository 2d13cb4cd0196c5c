import { UnsupportedInput } from '#libs/media/errors';
import { indexBits, type RbspReader } from '../nal/rbsp-reader.js';
import { readActiveSets, type SetsById } from '../nal/slice-syntax.js';
import { type H264Pps, MAX_LIST_LENGTH, readListLength } from './pps.js';
import type { H264Sps } from './sps.js';

/** Table 7-1. */
const [PARTITION_A, PARTITION_B, PARTITION_C, IDR] = [2, 3, 4, 5];
/** Table 7-6. */
const [B, I, SP, SI] = [1, 2, 3, 4];
/** Table 7-7. */
const END_OF_MODIFICATIONS = 3;
/** The numbers that follow each memory_management_control_operation. */
const MARKING_OPERANDS = [0, 1, 1, 2, 1, 0, 1];
/** Each of 32 reference fields can be made long-term and then dropped; operations 4, 5 and 6 come once each. */
const MAX_MARKING_OPERATIONS = 2 * 32 + 3;

/** ITU-T H.264, 7.3.3, and the NAL unit header before it. */
export function skipH264SliceHeader(reader: RbspReader, sets: SetsById<H264Sps, H264Pps>): void {
  reader.skip(1); // forbidden_zero_bit
  const isReference = reader.bits(2) !== 0;
  const unitType = reader.bits(5);
  if (unitType === PARTITION_B || unitType === PARTITION_C) {
    throw new UnsupportedInput('H.264 data partitions B and C have no slice header.');
  }
  reader.skipGolombs(1); // first_mb_in_slice
  const type = reader.golombUpTo(9, 'slice_type') % 5;
  const { sps, pps } = readActiveSets(reader, sets);
  skipPictureIdentity(reader, sps, pps, unitType === IDR);

  const isIntra = type === I || type === SI;
  if (!isIntra) skipReferenceLists(reader, sps, pps, type === B);
  if (isReference) skipReferenceMarking(reader, unitType === IDR);
  if (pps.isCabac && !isIntra) reader.skipGolombs(1); // cabac_init_idc
  reader.skipGolombs(1); // slice_qp_delta
  if (type === SP) reader.skip(1); // sp_for_switch_flag
  if (type === SP || type === SI) reader.skipGolombs(1); // slice_qs_delta
  if (pps.hasDeblockingControl && reader.golombUpTo(2, 'disable_deblocking_filter_idc') !== 1) {
    reader.skipGolombs(2); // slice_alpha_c0_offset_div2, slice_beta_offset_div2
  }
  if (pps.groupChangeRate !== undefined) {
    reader.skip(indexBits(Math.ceil(sps.mapUnits / pps.groupChangeRate) + 1)); // slice_group_change_cycle
  }
  if (unitType === PARTITION_A) reader.skipGolombs(1); // slice_id (7.3.2.9.1)
}

/** From colour_plane_id to redundant_pic_cnt. */
function skipPictureIdentity(reader: RbspReader, sps: H264Sps, pps: H264Pps, isIdr: boolean): void {
  if (sps.hasSeparatePlanes) reader.skip(2); // colour_plane_id
  reader.skip(sps.frameNumberBits);
  const isField = sps.mayHaveFields && reader.flag();
  if (isField) reader.skip(1); // bottom_field_flag
  if (isIdr) reader.skipGolombs(1); // idr_pic_id
  const { lsbBits, hasDeltas } = sps.pictureOrder;
  reader.skip(lsbBits); // pic_order_cnt_lsb
  if (hasDeltas) reader.skipGolombs(1); // delta_pic_order_cnt[0]
  if ((lsbBits > 0 || hasDeltas) && pps.hasBottomFieldOrder && !isField) {
    reader.skipGolombs(1); // delta_pic_order_cnt_bottom, or delta_pic_order_cnt[1]
  }
  if (pps.hasRedundantCount) reader.skipGolombs(1);
}

/** From direct_spatial_mv_pred_flag to the weights. */
function skipReferenceLists(reader: RbspReader, sps: H264Sps, pps: H264Pps, isB: boolean): void {
  if (isB) reader.skip(1); // direct_spatial_mv_pred_flag
  const isOverridden = reader.flag();
  const lengths = pps.listLengths.slice(0, isB ? 2 : 1).map((usual) => (isOverridden ? readListLength(reader) : usual));
  lengths.forEach(() => skipListModification(reader));
  if (isB ? pps.hasWeightsInB : pps.hasWeightsInP) skipWeights(reader, sps, lengths);
}

/** 7.3.3.1: ref_pic_list_modification, for one list. */
function skipListModification(reader: RbspReader): void {
  if (!reader.flag()) return;
  for (let count = 0; count <= MAX_LIST_LENGTH; count++) {
    if (reader.golombUpTo(END_OF_MODIFICATIONS, 'modification_of_pic_nums_idc') === END_OF_MODIFICATIONS) return;
    reader.skipGolombs(1); // abs_diff_pic_num_minus1, or long_term_pic_num
  }
  throw reader.fault(`modifies a reference list more than ${MAX_LIST_LENGTH} times`);
}

/** 7.3.3.2: pred_weight_table. */
function skipWeights(reader: RbspReader, sps: H264Sps, listLengths: readonly number[]): void {
  const hasChroma = sps.chromaFormat !== 0 && !sps.hasSeparatePlanes;
  reader.skipGolombs(hasChroma ? 2 : 1); // denominators
  for (const length of listLengths) {
    for (let entry = 0; entry < length; entry++) {
      if (reader.flag()) reader.skipGolombs(2); // luma weight and offset
      if (hasChroma && reader.flag()) reader.skipGolombs(4); // the same for Cb and Cr
    }
  }
}

/** 7.3.3.3: dec_ref_pic_marking. */
function skipReferenceMarking(reader: RbspReader, isIdr: boolean): void {
  if (isIdr) return void reader.skip(2); // no_output_of_prior_pics_flag, long_term_reference_flag
  if (!reader.flag()) return;
  for (let count = 0; count <= MAX_MARKING_OPERATIONS; count++) {
    const operation = reader.golombUpTo(MARKING_OPERANDS.length - 1, 'memory_management_control_operation');
    if (operation === 0) return;
    reader.skipGolombs(MARKING_OPERANDS[operation] ?? 0);
  }
  throw reader.fault(`has more than ${MAX_MARKING_OPERATIONS} marking operations`);
}
