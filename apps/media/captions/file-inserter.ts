import { type CcPair, withCcPairs } from '#libs/codecs/cea608/cc-data';
import { scheduleCaptions } from '#libs/codecs/cea608/encoder';
import type { CaptionTrack } from '#libs/media/cue';
import type { Frame } from '#libs/media/frame';
import { firstPassing } from '#libs/media/stored/column';
import type { SampleRun } from '#libs/media/stored/read-frames';
import { WRITTEN_CHANNELS } from './languages.js';
import { cuesBetween } from './offer.js';

/** Longer than the longest caption takes to load, so cues further off have no say in a segment's pairs. */
const REACH_MS = 20_000;
/** No picture is shown before one that is decoded more than this many earlier. */
const MAX_REORDERING = 16;

/**
 * Writes captions into one segment's pictures as CEA-608. It needs nothing of the segment before.
 * @param tracks one for each of `WRITTEN_CHANNELS`, at most.
 */
export function captionInserter(tracks: readonly CaptionTrack[], run: SampleRun): (frame: Frame) => Frame {
  const { samples } = run.track;
  const shown = (from: number, to: number): number[] =>
    Array.from({ length: Math.min(to, samples.length) - from }, (_, at) => samples.pts(from + at));
  const times = shown(run.from, run.to).sort((a, b) => a - b);
  const fromMs = run.from === 0 ? -Infinity : samples.toMs(times[0] ?? Infinity);
  const later = shown(run.to, run.to + MAX_REORDERING);
  const toMs = samples.toMs(later.length > 0 ? Math.min(...later) : samples.shownSpan(run.from, run.to).end);

  const byTime = new Map<number | undefined, CcPair[]>();
  for (const [number, track] of tracks.entries()) {
    const near = cuesBetween(track, fromMs - REACH_MS, toMs + REACH_MS);
    for (const pair of scheduleCaptions(near, WRITTEN_CHANNELS[number])) {
      if (pair.timeMs < fromMs || pair.timeMs >= toMs) continue;
      const after = firstPassing(times.length, (at) => samples.toMs(times[at] ?? 0) > pair.timeMs);
      const time = times[Math.max(0, after - 1)];
      byTime.set(time, [...(byTime.get(time) ?? []), pair]);
    }
  }
  return (frame) => {
    const pairs = frame.track.kind === 'video' && byTime.get(frame.pts);
    return pairs ? { ...frame, payload: withCcPairs(frame, pairs) } : frame;
  };
}
