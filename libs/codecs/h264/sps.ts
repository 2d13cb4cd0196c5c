import { MalformedInput } from '#libs/media/errors';
import { RbspReader } from '../nal/rbsp-reader.js';
import { readVuiAspect, unlessMalformed } from '../picture-shape.js';

/** How a slice gives its picture's order: by low bits (type 0), by deltas (type 1) or not at all. */
interface PictureOrder {
  readonly lsbBits: number;
  readonly hasDeltas: boolean;
}

export interface H264Sps {
  readonly profile: number;
  readonly constraints: number;
  readonly level: number;
  readonly chromaFormat: number;
  readonly lumaDepthMinus8: number;
  readonly chromaDepthMinus8: number;
  readonly width: number;
  readonly height: number;
  readonly pixelAspect: number | undefined;
  readonly hasSeparatePlanes: boolean;
  readonly frameNumberBits: number;
  readonly pictureOrder: PictureOrder;
  readonly mayHaveFields: boolean;
  /** PicSizeInMapUnits. */
  readonly mapUnits: number;
}

const PROFILES_WITH_CHROMA_FORMAT = [100, 110, 122, 244, 44, 83, 86, 118, 128, 138, 139, 134, 135];

/** ITU-T H.264, 7.3.2.1.1, as far as the pixel's shape. */
export function readH264Sps(unit: Buffer): H264Sps {
  const reader = new RbspReader(unit, 'H.264 SPS');
  reader.skip(8); // NAL unit header
  const profile = reader.bits(8);
  const constraints = reader.bits(8);
  const level = reader.bits(8);
  reader.unsignedGolomb(); // seq_parameter_set_id

  let [chromaFormat, lumaDepthMinus8, chromaDepthMinus8] = [1, 0, 0];
  let hasSeparatePlanes = false;
  if (PROFILES_WITH_CHROMA_FORMAT.includes(profile)) {
    chromaFormat = reader.unsignedGolomb();
    hasSeparatePlanes = chromaFormat === 3 && reader.flag();
    lumaDepthMinus8 = reader.unsignedGolomb();
    chromaDepthMinus8 = reader.unsignedGolomb();
    reader.skip(1); // qpprime_y_zero_transform_bypass_flag
    if (reader.flag()) skipScalingLists(reader, chromaFormat === 3 ? 12 : 8);
  }
  const frameNumberBits = reader.unsignedGolomb() + 4;
  const pictureOrder = readPictureOrder(reader);
  reader.unsignedGolomb(); // max_num_ref_frames
  reader.skip(1); // gaps_in_frame_num_value_allowed_flag
  let width = (reader.unsignedGolomb() + 1) * 16;
  let height = (reader.unsignedGolomb() + 1) * 16;
  const mapUnits = (width / 16) * (height / 16);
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
  return {
    profile,
    constraints,
    level,
    chromaFormat,
    lumaDepthMinus8,
    chromaDepthMinus8,
    width,
    height,
    pixelAspect: unlessMalformed(() => readVuiAspect(reader)),
    hasSeparatePlanes,
    frameNumberBits,
    pictureOrder,
    mayHaveFields: fields === 2,
    mapUnits,
  };
}

/** 7.3.2.1.1.1. */
function skipScalingLists(reader: RbspReader, count: number): void {
  for (let list = 0; list < count; list++) {
    if (!reader.flag()) continue;
    let scale = 8;
    for (let entry = 0; entry < (list < 6 ? 16 : 64) && scale !== 0; entry++) {
      scale = (scale + reader.signedGolomb() + 256) % 256;
    }
  }
}

function readPictureOrder(reader: RbspReader): PictureOrder {
  const type = reader.unsignedGolomb();
  if (type !== 1) return { lsbBits: type === 0 ? reader.unsignedGolomb() + 4 : 0, hasDeltas: false };
  const hasDeltas = !reader.flag(); // delta_pic_order_always_zero_flag
  reader.skipGolombs(2); // offset_for_non_ref_pic, offset_for_top_to_bottom_field
  reader.skipGolombs(reader.unsignedGolomb()); // offset_for_ref_frame
  return { lsbBits: 0, hasDeltas };
}
