import type { CaptionsConfig } from '#libs/contract/captions';
import {
  type AdaptationSet,
  type MpdPeriod,
  type Representation,
  type TextSet,
  writeMpd,
  writeTimeline,
} from '#libs/formats/dash/mpd';
import { ID3_SCHEME } from '#libs/formats/mp4/event-messages';
import { mp4Timescale } from '#libs/formats/mp4/movie-writer';
import { TEXT_TIMESCALE } from '#libs/formats/mp4/text-writer';
import { xmlText } from '#libs/formats/xml';
import { threeLetters } from '#libs/media/language';
import { closedCaptionsOf, type Subtitles, subtitlesOf } from '../captions/offer.js';
import { contentProtectionOf } from '../encryption/signals.js';
import { bandwidthOf } from '../segments/bandwidth.js';
import { inBlocks } from '../segments/blocks.js';
import { choiceQuery } from '../segments/choice.js';
import { FMP4_ORIGIN_MS, messageLaneOf } from '../segments/containers.js';
import { fileName, type SegmentedFile } from '../segments/file-names.js';
import { SAME_CLOCK_MS } from '../segments/lineup.js';
import { type Member, type Programme, rememberedManifest, select } from '../segments/programme.js';
import { byPeriod, type Lane, type Period, type Segment } from '../segments/reel.js';
import { BASE_SLOT, Template } from '../segments/template.js';
import { textSpanOf, ticksOf } from './timeline.js';

const COMPARED_SEGMENTS = 300;

/** One member's segments in one of the manifest's periods. */
interface Run {
  readonly member: Member;
  readonly period: Period;
  readonly segments: readonly Segment[];
  readonly clockOffsetMs: number;
}

/** The first member decides the periods. @param baseUrl that of the manifest's folder. */
export function dashManifest(
  programme: Programme,
  file: SegmentedFile,
  baseUrl: string,
  config: CaptionsConfig,
): Template[] {
  return piecesOf(programme, file, config).flatMap((piece, at) =>
    at === 0 ? piece : [new Template(xmlText(baseUrl)), piece],
  );
}

function piecesOf(programme: Programme, file: SegmentedFile, config: CaptionsConfig): Template[] {
  const make = (): Template[] =>
    write(programme, file, config)
      .split(BASE_SLOT)
      .map((text) => new Template(text));
  return rememberedManifest(programme, file, config, make);
}

function write(programme: Programme, file: SegmentedFile, config: CaptionsConfig): string {
  const { live, segments, targetSeconds } = programme[0].reel;
  const leading = [...byPeriod(programme[0].reel).keys()];
  const allRuns = leading.map((period, at) => programme.flatMap((member) => runOf(member, period, leading[at + 1])));
  const starts = allRuns.map((runs) => Math.min(...runs.map((run) => run.clockOffsetMs + run.period.startMs)));
  const zeroMs = live?.startedAtMs ?? starts[0] ?? 0;
  const isGrowing = live !== undefined && !live.hasEnded;
  const subtitles = subtitlesOf(programme, config);

  const periods = allRuns.map((runs, at): MpdPeriod => {
    const startMs = Math.max(zeroMs, starts[at] ?? 0);
    const endMs = Math.min(starts[at + 1] ?? Infinity, Math.max(...runs.map(endOf)));
    const isOpen = isGrowing && at === allRuns.length - 1;
    return {
      id: leading[at]?.firstSequence ?? 0,
      startMs: startMs - zeroMs,
      durationMs: isOpen ? undefined : endMs - startMs,
      sets: setsOf(runs, startMs, file, config),
      texts: subtitles.flatMap((each) => textSetOf(each, runs, startMs, file)),
    };
  });

  const [first, last] = [segments[0], segments.at(-1)];
  // The stream's own clock, at its newest segment: an encoder that runs fast or slow never drifts from it.
  const nowMs = last ? wallClockOf(last) + last.durationMs : 0;
  return writeMpd({
    periods,
    longestSegmentMs: (live ? targetSeconds : Math.min(targetSeconds, 10)) * 1000,
    live: isGrowing
      ? {
          availabilityStartMs: zeroMs,
          publishedAtMs: nowMs,
          nowMs,
          windowMs: Math.max(nowMs - (first ? wallClockOf(first) : 0), 4 * targetSeconds * 1000),
          location: fileName({ kind: 'manifest', protocol: 'dash', choice: {} }) + choiceQuery(file.choice),
        }
      : undefined,
  });
}

function wallClockOf({ period, startMs }: Segment): number {
  return period.clockOffsetMs + startMs;
}

/** A member that had a break of its own within the period is listed from that break on. */
function runOf(member: Member, leading: Period, next: Period | undefined): Run[] {
  const { reel } = member;
  const [fromMs, toMs] = [leading.clockOffsetMs + leading.startMs, next ? next.clockOffsetMs + next.startMs : Infinity];
  const middleOf = (segment: Segment): number => wallClockOf(segment) + segment.durationMs / 2;
  const isWithin = (segment: Segment): boolean => middleOf(segment) >= fromMs && middleOf(segment) < toMs;
  const own = byPeriod(reel).get(leading);
  const period = own ? leading : reel.segments.findLast(isWithin)?.period;
  if (!period) return [];
  const sharesClock = Math.abs(period.clockOffsetMs - leading.clockOffsetMs) < SAME_CLOCK_MS;
  const segments = own ?? byPeriod(reel).get(period)?.filter(isWithin) ?? [];
  return [{ member, period, segments, clockOffsetMs: (sharesClock ? leading : period).clockOffsetMs }];
}

