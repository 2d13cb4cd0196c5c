import type { NalCodec } from './nal-codec.js';
import { completeUnits } from './nal-units.js';

const START_CODE = Buffer.from([0, 0, 0, 1]);

/**
 * An access unit as MPEG-TS wants it (ISO/IEC 13818-1, 2.14.1): start codes, and a delimiter first.
 * `parameterSets` are put in unless the unit brings its own. Returns views, to be written one after another.
 */
export function toAnnexB(codec: NalCodec, payload: Buffer, parameterSets: readonly Buffer[]): Buffer[] {
  const parts: Buffer[] = [];
  for (const unit of [codec.delimiter, ...completeUnits(codec, payload, parameterSets)]) parts.push(START_CODE, unit);
  return parts;
}
