import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Allocate } from '#libs/codecs/bytes';
import { segmentEncrypter } from '#libs/formats/encryption/cbc';
import type { ByteSource } from '#libs/media/stored/byte-source';
import { formatAt, type IndexedTrack } from '#libs/media/stored/media-index';
import { bytesOf, readFrames, type SampleRun, slicesOf } from '#libs/media/stored/read-frames';
import type { MediaTrack } from '#libs/media/track';
import { captionInserter } from '../captions/file-inserter.js';
import { messageOf } from '../captions/messages.js';
import type { Timed } from '../captions/timed.js';
import { Refusal } from '../gate/refusal.js';
import type { Pieces } from '../http/delivery.js';
import { Loan } from '../http/loan.js';
import { isDivisible, pack, type Packing, packingName } from '../segments/containers.js';
import { type Lane, laneIdOf, Memo, type Period, type Reel, type Segment, type Span } from '../segments/reel.js';
import { planCuts } from './cuts.js';
import { asRefusal } from './library.js';
import type { SegmentCache } from './segment-cache.js';
import { type StoredFile, withOpen } from './stored-file.js';

/** What one response holds in memory at a time. A segment that is longer goes out piece by piece. */
const [MAX_PIECE_BYTES, MAX_PIECE_MS] = [4 * 1024 * 1024, 30_000];
/** Of a Smooth or HDS fragment, which is made whole. A live segment is never larger. */
const MAX_FRAGMENT_BYTES = 64 * 1024 * 1024;
/** A file's own preroll is skipped by players only if it is longer than an encoder's priming. */
const NOTICEABLE_PREROLL_MS = 100;
/** Of one segment's timed messages. */
const [MAX_MESSAGES, MAX_MESSAGE_BYTES] = [2000, 1024 * 1024];
const SEGMENTS_BETWEEN_PAUSES = 32;

export interface FileReelPlan {
  readonly file: StoredFile;
  /** None is empty, and the pictures come first. */
  readonly runs: readonly SampleRun[];
  /** The file's timed messages. */
  readonly messages: IndexedTrack | undefined;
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
  targetSeconds = 1;
  readonly start: Reel['start'];
  readonly originMs: number;
  readonly live = undefined;
  readonly outline: Reel['outline'];
  readonly memo = new Memo();
  readonly runsByLane: ReadonlyMap<string, SampleRun>;

  private readonly startMs: number;
  private readonly endMs: number;

  private constructor(readonly plan: FileReelPlan) {
    const { runs, keyTimes, messages } = plan;
    this.outline = messages && { captions: [], hasMessages: true };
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
    this.startMs = Math.min(...spans.map(([start]) => start));
    this.endMs = Math.max(...spans.map(([, end]) => end));
    const decodedFrom = runs.map(({ track: { samples }, from }) => samples.toMs(samples.dts(from)));
    this.originMs = Math.floor(Math.min(this.startMs, ...decodedFrom));
    // An edit list may start the presentation between key frames. What leads up to it is decoded, and not shown.
    this.start = (keyTimes[0] ?? 0) < -NOTICEABLE_PREROLL_MS ? { offsetMs: -this.startMs, isPrecise: true } : undefined;
  }

  static async cut(plan: FileReelPlan): Promise<FileReel> {
    await nextTurn();
    const reel = new FileReel(plan);
    const { runs, keyTimes, goalMs } = plan;
    const breaks = runs.flatMap(breaksOf).sort((a, b) => a - b);
    const starts = [reel.startMs, ...planCuts(runs, keyTimes, goalMs, breaks)];
    let period: Period | undefined;
    let passedBreaks = 0;
    let firsts = runs.map(({ from }) => from);
    for (const [sequence, fromMs] of starts.entries()) {
      if (sequence % SEGMENTS_BETWEEN_PAUSES === 0) await nextTurn();
      const [before, toMs] = [passedBreaks, starts[sequence + 1]];
      while (fromMs >= (breaks[passedBreaks] ?? Infinity)) passedBreaks++;
      if (!period || passedBreaks > before) period = reel.periodAt(sequence, fromMs, period);
      const durationMs = Math.max(1, (toMs ?? reel.endMs) - fromMs);
      const ends = runs.map((run) => (toMs === undefined ? run.to : firstFrom(run, toMs)));
      reel.segments.push(new FileSegment(reel, sequence, fromMs, durationMs, period, firsts, ends));
      reel.targetSeconds = Math.max(reel.targetSeconds, Math.round(durationMs / 1000));
      firsts = ends;
    }
    return reel;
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
    return {
      ordinal: last ? last.ordinal + 1 : 0,
      firstSequence,
      tracks: new Map(tracks),
      startMs,
      clockOffsetMs: 0,
      dateOffsetMs: 0,
    };
  }
}

class FileSegment implements Segment {
  /** By lane. Found as the reel is cut, between its pauses, as the first manifest asks for all of them at once. */
  private readonly spans: Partial<Record<string, Span>> = {};

