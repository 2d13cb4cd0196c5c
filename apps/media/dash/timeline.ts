import { mp4Timescale } from '#libs/formats/mp4/movie-writer';
import { firstPassing } from '#libs/media/stored/column';
import type { MediaTrack } from '#libs/media/track';
import { FMP4_ORIGIN_MS } from '../segments/containers.js';
import type { Reel, Segment, Stretch } from '../segments/reel.js';

/** A time as it stands in the track's segments. */
export function ticksOf(track: MediaTrack, timeMs: number): number {
  return Math.round(((FMP4_ORIGIN_MS + timeMs) * mp4Timescale(track)) / 1000);
}

/** DASH names a segment by its time, which lets a manifest leave out one that has nothing of a track. */
export function findDashSegment(
  reel: Reel,
  laneId: string,
  periodId: number | undefined,
  ticks: number,
): Segment | undefined {
  const { kept } = reel;
  const track = kept.find(({ period }) => period.firstSequence === periodId)?.period.tracks.get(laneId);
  if (!track || periodId === undefined) return undefined;
  // A track is never this far from its segment.
  const isPast = ({ period, startMs, durationMs }: Segment): boolean =>
    period.firstSequence > periodId ||
    (period.firstSequence === periodId && ticksOf(track, startMs + durationMs + FMP4_ORIGIN_MS) >= ticks);
  let at = firstPassing(kept.length, (index) => kept[index] !== undefined && isPast(kept[index]));
  for (let segment; (segment = kept[at++]) && segment.period.firstSequence === periodId;) {
    const span = segment.span(laneId);
    if (span && ticksOf(track, span.startMs) >= ticks)
      return ticksOf(track, span.startMs) === ticks ? segment : undefined;
  }
  return undefined;
}

/** Subtitles cover all of a segment, in whole milliseconds. */
export function textSpanOf({ startMs, durationMs }: Stretch): { fromMs: number; toMs: number } {
  const fromMs = Math.round(startMs);
  return { fromMs, toMs: Math.max(fromMs + 1, Math.round(startMs + durationMs)) };
}

export function findTextSegment({ kept }: Reel, periodId = -1, ticks: number): Segment | undefined {
  const orderOf = (segment: Segment): number =>
    segment.period.firstSequence - periodId || FMP4_ORIGIN_MS + textSpanOf(segment).fromMs - ticks;
  const segment = kept[firstPassing(kept.length, (at) => kept[at] !== undefined && orderOf(kept[at]) >= 0)];
  return segment && orderOf(segment) === 0 ? segment : undefined;
}