function endOf({ segments, period, clockOffsetMs }: Run): number {
  const ends = segments.slice(-1).flatMap((last) => [...period.tracks.keys()].map((id) => last.span(id)?.endMs ?? 0));
  return clockOffsetMs + Math.max(...ends);
}

/** Pictures in one codec make a set, and so does each track of sound, across the members. */
function setsOf(runs: readonly Run[], startMs: number, file: SegmentedFile, config: CaptionsConfig): AdaptationSet[] {
  const sets = new Map<
    string,
    { language?: string; eventScheme?: string; representations: [Representation, ...Representation[]] }
  >();
  for (const run of runs) {
    const { video, audio } = select(run.member, 'fmp4');
    for (const lane of video ? [video, ...audio] : audio) {
      const representation = representationOf(run, lane, startMs, file);
      if (!representation) continue;
      const { kind, codec } = representation.track;
      const language = kind === 'audio' ? (run.member.language ?? lane.language) : undefined;
      const key = [kind, codec, kind === 'audio' && audio.indexOf(lane), language].join();
      const eventScheme =
        run.member.reel.outline?.hasMessages && lane.id === messageLaneOf(run.period) ? ID3_SCHEME : undefined;
      const set = sets.get(key);
      if (set) set.representations.push(representation);
      else sets.set(key, { language, eventScheme, representations: [representation] });
    }
  }
  const protection = runs[0]?.member.protection;
  const audioKeys = [...sets.keys()].filter((key) => key.startsWith('audio'));
  const closedCaptions = closedCaptionsOf(
    runs.map(({ member }) => member),
    config,
  ).map(({ channel, language = '' }) => ({ channel: `CC${channel}`, language: threeLetters(language) }));
  return [...sets].map(([key, set]) => ({
    ...set,
    closedCaptions: audioKeys.includes(key) ? [] : closedCaptions,
    protection: protection && contentProtectionOf(protection, file),
    role: audioKeys.length < 2 || !audioKeys.includes(key) ? undefined : key === audioKeys[0] ? 'main' : 'alternate',
  }));
}

function representationOf(
  run: Run,
  { id }: Lane,
  startMs: number,
  { choice }: SegmentedFile,
): Representation | undefined {
  const { member, period, segments, clockOffsetMs } = run;
  const track = period.tracks.get(id);
  if (!track || !segments.some((segment) => segment.span(id))) return undefined;
  const timesOf = (some: readonly Segment[]): { start: number; end: number }[] =>
    some
      .flatMap((segment) => segment.span(id) ?? [])
      .map((span) => ({ start: ticksOf(track, span.startMs), end: ticksOf(track, span.endMs) }));
  const { number, edition } = member;
  const base = {
    protocol: 'dash',
    choice,
    member: number,
    edition,
    laneIds: [id],
    period: period.firstSequence,
  } as const;
  return {
    id: number === undefined ? id : `r${number}${id}`,
    track,
    bitsPerSecond: bandwidthOf(member.reel, 'fmp4', [id]).peak,
    timescale: mp4Timescale(track),
    presentationTimeOffset: ticksOf(track, startMs - clockOffsetMs),
    initUri: fileName({ ...base, kind: 'init' }),
    mediaUri: fileName({ ...base, kind: 'media', number: '$Time$' }),
    timeline: inBlocks(segments, member.reel.live && `timeline ${id}`, (block) => writeTimeline(timesOf(block))).filter(
      Boolean,
    ),
    lastStarts: timesOf(segments.slice(-COMPARED_SEGMENTS)).map(({ start }) => start),
  };
}

function textSetOf(subtitles: Subtitles, runs: readonly Run[], startMs: number, { choice }: SegmentedFile): TextSet[] {
  const { id, language, name, member } = subtitles;
  const run = runs.find((each) => each.member === member);
  if (!run?.segments[0]) return [];
  const { number, edition, reel } = member;
  const base = {
    protocol: 'dash',
    choice,
    member: number,
    edition,
    subtitles: id,
    period: run.period.firstSequence,
  } as const;
  const timesOf = (some: readonly Segment[]): { start: number; end: number }[] =>
    some.map(textSpanOf).map(({ fromMs, toMs }) => ({ start: FMP4_ORIGIN_MS + fromMs, end: FMP4_ORIGIN_MS + toMs }));
  return [
    {
      id: `t-${id}`,
      language,
      label: name,
      timescale: TEXT_TIMESCALE,
      presentationTimeOffset: Math.round(FMP4_ORIGIN_MS + startMs - run.clockOffsetMs),
      initUri: fileName({ ...base, kind: 'init' }),
      mediaUri: fileName({ ...base, kind: 'media', number: '$Time$' }),
      timeline: inBlocks(run.segments, reel.live && 'text timeline', (block) => writeTimeline(timesOf(block))),
    },
  ];
}
