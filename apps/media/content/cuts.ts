import { firstPassing } from '#libs/media/stored/column';
import type { SampleRun } from '#libs/media/stored/read-frames';
import { gridCell } from '../segments/grid.js';

/** Key frames of two renditions that are this close hold the same picture. */
const SAME_PICTURE_MS = 15;
/** Renditions are cut only where all have a key frame, unless that would make segments longer than this. */
const LONGEST_ALIGNED_MS = 30_000;
/** No segment but the last is shorter than this share of the goal. */
const LEAST_SHARE = 0.25;

/** When a run's key frames are shown, in ms, and then when it ends. */
export function keyTimesOf({ track: { samples }, from, to }: SampleRun): number[] {
  const keys = samples.keysBetween(from, to).map((index) => samples.pts(index));
  return [...keys, samples.shownSpan(from, to).end].map((ticks) => samples.toMs(ticks));
}

/** Those of a rendition's key frames that all the others have too, counted from each one's first. Takes what `keyTimesOf` gives. */
export function sharedKeyTimes(own: readonly number[], all: readonly (readonly number[])[]): readonly number[] {
  if (all.length < 2) return own.slice(0, -1);
  const has = (times: readonly number[], offsetMs: number): boolean => {
    const timeMs = (times[0] ?? 0) + offsetMs;
    const at = firstPassing(times.length, (index) => (times[index] ?? 0) >= timeMs - SAME_PICTURE_MS);
    // A rendition that has ended holds back no other.
    return at === times.length || (times[at] ?? 0) <= timeMs + SAME_PICTURE_MS;
  };
  const shared = own.slice(0, -1).filter((timeMs) => all.every((times) => has(times, timeMs - (own[0] ?? 0))));
  const longest = (times: readonly number[]): number =>
    times.reduce((most, timeMs, at) => Math.max(most, timeMs - (times[at - 1] ?? timeMs)), 0);
  const limitMs = Math.max(LONGEST_ALIGNED_MS, ...all.map(longest)) + SAME_PICTURE_MS;
  return longest([...shared, own.at(-1) ?? 0]) <= limitMs ? shared : own.slice(0, -1);
}

/**
 * Where segments start, apart from the first: at key frames, and by the sound where there are no pictures.
 * Every track starts in the first segment, because a browser sets up its decoders from that.
 * @param forcedMs times from which the next chance is taken, however short that makes a segment.
 */
export function planCuts(
  runs: readonly SampleRun[],
  keyTimes: readonly number[],
  goalMs: number,
  forcedMs: readonly number[],
): number[] {
  const spans = runs.map(({ track: { samples, kind }, from, to }) => {
    const { start, end } = samples.shownSpan(from, to);
    return { kind, samples, startMs: samples.toMs(start), endMs: samples.toMs(end) };
  });
  const [lead] = spans;
  if (!lead) return [];
  const zeroMs = keyTimes[0] ?? lead.startMs;
  const allStartedMs = Math.max(zeroMs, ...spans.map(({ startMs }) => startMs));
  const sound = spans.filter(({ kind }) => kind === 'audio').sort((a, b) => b.endMs - a.endMs)[0];
  const chances = [...keyTimes];
  const picturesEndMs = lead.kind === 'video' ? lead.endMs : zeroMs;
  const firstStep = Math.floor((picturesEndMs - zeroMs) / goalMs) + 1;
  for (let timeMs = zeroMs + firstStep * goalMs; sound && timeMs < sound.endMs - goalMs * LEAST_SHARE;) {
    const index = sound.samples.indexAt(sound.samples.toTicks(timeMs));
    if (index === sound.samples.length) break;
    const frameMs = sound.samples.toMs(sound.samples.dts(index));
    chances.push(frameMs);
    timeMs = zeroMs + (Math.floor((frameMs - zeroMs) / goalMs + 0.01) + 1) * goalMs;
  }

  chances.push(...forcedMs.filter((timeMs) => timeMs > picturesEndMs));
  chances.sort((a, b) => a - b);

  const cuts: number[] = [];
  let [lastMs, forced] = [zeroMs, 0];
  for (const timeMs of chances) {
    if (timeMs <= Math.max(lastMs, allStartedMs)) continue;
    const isDue =
      gridCell(timeMs - zeroMs, goalMs) > gridCell(lastMs - zeroMs, goalMs) && timeMs - lastMs >= goalMs * LEAST_SHARE;
    if (!isDue && timeMs < (forcedMs[forced] ?? Infinity)) continue;
    cuts.push((lastMs = timeMs));
    while (timeMs >= (forcedMs[forced] ?? Infinity)) forced++;
  }
  return cuts;
}
