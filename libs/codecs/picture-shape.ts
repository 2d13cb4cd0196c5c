import { MalformedInput } from '#libs/media/errors';
import type { VideoTrack } from '#libs/media/track';
import type { BitReader } from './bit-reader.js';

export interface PictureShape extends Pick<VideoTrack, 'pixelAspect'> {
  readonly width: number;
  readonly height: number;
}

/** ITU-T H.264, table E-1. H.263 and MPEG-4 Part 2 have the same first five. */
const PIXEL_ASPECTS = [
  1,
  1,
  12 / 11,
  10 / 11,
  16 / 11,
  40 / 33,
  24 / 11,
  20 / 11,
  32 / 11,
  80 / 33,
  18 / 11,
  15 / 11,
  64 / 33,
  160 / 99,
  4 / 3,
  3 / 2,
  2,
];
/** No picture is meant to be stretched further. */
const MAX_PIXEL_ASPECT = 16;
const EXTENDED_SAR = 255;

export function pixelAspectOfCode(code: number): number | undefined {
  return pixelAspectOf(PIXEL_ASPECTS[code] ?? 1, 1);
}

/** Undefined for a square pixel, and for one that makes no sense. */
export function pixelAspectOf(width: number, height: number): number | undefined {
  const aspect = width / height;
  return aspect !== 1 && aspect >= 1 / MAX_PIXEL_ASPECT && aspect <= MAX_PIXEL_ASPECT ? aspect : undefined;
}

/** ITU-T H.264, E.1.1, and H.265, E.2.1, from the flag that says whether there is a VUI. */
export function readVuiAspect(reader: BitReader): number | undefined {
  const hasVui = reader.flag();
  if (!hasVui || !reader.flag()) return undefined;
  const code = reader.bits(8);
  return code === EXTENDED_SAR ? pixelAspectOf(reader.bits(16), reader.bits(16)) : pixelAspectOfCode(code);
}

/** For a fact about the picture that a stream can be passed on without. */
export function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof MalformedInput) return undefined;
    throw error;
  }
}
