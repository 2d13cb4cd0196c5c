import { formatAt, type IndexedTrack } from '#libs/media/stored/media-index';
import { readFrames, type SampleRun, slicesOf } from '#libs/media/stored/read-frames';
import type { MediaTrack } from '#libs/media/track';
import type { Pieces } from '../http/delivery.js';
import { type Container, pack } from '../segments/containers.js';
import { type Lane, laneIdOf, Memo, type Period, type Reel, type Segment, type Span } from '../segments/reel.js';
import { planCuts } from './cuts.js';
import { asRefusal } from './library.js';
import type { SegmentCache } from './segment-cache.js';
import { type StoredFile, withOpen } from './stored-file.js';

/** What one response holds in memory at a time. A segment that is longer goes out piece by piece. */
const [MAX_PIECE_BYTES, MAX_PIECE_MS] = [4 * 1024 * 1024, 30_000];
/** A file's own preroll is skipped by players only if it is longer than an encoder's priming. */
const NOTICEABLE_PREROLL_MS = 100;

export interface FileReelPlan {
  readonly file: StoredFile;
  /** None is empty, and the pictures come first. */
  readonly runs: readonly SampleRun[];
  readonly keyTimes: readonly number[];
  readonly goalMs: number;
  /** Names the plan and the file's version, in the cache. */
  readonly key: string;
  readonly cache: SegmentCache;
}

/** A file as segments. It holds only where they start: each is read and packed when it is asked for. */
export class FileReel implements Reel {
  readonly lanes: Lane[];
  readonly segments: FileSegment[] = [];
  readonly targetSeconds: number;
  readonly start: Reel['start'];
  readonly live = undefined;
  readonly memo = new Memo();
  readonly runsByLane: ReadonlyMap<string, SampleRun>;

  constructor(readonly plan: FileReelPlan) {
    const { runs, keyTimes, goalMs } = plan;
    this.runsByLane = new Map(runs.map((run) => [laneIdOf(run.track.kind, run.track.number), run]));
    this.lanes = [...this.runsByLane].map(([id, { track, from }]) => ({
      id,
      track: trackAt(track, from),
      language: track.language,
    }));
    const spans = runs.map(({ track: { samples }, from, to }) => {
      const { start, end } = samples.shownSpan(from, to);
      return [samples.toMs(start), samples.toMs(end)] as const;
    });
    const [startMs, endMs] = [Math.min(...spans.map(([start]) => start)), Math.max(...spans.map(([, end]) => end))];
    const breaks = runs.flatMap(breaksOf).sort((a, b) => a - b);
    const starts = [startMs, ...planCuts(runs, keyTimes, goalMs, breaks)];

    let period: Period | undefined;
    let [passedBreaks, longestMs] = [0, 0];
    for (const [sequence, fromMs] of starts.entries()) {
      const durationMs = Math.max(1, (starts[sequence + 1] ?? endMs) - fromMs);
      const before = passedBreaks;
      while (fromMs >= (breaks[passedBreaks] ?? Infinity)) passedBreaks++;
      if (!period || passedBreaks > before) period = this.periodAt(sequence, fromMs, period);
      this.segments.push(new FileSegment(this, sequence, fromMs, durationMs, period));
      longestMs = Math.max(longestMs, durationMs);
    }
    this.targetSeconds = Math.max(1, Math.round(longestMs / 1000));
    // An edit list may start the presentation between key frames. What leads up to it is decoded, and not shown.
    this.start = (keyTimes[0] ?? 0) < -NOTICEABLE_PREROLL_MS ? { offsetMs: -startMs, isPrecise: true } : undefined;
  }

  get kept(): readonly Segment[] {
    return this.segments;
  }

  find(sequence: number): Segment | undefined {
    return this.segments[sequence];
  }

