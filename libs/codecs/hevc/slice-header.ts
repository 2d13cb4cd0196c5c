import { UnsupportedInput } from '#libs/media/errors';
import { indexBits, type RbspReader } from '../nal/rbsp-reader.js';
import { readActiveSets, type SetsById } from '../nal/slice-syntax.js';
import { type HevcPps, readListLength } from './pps.js';
import { MAX_REFERENCES, readShortTermSet } from './short-term-set.js';
import type { HevcSliceSps } from './sps.js';

/** Table 7-1. The types between and after these two ranges of slices are reserved. */
const [RASL_R, BLA_W_LP, IDR_W_RADL, IDR_N_LP, CRA] = [9, 16, 19, 20, 21];
/** Table 7-7. */
const [B, I] = [0, 2];
/** At level 6.2, one for each of 1,056 rows of blocks in each of 20 columns of tiles. */
const MAX_ENTRY_POINTS = 1056 * 20;

interface Slice {
  readonly sps: HevcSliceSps;
  readonly pps: HevcPps;
  readonly isB: boolean;
  /** NumPicTotalCurr. */
  readonly usedPictures: number;
  readonly hasTemporalPrediction: boolean;
}

/** ITU-T H.265, 7.3.6.1: slice_segment_header, and the NAL unit header before it. */
export function skipHevcSliceHeader(reader: RbspReader, sets: SetsById<HevcSliceSps, HevcPps>): void {
  reader.skip(1); // forbidden_zero_bit
  const unitType = reader.bits(6);
  const layer = reader.bits(6);
  reader.skip(3); // nuh_temporal_id_plus1
  const isRandomAccess = unitType >= BLA_W_LP && unitType <= CRA;
  if (layer > 0 || (unitType > RASL_R && !isRandomAccess)) {
    throw new UnsupportedInput(`The header of an HEVC slice of type ${unitType} in layer ${layer} cannot be read.`);
  }
  const isFirst = reader.flag();
  if (isRandomAccess) reader.skip(1); // no_output_of_prior_pics_flag
  const { sps, pps } = readActiveSets(reader, sets);
  const isDependent = !isFirst && pps.hasDependentSegments && reader.flag();
  if (!isFirst) reader.skip(indexBits(sps.treeBlocks)); // slice_segment_address
  if (!isDependent) skipIndependentFields(reader, sps, pps, unitType === IDR_W_RADL || unitType === IDR_N_LP);

  const entryPoints = pps.hasEntryPoints ? reader.golombUpTo(MAX_ENTRY_POINTS, 'num_entry_point_offsets') : 0;
  if (entryPoints > 0) reader.skip(entryPoints * (reader.golombUpTo(31, 'offset_len_minus1') + 1));
  if (pps.hasHeaderExtension) reader.skip(8 * reader.golombUpTo(256, 'slice_segment_header_extension_length'));
  // byte_alignment, which also shows up most headers that were misread.
  if (!reader.flag() || reader.bits(-reader.position & 7) !== 0) throw reader.fault('does not end where it should');
}

/** The fields that a dependent segment takes from the segment before it. */
function skipIndependentFields(reader: RbspReader, sps: HevcSliceSps, pps: HevcPps, isIdr: boolean): void {
  reader.skip(pps.extraHeaderBits); // slice_reserved_flag
  const type = reader.golombUpTo(I, 'slice_type');
  if (pps.hasOutputFlag) reader.skip(1);
  if (sps.hasSeparatePlanes) reader.skip(2); // colour_plane_id
  if (!isIdr) reader.skip(sps.orderLsbBits); // slice_pic_order_cnt_lsb
  const usedPictures = isIdr ? 0 : countShortTermUses(reader, sps) + countLongTermUses(reader, sps);
  const hasTemporalPrediction = !isIdr && sps.hasTemporalPrediction && reader.flag();
  const hasSampleOffsets = sps.hasSampleOffsets && reader.bits(sps.hasChroma ? 2 : 1) !== 0;
  if (type !== I) skipInterFields(reader, { sps, pps, isB: type === B, usedPictures, hasTemporalPrediction });

  reader.skipGolombs(1); // slice_qp_delta
  if (pps.hasChromaQpOffsets) reader.skipGolombs(2);
  if (pps.hasChromaQpOffsetList) reader.skip(1); // cu_chroma_qp_offset_enabled_flag
  const overridesDeblocking = pps.mayOverrideDeblocking && reader.flag();
  const isDeblocked = overridesDeblocking ? !reader.flag() : pps.isDeblocked;
  if (overridesDeblocking && isDeblocked) reader.skipGolombs(2); // slice_beta_offset_div2, slice_tc_offset_div2
  if (pps.filtersAcrossSlices && (hasSampleOffsets || isDeblocked)) {
    reader.skip(1); // slice_loop_filter_across_slices_enabled_flag
  }
}

