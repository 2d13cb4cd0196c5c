import { mp4Timescale } from '#libs/formats/mp4/movie-writer';
import type { MediaTrack } from '#libs/media/track';
import { FMP4_ORIGIN_MS } from '../segments/containers.js';
import type { Reel, Segment } from '../segments/reel.js';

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
  return reel.kept.find((segment) => {
    const { firstSequence, tracks } = segment.period;
    const track = firstSequence === periodId ? tracks.get(laneId) : undefined;
    // A track is seldom far from its segment, and this spares working out every span of a long film.
    const slackMs = segment.durationMs + FMP4_ORIGIN_MS;
    if (
      !track ||
      ticks < ticksOf(track, segment.startMs - slackMs) ||
      ticks > ticksOf(track, segment.startMs + slackMs)
    ) {
      return false;
    }
    const span = segment.span(laneId);
    return span && ticksOf(track, span.startMs) === ticks;
  });
}