  private periodAt(firstSequence: number, startMs: number, last: Period | undefined): Period {
    const tracks = [...this.runsByLane].map(
      ([id, run]) => [id, trackAt(run.track, last ? firstFrom(run, startMs) : run.from)] as const,
    );
    return { ordinal: last ? last.ordinal + 1 : 0, firstSequence, tracks: new Map(tracks), startMs, clockOffsetMs: 0 };
  }
}

class FileSegment implements Segment {
  constructor(
    private readonly reel: FileReel,
    readonly sequence: number,
    readonly startMs: number,
    readonly durationMs: number,
    readonly period: Period,
  ) {}

  get isIndependent(): boolean {
    return true;
  }

  get parts(): [] {
    return [];
  }

  span(laneId: string): Span | undefined {
    const [run] = this.runsOf([laneId]);
    if (!run || run.from >= run.to) return undefined;
    const { track, from, to } = run;
    const { samples } = track;
    const isLast = to === this.reel.runsByLane.get(laneId)?.to;
    return {
      startMs: samples.toMs(samples.pts(from)),
      endMs: samples.toMs(isLast ? samples.shownSpan(from, to).end : samples.pts(to)),
      bytes: samples.bytesBetween(from, to),
      frames: to - from,
    };
  }

  pieces(container: Container, laneIds: readonly string[]): Pieces {
    const { file, cache, key } = this.reel.plan;
    const { period, sequence } = this;
    const slices = [...slicesOf(this.runsOf(laneIds), MAX_PIECE_MS, MAX_PIECE_BYTES)];
    return (slices.length > 0 ? slices : [[]]).map(
      (runs, index) => (): Promise<Buffer> =>
        cache.get(`${key} ${container} ${laneIds.join()} ${sequence} ${index}`, async () => {
          const frames = await withOpen(file, (source) => readFrames(source, runs)).catch((error: unknown) => {
            throw asRefusal(file, error);
          });
          const startMs = runs[0] ? runs[0].track.samples.toMs(runs[0].track.samples.dts(runs[0].from)) : this.startMs;
          const place = { sequence: index === 0 ? sequence : undefined, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
          return pack(container, laneIds, { ...place, period, frames, startMs, endMs: this.startMs + this.durationMs });
        }),
    );
  }

  private runsOf(laneIds: readonly string[]): SampleRun[] {
    const next = this.reel.segments[this.sequence + 1];
    return laneIds.flatMap((id) => {
      const run = this.reel.runsByLane.get(id);
      if (!run) return [];
      const from = this.sequence === 0 ? run.from : firstFrom(run, this.startMs);
      return [{ track: run.track, from, to: next ? firstFrom(run, next.startMs) : run.to }];
    });
  }
}

/** The first of a run's samples in the segment that starts at a time. For pictures that is a key frame's, or past the last. */
function firstFrom({ track: { samples, kind }, from, to }: SampleRun, timeMs: number): number {
  const ticks = samples.toTicks(timeMs);
  const key = kind === 'video' ? samples.keyShownBy(ticks) : undefined;
  const index = key === undefined ? samples.indexAt(ticks) : samples.pts(key) === ticks ? key : to;
  return Math.min(to, Math.max(from, index));
}

function trackAt(track: IndexedTrack, sample: number): MediaTrack {
  return formatAt(track, sample).track as MediaTrack;
}

/** When a track changes in a way that needs a new init segment. New parameters for pictures travel with the pictures. */
function breaksOf({ track: { formats, samples }, from, to }: SampleRun): number[] {
  return formats.flatMap(({ firstSample, track }, at) => {
    const [now, before] = [track as MediaTrack, formats[at - 1]?.track as MediaTrack | undefined];
    if (!before || firstSample <= from || firstSample >= to) return [];
    const isSame =
      now.codec === before.codec &&
      (now.kind === 'video' || (now.config.equals(before.config) && mp3Shape(now) === mp3Shape(before)));
    return isSame ? [] : [samples.toMs(samples.pts(firstSample))];
  });
}

function mp3Shape(track: MediaTrack): string {
  return track.kind === 'audio' ? [track.sampleRate, track.channels].join() : '';
}
