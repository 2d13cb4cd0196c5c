import { BitReader } from '../bit-reader.js';
import { type PictureShape, pixelAspectOf, pixelAspectOfCode } from '../picture-shape.js';

/** ITU-T H.263, table 1, by source format: sub-QCIF, QCIF, CIF, 4CIF and 16CIF. */
const FORMATS = [undefined, [128, 96], [176, 144], [352, 288], [704, 576], [1408, 1152]] as const;
const PICTURE_START_CODE = 0x20;
const [CUSTOM_FORMAT, EXTENDED_TYPE, EXTENDED_ASPECT] = [6, 7, 15];
const STANDARD_ASPECT = 12 / 11;

/** 5.1. Undefined for a picture that doesn't tell. */
export function readH263Shape(picture: Buffer): PictureShape | undefined {
  const reader = new BitReader(picture, 'H.263 picture');
  if (reader.bits(22) !== PICTURE_START_CODE) return undefined;
  reader.skip(8 + 5); // TR, and the flags that open PTYPE
  let format = reader.bits(3);
  if (format === EXTENDED_TYPE) {
    if (reader.bits(3) !== 1) return undefined; // UFEP
    format = reader.bits(3);
    if (format === CUSTOM_FORMAT) return readCustomFormat(reader);
  }
  const size = FORMATS[format];
  return size && { width: size[0], height: size[1], pixelAspect: STANDARD_ASPECT };
}

/** 5.1.5 and 5.1.6. */
function readCustomFormat(reader: BitReader): PictureShape {
  reader.skip(15 + 9); // the rest of OPPTYPE, MPPTYPE
  if (reader.flag()) reader.skip(2); // CPM, PSBI
  const aspectCode = reader.bits(4);
  const width = 4 * (reader.bits(9) + 1);
  reader.skip(1);
  const height = 4 * reader.bits(9);
  const pixelAspect =
    aspectCode === EXTENDED_ASPECT ? pixelAspectOf(reader.bits(8), reader.bits(8)) : pixelAspectOfCode(aspectCode);
  return { width, height, pixelAspect };
}
