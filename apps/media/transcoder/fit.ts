import type { FrameSize } from '#libs/contract/transcoder';
import { UnsupportedInput } from '#libs/media/errors';

/** No format has wider pixels, and a header that claims them would have a huge picture made. */
const MAX_PIXEL_ASPECT = 4;
/** ITU-T H.263, table 1. */
const H263_SIZES = [
  { width: 128, height: 96 },
  { width: 176, height: 144 },
  { width: 352, height: 288 },
  { width: 704, height: 576 },
  { width: 1408, height: 1152 },
] as const;

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Picture extends Size {
  /** A pixel's width over its height. */
  readonly pixelAspect?: number;
}

export interface Fitting extends Size {
  readonly filters: string[];
}

/**
 * The ffmpeg filters that give a picture an even size, in square pixels. Nothing is scaled up: a frame that is too large
 * for the source keeps its shape and shrinks.
 */
export function fitFilters(source: Picture, size: FrameSize): Fitting {
  const { left, top, ...region } = regionOf(source, size);
  const { pixelAspect = 1 } = source;
  const isCredible = pixelAspect <= MAX_PIXEL_ASPECT && pixelAspect >= 1 / MAX_PIXEL_ASPECT;
  const shown = { width: region.width * (isCredible ? pixelAspect : 1), height: region.height };
  const { picture, frame } = fit(shown, size);
  const whole = (side: number, most: number): number =>
    2 * Math.max(1, Math.min(Math.round(side / 2), Math.floor((most + 0.5) / 2)));
  const [scaled, framed] = [
    { width: whole(picture.width, shown.width), height: whole(picture.height, shown.height) },
    { width: whole(frame.width, Infinity), height: whole(frame.height, Infinity) },
  ];
  const { width, height } =
    size.fitMode === 'letterbox' ? outer(scaled, framed) : size.fitMode === 'crop' ? inner(scaled, framed) : scaled;

  const filters = [`scale=${scaled.width}:${scaled.height}`, 'setsar=1'];
  if (region.width < source.width || region.height < source.height)
    filters.unshift(`crop=${region.width}:${region.height}:${left}:${top}`);
  if (width < scaled.width || height < scaled.height) filters.push(`crop=${width}:${height}`);
  if (width > scaled.width || height > scaled.height) filters.push(`pad=${width}:${height}:(ow-iw)/2:(oh-ih)/2`);
  return { filters, width, height };
}

/** H.263 has five sizes, with pixels of 12:11. This letterboxes a fitted picture in the largest that it fills. */
export function fitH263({ filters, ...fitted }: Fitting): Fitting {
  const shareOf = ({ width, height }: Size): number =>
    Math.min((width * 12) / 11 / fitted.width, height / fitted.height);
  const frame = H263_SIZES.findLast((size) => shareOf(size) <= 1) ?? H263_SIZES[0];
  const shown = times(fitted, Math.min(1, shareOf(frame)));
  const [width, height] = [(shown.width * 11) / 12, shown.height].map((side) => 2 * Math.max(1, Math.round(side / 2)));
  const pad = `pad=${frame.width}:${frame.height}:(ow-iw)/2:(oh-ih)/2`;
  return { filters: [...filters, `scale=${String(width)}:${String(height)}`, pad], ...frame };
}

function outer(a: Size, b: Size): Size {
  return { width: Math.max(a.width, b.width), height: Math.max(a.height, b.height) };
}

function inner(a: Size, b: Size): Size {
  return { width: Math.min(a.width, b.width), height: Math.min(a.height, b.height) };
}

function times({ width, height }: Size, factor: number): Size {
  return { width: width * factor, height: height * factor };
}

function regionOf(source: Size, { crop, sourceRectangle }: FrameSize): Size & { left: number; top: number } {
  const { left, top } = sourceRectangle ?? crop ?? { left: 0, top: 0 };
  const rest = { width: source.width - left - (crop?.right ?? 0), height: source.height - top - (crop?.bottom ?? 0) };
  const region = inner(rest, sourceRectangle ?? rest);
  if (region.width < 2 || region.height < 2)
    throw new UnsupportedInput(`The crop leaves nothing of a picture of ${source.width}x${source.height}.`);
  return { ...region, left, top };
}

function fit(shown: Size, { fitMode, width, height }: FrameSize): { picture: Size; frame: Size } {
  const box = { width: width ?? shown.width, height: height ?? shown.height };
  const [across, down] = [box.width / shown.width, box.height / shown.height];
  const factor = {
    letterbox: Math.min(across, down),
    crop: Math.max(across, down),
    stretch: Math.max(across, down),
    'fit-width': across,
    'fit-height': down,
    'match-source': 1,
  }[fitMode];
  const frame = times(box, 1 / Math.max(1, factor));
  return { picture: fitMode === 'stretch' ? frame : times(shown, Math.min(1, factor)), frame };
}
