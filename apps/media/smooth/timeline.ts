import { type FragmentTime, SMOOTH_TIMESCALE } from '#libs/formats/smooth/fragment';
import { firstPassing } from '#libs/media/stored/column';
import type { MediaTrack } from '#libs/media/track';
import { FMP4_ORIGIN_MS } from '../segments/containers.js';
import { editionOf } from '../segments/edition.js';
import { SEAM_MS } from '../segments/fragment-format.js';
import type { Lineup, Strand } from '../segments/lineup.js';
import type { Segment } from '../segments/reel.js';

const TICKS_PER_MS = SMOOTH_TIMESCALE / 1000;
const SEAM_TICKS = SEAM_MS * TICKS_PER_MS;

/** What can't change while a viewer plays. New parameters for pictures travel with the pictures. */
export function fixedPartOf(track: MediaTrack): string {
  return track.kind === 'video' ? track.codec : `${track.codec} ${track.config.toString('hex')}`;
}

/** The fragments of one StreamIndex, which are those of its first quality level. */
export class Timeline {
  constructor(
    private readonly lineup: Lineup,
    readonly leader: Strand,
  ) {}

  /** A viewer whose manifest tells of another format must not be given the fragment. */
  editionFor(track: MediaTrack): string {
    return editionOf(this.lineup.edition, fixedPartOf(track));
  }

  /** Undefined where the segment has nothing of the lane. @param next the fragment after it, if that is known. */
  timeOf(segment: Segment, next?: FragmentTime): FragmentTime | undefined {
    const span = segment.span(this.leader.laneId);
    if (!span) return undefined;
    const [start, end] = [this.ticksOf(segment, span.startMs), this.ticksOf(segment, span.endMs)];
    if (start < 0) return undefined;
    return { start, duration: Math.max(1, (next && next.start - end < SEAM_TICKS ? next.start : end) - start) };
  }

  list(segments: readonly Segment[]): FragmentTime[] {
    const times: FragmentTime[] = [];
    for (const segment of segments.toReversed()) {
      const time = this.timeOf(segment, times.at(-1));
      if (time) times.push(time);
    }
    return times.reverse();
  }

  /** The first fragment that starts no earlier than a time. */
  from(ticks: number): { segment: Segment; time: FragmentTime } | undefined {
    const { kept, segments } = this.leader.member.reel;
    // A track is never this far from its segment.
    const isPast = (segment: Segment | undefined): boolean =>
      !!segment && this.ticksOf(segment, segment.startMs + segment.durationMs + FMP4_ORIGIN_MS) >= ticks;
    const lastSequence = segments.at(-1)?.sequence ?? 0;
    let at = firstPassing(kept.length, (index) => isPast(kept[index]));
    for (let segment; (segment = kept[at++]) && segment.sequence <= lastSequence;) {
      const time = this.timeOf(segment);
      if (time && time.start >= ticks) return { segment, time };
    }
    return undefined;
  }

  private ticksOf({ period }: Segment, timeMs: number): number {
    return Math.round((this.lineup.shiftOf(this.leader.member, period) + timeMs) * TICKS_PER_MS);
  }
}
