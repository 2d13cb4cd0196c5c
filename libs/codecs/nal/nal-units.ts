import { LimitExceeded } from '#libs/media/errors';
import type { NalCodec } from './nal-codec.js';

/** Far above the 600 slices that HEVC's highest level allows in a picture. */
export const MAX_UNITS_PER_FRAME = 4096;
export const START_CODE = Buffer.from([0, 0, 1]);

/** ISO/IEC 14496-15, 4.3.2. Undefined unless the lengths cover the payload exactly. */
export function splitByLengths(payload: Buffer, lengthSize = 4): Buffer[] | undefined {
  const units: Buffer[] = [];
  let at = 0;
  while (at + lengthSize <= payload.length) {
    const start = at + lengthSize;
    at = start + payload.readUIntBE(at, lengthSize);
    if (at > start) addUnit(units, payload.subarray(start, at));
  }
  return at === payload.length ? units : undefined;
}

/** ITU-T H.264, Annex B. Undefined unless the payload opens with a start code. */
export function splitByStartCodes(payload: Buffer): Buffer[] | undefined {
  let at = payload.indexOf(START_CODE);
  if (at < 0 || trimZeros(payload.subarray(0, at)).length > 0) return undefined;
  const units: Buffer[] = [];
  while (at >= 0) {
    const start = at + START_CODE.length;
    at = payload.indexOf(START_CODE, start);
    const unit = trimZeros(payload.subarray(start, at < 0 ? undefined : at));
    if (unit.length > 0) addUnit(units, unit);
  }
  return units;
}

/** An access unit's NAL units without its delimiter, and behind `parameterSets` unless it brings its own. */
export function completeUnits(codec: NalCodec, payload: Buffer, parameterSets: readonly Buffer[]): Buffer[] {
  const units = (splitByLengths(payload) ?? []).filter((unit) => codec.roleOf(unit) !== 'delimiter');
  const isComplete = parameterSets.every((set) => units.some((unit) => codec.roleOf(unit) === codec.roleOf(set)));
  return isComplete ? units : [...parameterSets, ...units];
}

export function isSlice(codec: NalCodec, unit: Buffer): boolean {
  const role = codec.roleOf(unit);
  return role === 'picture' || role === 'keyPicture';
}

/** Both codecs open the header of a picture's first slice with a 1. */
export function isFirstSlice(codec: NalCodec, slice: Buffer): boolean {
  return (slice[codec.headerBytes] ?? 0) >= 0x80;
}

/** The bytes that `joinWithLengths` would make. */
export function joinedLength(units: readonly Buffer[]): number {
  return units.reduce((total, unit) => total + 4 + unit.length, 0);
}

export function joinWithLengths(units: readonly Buffer[]): Buffer {
  const payload = Buffer.allocUnsafe(joinedLength(units));
  let at = 0;
  for (const unit of units) {
    at = payload.writeUInt32BE(unit.length, at);
    at += unit.copy(payload, at);
  }
  return payload;
}

/** A NAL unit never ends in a zero byte; those that follow it are padding. */
export function trimZeros(unit: Buffer): Buffer {
  let end = unit.length;
  while (end > 0 && unit[end - 1] === 0) end--;
  return unit.subarray(0, end);
}

/** ITU-T H.264, 7.4.1: removes the emulation prevention bytes. */
export function toRbsp(unit: Buffer): Buffer {
  return Buffer.from(unit.filter((byte, at) => !(byte === 3 && unit[at - 1] === 0 && unit[at - 2] === 0)));
}

function addUnit(units: Buffer[], unit: Buffer): void {
  if (units.push(unit) > MAX_UNITS_PER_FRAME) {
    throw new LimitExceeded(`A video frame holds more than the limit of ${MAX_UNITS_PER_FRAME} NAL units.`);
  }
}
