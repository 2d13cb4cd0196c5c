import type { FrameSize } from '#libs/contract/transcoder';
import { Problem } from '../http/problem.js';
import type { VideoEncode } from './template.dto.js';

const SIDES_USED: Readonly<Record<FrameSize['fitMode'], readonly ('width' | 'height')[]>> = {
  letterbox: ['width', 'height'],
  crop: ['width', 'height'],
  stretch: ['width', 'height'],
  'fit-width': ['width'],
  'fit-height': ['height'],
  'match-source': [],
};

/** @param parent what comes before these fields' names in the request, with its dot. */
export function readFrameSize(parent: string, input: Pick<VideoEncode, keyof FrameSize>): FrameSize {
  const { width = null, height = null, crop, sourceRectangle: part } = input;
  const fitMode = input.fitMode ?? modeFor(width, height);
  const missing = SIDES_USED[fitMode].find((side) => !input[side]);
  if (missing) throw Problem.invalid(parent + missing, `is required with the fit mode ${fitMode}`);
  if (crop && part) throw Problem.invalid(`${parent}sourceRectangle`, 'cannot be given with crop');
  return {
    fitMode,
    width,
    height,
    crop: crop ? { left: crop.left ?? 0, right: crop.right ?? 0, top: crop.top ?? 0, bottom: crop.bottom ?? 0 } : null,
    sourceRectangle: part ? { left: part.left ?? 0, top: part.top ?? 0, width: part.width, height: part.height } : null,
  };
}

function modeFor(width: number | null, height: number | null): FrameSize['fitMode'] {
  if (width === null) return height === null ? 'match-source' : 'fit-height';
  return height === null ? 'fit-width' : 'letterbox';
}