  constructor(
    private readonly reel: FileReel,
    readonly sequence: number,
    readonly startMs: number,
    readonly durationMs: number,
    readonly period: Period,
    /** For each of the plan's runs: its first sample here, and in the next segment. */
    private readonly firsts: readonly number[],
    private readonly ends: readonly number[],
  ) {
    for (const { id } of reel.lanes) this.spans[id] = this.measure(id);
  }

  get isIndependent(): boolean {
    return true;
  }

  get parts(): [] {
    return [];
  }

  span(laneId: string): Span | undefined {
    return this.spans[laneId];
  }

  pieces(packing: Packing): Pieces {
    const { file, cache, key } = this.reel.plan;
    const { period, sequence } = this;
    const whole = packing.laneIds.flatMap((id) => this.runOf(id) ?? []);
    const pictures = whole.find(({ track }) => track.kind === 'video');
    if (!isDivisible(packing.container) && bytesOf(whole) > MAX_FRAGMENT_BYTES) {
      const cause = `A fragment of it is past the limit of ${MAX_FRAGMENT_BYTES} bytes: its key frames are too far apart.`;
      throw new Refusal('unplayable', `Cannot play "${file.path}" in this format. ${cause}`);
    }
    const slices = isDivisible(packing.container) ? divided(whole) : [whole.filter(({ from, to }) => from < to)];
    if (slices.length > 1 && packing.key?.scheme === 'aes-128') {
      // One chain runs through all the pieces.
      const encrypt = segmentEncrypter(packing.key);
      return this.pieces({ ...packing, key: undefined }).map(
        (piece, index) => async (allocate) => encrypt(await piece(allocate), index === slices.length - 1),
      );
    }
    const make = async (runs: SampleRun[], index: number, allocate?: Allocate): Promise<Buffer> => {
      const loan = new Loan();
      const [read, timed] = await withOpen(
        file,
        async (source) =>
          [await readFrames(source, runs), index === 0 ? await this.readTimed(source) : undefined] as const,
        loan.allocate,
      ).catch((error: unknown) => {
        throw asRefusal(file, error);
      });
      const frames = packing.inserted && pictures ? read.map(captionInserter(packing.inserted.tracks, pictures)) : read;
      const startMs = runs[0] ? runs[0].track.samples.toMs(runs[0].track.samples.dts(runs[0].from)) : this.startMs;
      const place = { sequence: index === 0 ? sequence : undefined, decodeLeadMs: 0, earlierDecodeLeadMs: 0 };
      const ordinal = packing.container === 'fmp4' ? this.piecesBefore(packing.laneIds[0] ?? '') + index : undefined;
      const piece = { ...place, ordinal, period, frames, timed, startMs, endMs: this.startMs + this.durationMs };
      const packed = pack(packing, piece, allocate);
      loan.giveBack();
      return packed;
    };
    return (slices.length > 0 ? slices : [[]]).map((runs, index) => (allocate): Promise<Buffer> => {
      const name = `${key} ${packingName(packing)} ${sequence} ${index}`;
      return cache.get(name, () => make(runs, index)) ?? make(runs, index, allocate);
    });
  }

  /** In all earlier segments. A lane that has no frame in one is still given a piece. */
  private piecesBefore(laneId: string): number {
    const { memo, segments } = this.reel;
    const counts = memo.of(`pieces ${laneId}`, () => [0]);
    for (let segment; counts.length <= this.sequence && (segment = segments[counts.length - 1]);) {
      const run = segment.runOf(laneId);
      counts.push((counts.at(-1) ?? 0) + Math.max(1, divided(run ? [run] : []).length));
    }
    return counts[this.sequence] ?? 0;
  }

  private async readTimed(source: ByteSource): Promise<Timed | undefined> {
    const { plan, segments } = this.reel;
    const track = plan.messages;
    if (!track) return undefined;
    const { samples } = track;
    const indexAt = (timeMs: number): number => samples.indexAt(samples.toTicks(timeMs));
    // Messages may be stamped before a file's first picture.
    const from = this.sequence === 0 && plan.runs[0]?.from === 0 ? 0 : indexAt(this.startMs);
    const end = indexAt(segments[this.sequence + 1]?.startMs ?? this.startMs + this.durationMs);
    let to = Math.min(end, from + MAX_MESSAGES);
    while (to > from && samples.bytesBetween(from, to) > MAX_MESSAGE_BYTES) to--;
    const messages = (await readFrames(source, [{ track, from, to }])).flatMap((frame) => messageOf(frame) ?? []);
    return { captions: [], messages: messages.map((each) => ({ ...each, atMs: Math.max(each.atMs, this.startMs) })) };
  }

  private measure(laneId: string): Span | undefined {
    const run = this.runOf(laneId);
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

  private runOf(laneId: string): SampleRun | undefined {
    const run = this.reel.runsByLane.get(laneId);
    if (!run) return undefined;
    const at = this.reel.plan.runs.indexOf(run);
    return { track: run.track, from: this.firsts[at] ?? 0, to: this.ends[at] ?? 0 };
  }
}

function divided(runs: readonly SampleRun[]): SampleRun[][] {
  return [...slicesOf(runs, MAX_PIECE_MS, MAX_PIECE_BYTES)];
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
