import { SAME_MOMENT_MS } from '../segments/lineup.js';
import type { Member, Programme } from '../segments/programme.js';
import type { Reel } from '../segments/reel.js';

export type Offsets = NonNullable<Member['offsets']>;

/** A discontinuity sequence cannot be negative, and a rendition may have had more breaks than its guide. */
const FIRST_DISCONTINUITY = 100;

/** By reel and set. They never change, as a playlist's numbers must not. */
const settled = new WeakMap<Reel, Map<string, Offsets>>();

export function settledOffsets(setKey: string, { reel }: Member): Offsets | undefined {
  return settled.get(reel)?.get(setKey);
}

export function settle(setKey: string, member: Member, offsets: Offsets): Member {
  settled.set(member.reel, (settled.get(member.reel) ?? new Map<string, Offsets>()).set(setKey, offsets));
  return { ...member, offsets };
}

/** Renditions start at different times, and so number their segments differently. This gives them one numbering. */
export function alignLive(setKey: string, [first, ...others]: Programme): Programme {
  const known = (member: Member): Offsets | undefined => settledOffsets(setKey, member);
  const align = (member: Member): Member => {
    const guide = [first, ...others].find(known);
    const guideOffsets = guide && known(guide);
    const offsets =
      known(member) ??
      (guide && guideOffsets
        ? match(member.reel, guide.reel, guideOffsets)
        : { sequence: 0, discontinuity: FIRST_DISCONTINUITY });
    return settle(setKey, member, offsets);
  };
  return [align(first), ...others.map(align)];
}

/** By the encoder's clock where they share one, and otherwise by taking their newest segments for the same. */
function match(reel: Reel, guide: Reel, offsets: Offsets): Offsets {
  const pairs = reel.segments.flatMap((own) =>
    guide.segments
      .filter(({ startMs }) => Math.abs(startMs - own.startMs) < SAME_MOMENT_MS)
      .map((theirs) => [own, theirs]),
  );
  const [own, theirs] = pairs.at(-1) ?? [reel.segments.at(-1), guide.segments.at(-1)];
  if (!own || !theirs) return offsets;
  return {
    sequence: offsets.sequence + theirs.sequence - own.sequence,
    discontinuity: Math.max(0, offsets.discontinuity + theirs.period.ordinal - own.period.ordinal),
  };
}
