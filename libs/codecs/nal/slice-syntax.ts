import type { RbspReader } from './rbsp-reader.js';

/** The parameter sets in force, by id. */
export interface SetsById<Sps, Pps> {
  readonly sps: Map<number, Sps>;
  readonly pps: Map<number, Pps>;
}

/** Where H.264 and HEVC differ on the way to a slice's data. What can't be read throws an input error. */
export interface SliceSyntax<Sps = unknown, Pps = unknown> {
  isBaseLayer(unit: Buffer): boolean;
  readSpsId(unit: Buffer): number;
  readPpsId(unit: Buffer): number;
  readSps(unit: Buffer): Sps;
  readPps(unit: Buffer): Pps;
  /** Moves the reader from the start of a slice's NAL unit to the end of its header. */
  skipHeader(reader: RbspReader, sets: SetsById<Sps, Pps>): void;
}

/** Reads a slice's PPS id, and finds that PPS and its SPS. */
export function readActiveSets<Sps, Pps extends { readonly spsId: number }>(
  reader: RbspReader,
  sets: SetsById<Sps, Pps>,
): { sps: Sps; pps: Pps } {
  const pps = sets.pps.get(reader.unsignedGolomb());
  const sps = pps && sets.sps.get(pps.spsId);
  if (!pps || !sps) throw reader.fault('refers to a parameter set that is missing');
  return { sps, pps };
}
