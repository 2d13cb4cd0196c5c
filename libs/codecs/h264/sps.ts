import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';
import { toRbsp } from '../nal/nal-units.js';

export interface H264Sps {
  readonly profile: number;
  readonly constraints: number;
  readonly level: number;
  readonly chromaFormat: number;
  readonly lumaDepthMinus8: number;
  readonly chromaDepthMinus8: number;
  readonly width: number;
  readonly height: number;
}

const PROFILES_WITH_CHROMA_FORMAT = [100, 110, 122, 244, 44, 83, 86, 118, 128, 138, 139, 134, 135];

/** ITU-T H.264, 7.3.2.1.1, as far as the frame cropping. */
export function readH264Sps(unit: Buffer): H264Sps {
  const reader = new BitReader(toRbsp(unit), 'H.264 SPS');
  reader.skip(8); // NAL unit header
  const profile = reader.bits(8);
  const constraints = reader.bits(8);
  const level = reader.bits(8);
  reader.unsignedGolomb(); // seq_parameter_set_id

  let [chromaFormat, lumaDepthMinus8, chromaDepthMinus8] = [1, 0, 0];
  if (PROFILES_WITH_CHROMA_FORMAT.includes(profile)) {
    chromaFormat = reader.unsignedGolomb();
    if (chromaFormat === 3) reader.skip(1); // separate_colour_plane_flag
    lumaDepthMinus8 = reader.unsignedGolomb();
    chromaDepthMinus8 = reader.unsignedGolomb();
    reader.skip(1); // qpprime_y_zero_transform_bypass_flag
    if (reader.flag()) skipScalingLists(reader, chromaFormat === 3 ? 12 : 8);
  }
  reader.unsignedGolomb(); // log2_max_frame_num_minus4
  skipPictureOrder(reader);
  reader.unsignedGolomb(); // max_num_ref_frames
  reader.skip(1); // gaps_in_frame_num_value_allowed_flag
  let width = (reader.unsignedGolomb() + 1) * 16;
  let height = (reader.unsignedGolomb() + 1) * 16;
  const fields = reader.flag() ? 1 : 2; // frame_mbs_only_flag
  if (fields === 2) reader.skip(1); // mb_adaptive_frame_field_flag
  reader.skip(1); // direct_8x8_inference_flag
  if (reader.flag()) {
    width -= (reader.unsignedGolomb() + reader.unsignedGolomb()) * (chromaFormat === 1 || chromaFormat === 2 ? 2 : 1);
    height -= (reader.unsignedGolomb() + reader.unsignedGolomb()) * (chromaFormat === 1 ? 2 : 1);
  }
  height *= fields;
  if (Math.min(width, height) < 1 || Math.max(width, height) > 0xffff) {
    throw new MalformedInput(`The H.264 SPS gives a picture size of ${width}x${height}.`);
  }
  return { profile, constraints, level, chromaFormat, lumaDepthMinus8, chromaDepthMinus8, width, height };
}

/** 7.3.2.1.1.1. */
function skipScalingLists(reader: BitReader, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!reader.flag()) continue;
    let scale = 8;
    for (let entry = 0; entry < (list < 6 ? 16 : 64) && scale !== 0; entry++) {
      scale = (scale + reader.signedGolomb() + 256) % 256;
    }
  }
}

function skipPictureOrder(reader: BitReader): void {
  const type = reader.unsignedGolomb();
  if (type === 0) reader.unsignedGolomb(); // log2_max_pic_order_cnt_lsb_minus4
  if (type !== 1) return;
  reader.skip(1); // delta_pic_order_always_zero_flag
  reader.signedGolomb(); // offset_for_non_ref_pic
  reader.signedGolomb(); // offset_for_top_to_bottom_field
  for (let left = reader.unsignedGolomb(); left > 0; left--) reader.signedGolomb();
}
