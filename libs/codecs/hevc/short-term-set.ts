import type { RbspReader } from '../nal/rbsp-reader.js';

interface Reference {
  /** Its picture order count, less that of the current picture. */
  readonly distance: number;
  /** By the current picture, rather than only kept for later ones. */
  readonly isUsed: boolean;
}

/** Earlier pictures and then later ones, the nearest first in each. */
export type ShortTermSet = readonly Reference[];

/** ITU-T H.265, A.4.2: no decoded picture buffer holds more. */
export const MAX_REFERENCES = 16;

/**
 * 7.3.7: st_ref_pic_set.
 * @param known the sets of the SPS that come before this one: for a slice, all of them.
 */
export function readShortTermSet(
  reader: RbspReader,
  known: readonly ShortTermSet[],
  place: 'sps' | 'slice',
): ShortTermSet {
  const isPredicted = known.length > 0 && reader.flag();
  const set = isPredicted ? readPredicted(reader, known, place) : readExplicit(reader);
  if (set.length > MAX_REFERENCES) throw reader.fault(`keeps more than ${MAX_REFERENCES} reference pictures`);
  return set;
}

function readExplicit(reader: RbspReader): ShortTermSet {
  const earlier = reader.golombUpTo(MAX_REFERENCES, 'num_negative_pics');
  const later = reader.golombUpTo(MAX_REFERENCES, 'num_positive_pics');
  const set: Reference[] = [];
  for (let index = 0, distance = 0; index < earlier + later; index++) {
    if (index === earlier) distance = 0;
    distance += (index < earlier ? -1 : 1) * (reader.unsignedGolomb() + 1);
    set.push({ distance, isUsed: reader.flag() });
  }
  return set;
}

/** 7.4.8: a choice among another set's pictures and the picture that it belongs to, seen from a new distance. */
function readPredicted(reader: RbspReader, known: readonly ShortTermSet[], place: 'sps' | 'slice'): ShortTermSet {
  const setsBack = place === 'slice' ? reader.golombUpTo(known.length - 1, 'delta_idx_minus1') + 1 : 1;
  const shift = (reader.flag() ? -1 : 1) * (reader.unsignedGolomb() + 1);
  const set: Reference[] = [];
  for (const source of [...(known.at(-setsBack) ?? []), { distance: 0 }]) {
    const distance = source.distance + shift;
    const isUsed = reader.flag();
    const isKept = isUsed || reader.flag(); // use_delta_flag
    if (isKept && distance !== 0) set.push({ distance, isUsed });
  }
  return set.sort(({ distance: a }, { distance: b }) => Math.sign(a) - Math.sign(b) || Math.abs(a) - Math.abs(b));
}