/** Reads the slice's short-term set, and returns how many of its pictures the slice may refer to. */
function countShortTermUses(reader: RbspReader, { shortTermSets }: HevcSliceSps): number {
  const set = reader.flag() ? readChoice(reader, shortTermSets) : readShortTermSet(reader, shortTermSets, 'slice');
  return set.filter(({ isUsed }) => isUsed).length;
}

/** The same for its long-term pictures. */
function countLongTermUses(reader: RbspReader, { longTermUses, orderLsbBits }: HevcSliceSps): number {
  if (!longTermUses) return 0;
  const chosen = longTermUses.length > 0 ? reader.golombUpTo(longTermUses.length, 'num_long_term_sps') : 0;
  const spelledOut = reader.golombUpTo(MAX_REFERENCES, 'num_long_term_pics');
  let used = 0;
  for (let index = 0; index < chosen + spelledOut; index++) {
    if (index >= chosen) reader.skip(orderLsbBits); // poc_lsb_lt
    if (index < chosen ? readChoice(reader, longTermUses) : reader.flag()) used++;
    if (reader.flag()) reader.skipGolombs(1); // delta_poc_msb_cycle_lt
  }
  return used;
}

/** Reads an index into one of the SPS's lists. */
function readChoice<Entry>(reader: RbspReader, entries: readonly Entry[]): Entry {
  const entry = entries[reader.bits(indexBits(entries.length))];
  if (entry === undefined) throw reader.fault('names reference pictures that its SPS does not list');
  return entry;
}

/** From num_ref_idx_active_override_flag to five_minus_max_num_merge_cand. */
function skipInterFields(reader: RbspReader, { sps, pps, isB, usedPictures, hasTemporalPrediction }: Slice): void {
  const isOverridden = reader.flag();
  const lengths = pps.listLengths.slice(0, isB ? 2 : 1).map((usual) => (isOverridden ? readListLength(reader) : usual));
  if (pps.hasListModification && usedPictures > 1) {
    // 7.3.6.2: ref_pic_lists_modification.
    for (const length of lengths) if (reader.flag()) reader.skip(length * indexBits(usedPictures));
  }
  if (isB) reader.skip(1); // mvd_l1_zero_flag
  if (pps.hasCabacInit) reader.skip(1);
  if (hasTemporalPrediction) {
    const list = isB && !reader.flag() ? 1 : 0; // collocated_from_l0_flag
    if (lengths[list] !== 1) reader.skipGolombs(1); // collocated_ref_idx
  }
  if (isB ? pps.hasWeightsInB : pps.hasWeightsInP) skipWeights(reader, sps, lengths);
  reader.skipGolombs(1); // five_minus_max_num_merge_cand
}

/** 7.3.6.3: pred_weight_table. Every entry has its flags: only other layers and screen content leave some out. */
function skipWeights(reader: RbspReader, { hasChroma }: HevcSliceSps, listLengths: readonly number[]): void {
  reader.skipGolombs(hasChroma ? 2 : 1); // denominators
  for (const length of listLengths) {
    let weights = 0;
    for (let entry = 0; entry < length; entry++) weights += reader.bits(1);
    for (let entry = 0; hasChroma && entry < length; entry++) weights += 2 * reader.bits(1); // Cb and Cr
    reader.skipGolombs(2 * weights); // each with its offset
  }
}
