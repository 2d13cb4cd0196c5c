import { firstPassing } from '#libs/media/stored/column';
import { Refusal } from '../gate/refusal.js';
import type { Container } from './containers.js';
import { editionOf } from './edition.js';
import { type Member, type Programme, select, type Selection } from './programme.js';
import type { Period, Reel, Segment } from './reel.js';

/** Segments that start this close together hold the same moment. */
export const SAME_MOMENT_MS = 200;
/** Renditions whose dates differ by less than this come from one encoder, and only arrived at different moments. */
export const SAME_CLOCK_MS = 1500;
/** How much later than its source a transcoder's rendition may have started to arrive. */
const MAX_LAG_MS = 30_000;
/** Of a live set, the newest segments show whether two renditions are cut alike. */
const COMPARED_SEGMENTS = 5;

export interface Entrant extends Selection {
  readonly member: Member;
}

/** The members that a container carries something of. Those with pictures come first, and those that have ended last. */
export function entrantsOf(
  programme: Programme,
  container: Container,
  onLeftOut: (what: string) => void,
): [Entrant, ...Entrant[]] {
  const refusals: Refusal[] = [];
  const entrants = programme.flatMap((member): Entrant[] => {
    const tell = (codecs: readonly string[]): void => onLeftOut(`the ${codecs.join(' and ')} of "${member.name}"`);
    try {
      return [{ member, ...select({ ...member, onLeftOut: tell }, container) }];
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      refusals.push(error);
      if (programme.length > 1 && error.reason === 'unplayable') onLeftOut(`"${member.name}", for its codecs`);
      return [];
    }
  });
  const running = entrants.filter(({ member }) => !member.reel.live?.hasEnded);
  const [first, ...others] = (running.length > 0 ? running : entrants).sort((a, b) => +!a.video - +!b.video);
  if (!first) throw refusals[0] ?? new Refusal('notFound', 'There is nothing to play.');
  return [first, ...others];
}

/**
 * Smooth and HDS have one clock and one list of fragments for all renditions. One member, the guide, gives them, and
 * the others' segments are found by the moment that they hold. It keeps no state, so every node answers alike.
 */
export class Lineup {
  private readonly originMs: number;

  constructor(
    private readonly programme: Programme,
    readonly guide: Member,
  ) {
    const { reel } = guide;
    this.originMs = reel.live ? reel.originMs : Math.min(...programme.map((member) => member.reel.originMs));
  }

  /** Differs whenever a time or number would mean other bytes. A live stream's clock starts anew with it. */
  get edition(): string {
    const { guide, programme, originMs } = this;
    return editionOf(originMs, guide.reel.live ? guide.edition : programme.map(({ edition }) => edition));
  }

  /** What turns the times of a member's period into the presentation's. */
  shiftOf({ reel }: Member, period: Period): number {
    if (reel === this.guide.reel || !reel.live) return period.clockOffsetMs - this.originMs;
    const slipOf = (own: Period): number => period.dateOffsetMs - own.dateOffsetMs;
    const nearest = periodsOf(this.guide.reel).reduce((best, own) =>
      Math.abs(slipOf(own)) < Math.abs(slipOf(best)) ? own : best,
    );
    const slipMs = Math.abs(slipOf(nearest)) < SAME_CLOCK_MS ? 0 : slipOf(nearest);
    return nearest.clockOffsetMs + slipMs - this.originMs;
  }
}

/** A member's lane. */
export interface Strand {
  readonly member: Member;
  readonly laneId: string;
}

/**
 * The segment of another rendition that holds the same moment: by the encoder's clock, or else by the date.
 * `aheadMs` is how far the other's clock is ahead.
 */
export function counterpartOf(
  leader: Strand,
  segment: Segment,
  other: Strand,
): { segment: Segment; aheadMs: number } | undefined {
  const { kept, live } = other.member.reel;
  if (other.member.reel === leader.member.reel) return { segment, aheadMs: 0 };
  const filesAheadMs = live ? 0 : momentOf(kept[0], other) - momentOf(leader.member.reel.kept[0], leader);
  const momentMs = momentOf(segment, leader) + filesAheadMs;
  const dateMs = segment.period.dateOffsetMs + momentMs;
  const lateness = (each: Segment | undefined): number =>
    each ? each.period.dateOffsetMs + momentOf(each, other) - dateMs : Infinity;
  const reachMs = live ? MAX_LAG_MS : SAME_MOMENT_MS;
  const indexAt = (ms: number): number => firstPassing(kept.length, (at) => lateness(kept[at]) >= ms);
  const near = kept
    .slice(indexAt(-reachMs), indexAt(reachMs))
    .sort((a, b) => Math.abs(lateness(a)) - Math.abs(lateness(b)));
  const sameClock = near.find((each) => Math.abs(momentOf(each, other) - momentMs) < SAME_MOMENT_MS);
  if (sameClock) return { segment: sameClock, aheadMs: filesAheadMs };
  const [nearest] = near;
  return nearest && Math.abs(lateness(nearest)) < SAME_MOMENT_MS
    ? { segment: nearest, aheadMs: momentOf(nearest, other) - momentMs }
    : undefined;
}

/** Whether two renditions are cut at the same moments, wherever both have media. */
export function isCutAlike(leader: Strand, other: Strand): boolean {
  const inner = ({ member: { reel } }: Strand): readonly Segment[] =>
    // Either may have begun later, and either may be a segment ahead or longer.
    reel.live ? reel.segments.slice(1, -1).slice(-COMPARED_SEGMENTS) : reel.segments.slice(0, -1);
  const isWithin = (a: Strand, b: Strand): boolean => inner(a).every((segment) => counterpartOf(a, segment, b));
  if (!leader.member.reel.live) return isWithin(leader, other) && isWithin(other, leader);
  const [fewer, more] = inner(other).length < inner(leader).length ? [other, leader] : [leader, other];
  const found = inner(fewer).filter((segment) => counterpartOf(fewer, segment, more));
  return 2 * found.length > inner(fewer).length || inner(fewer).length === 0;
}

/** Whether a live rendition has yet to cut the segment that may hold this one's moment. */
export function isBehind({ reel }: Member, { period, startMs }: Segment): boolean {
  const last = reel.segments.at(-1);
  return (
    reel.live?.hasEnded === false &&
    !!last &&
    last.period.dateOffsetMs + last.startMs < period.dateOffsetMs + startMs + SAME_CLOCK_MS
  );
}

function momentOf(segment: Segment | undefined, { laneId }: Strand): number {
  return segment?.span(laneId)?.startMs ?? segment?.startMs ?? 0;
}

function periodsOf(reel: Reel): Period[] {
  return reel.memo.of('kept periods', () => [...new Set(reel.kept.map(({ period }) => period))]);
}
