import { BitReader } from '#libs/codecs/bit-reader';
import { readH263Shape } from '#libs/codecs/h263/h263';
import { type PictureShape, unlessMalformed } from '#libs/codecs/picture-shape';
import type { VideoCodec } from '#libs/media/track';

/** By PictureSize, from 2 on. */
const SORENSON_SIZES = [
  [352, 288],
  [176, 144],
  [128, 96],
  [320, 240],
  [160, 120],
] as const;
/** What FLV puts before a picture of VP6: how much to crop, and for the second the offset of its alpha plane. */
const VP6_PREFIX_BYTES = { vp6: 1, 'vp6-alpha': 4 } as const;

/** From a key frame of a codec that has no sequence header. One that doesn't tell is still passed on. */
export function readPictureSize(codec: VideoCodec, picture: Buffer): PictureShape | undefined {
  const shape = unlessMalformed(() => readShape(codec, picture));
  return shape && shape.width > 0 && shape.height > 0 ? shape : undefined;
}

function readShape(codec: VideoCodec, picture: Buffer): PictureShape | undefined {
  const reader = new BitReader(picture, 'picture');
  switch (codec) {
    case 'h263':
      return readH263Shape(picture);
    case 'sorenson':
      return readSorenson(reader);
    case 'vp6':
    case 'vp6-alpha':
      return readVp6(reader, VP6_PREFIX_BYTES[codec]);
    case 'screen':
    case 'screen2':
      // Each has a block size in its top four bits.
      return { width: reader.bits(16) & 0xfff, height: reader.bits(16) & 0xfff };
    default:
      return undefined;
  }
}

/** SWF's H263VIDEOPACKET. */
function readSorenson(reader: BitReader): PictureShape | undefined {
  if (reader.bits(17) !== 1) return undefined;
  reader.skip(5 + 8); // Version, TemporalReference
  const code = reader.bits(3);
  if (code < 2) return { width: reader.bits(8 << code), height: reader.bits(8 << code) };
  const size = SORENSON_SIZES[code - 2];
  return size && { width: size[0], height: size[1] };
}

function readVp6(reader: BitReader, prefixBytes: number): PictureShape | undefined {
  const [cropRight, cropBottom] = [reader.bits(4), reader.bits(4)];
  reader.skip(8 * (prefixBytes - 1));
  if (reader.flag()) return undefined; // Not an intra frame.
  reader.skip(6); // quantiser
  const hasTwoPartitions = reader.flag();
  reader.skip(5); // version
  const isSimpleProfile = reader.bits(2) === 0;
  reader.skip(hasTwoPartitions || isSimpleProfile ? 17 : 1); // interlacing, and the second partition's offset
  const [rows, columns] = [reader.bits(8), reader.bits(8)];
  return { width: 16 * columns - cropRight, height: 16 * rows - cropBottom };
}
