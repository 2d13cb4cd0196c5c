import type { CaptionTrack, Cue } from '#libs/media/cue';
import type { Indexing } from '#libs/media/stored/media-index';
import { LINE_END } from '../text.js';

export type CaptionFileFormat = 'srt' | 'webvtt' | 'ttml' | 'scc';

export interface CaptionProblem {
  /** From 1. Undefined where the whole file is meant. */
  readonly line?: number;
  readonly message: string;
}

export interface CaptionFile {
  readonly format: CaptionFileFormat;
  /** None is empty. */
  readonly tracks: readonly CaptionTrack[];
  readonly problems: readonly CaptionProblem[];
}

export type Pause = Indexing['pause'];

/** Many screens of text. It also bounds what any pattern here is tried on. */
export const MAX_CUE_CHARACTERS = 4096;
/** For a last caption that nothing ends. */
export const LAST_CUE_MS = 5000;
/** A few milliseconds of work, in lines, tags or byte pairs. */
const STEPS_BETWEEN_PAUSES = 512;
const MAX_PROBLEMS = 50;
const MAX_QUOTED = 60;

/** What all readers of one file share: its problems so far, and when to let others work. */
export class Reading {
  private readonly found: CaptionProblem[] = [];
  private unlisted = 0;
  private steps = 0;

  constructor(readonly pause: Pause) {}

  get problems(): CaptionProblem[] {
    const more = this.unlisted > 0 ? [{ message: `It has ${this.unlisted} more problems.` }] : [];
    return [...this.found, ...more];
  }

  spend(steps: number): void {
    this.steps += steps;
  }

  /** Counts some work, and says whether to await `pause` now. */
  isPauseDue(steps: number): boolean {
    if ((this.steps += steps) < STEPS_BETWEEN_PAUSES) return false;
    this.steps = 0;
    return true;
  }

  report(line: number, message: string): void {
    if (this.found.length < MAX_PROBLEMS) this.found.push({ line, message });
    else this.unlisted++;
  }

  /** Reports a cue that could never show. */
  hasLength(line: number, { startMs, endMs }: Pick<Cue, 'startMs' | 'endMs'>): boolean {
    if (endMs <= startMs) this.report(line, `The cue ends ${endMs < startMs ? 'before' : 'as'} it starts.`);
    return endMs > startMs;
  }

  reportTooLong(line: number): void {
    this.report(line, `The cue is past the limit of ${MAX_CUE_CHARACTERS} characters.`);
  }
}

/** Each line with its number, trimmed. Joined files have byte-order marks within, and old ones end in Ctrl-Z or zeros. */
export function* linesOf(text: string): Generator<[number, string]> {
  const clean = (line: string): string =>
    (line.includes('\0') ? line.slice(0, 2 * MAX_CUE_CHARACTERS).replaceAll('\0', '') : line)
      .replaceAll('\x1a', '')
      .trim();
  let [number, at] = [1, 0];
  for (const end of text.matchAll(LINE_END)) {
    yield [number++, clean(text.slice(at, end.index))];
    at = end.index + end[0].length;
  }
  yield [number, clean(text.slice(at))];
}

export function quoted(text: string): string {
  const shown = text.slice(0, MAX_QUOTED).replace(/[\p{Cc}\p{Cs}]/gu, '\ufffd');
  return `"${shown}${text.length > MAX_QUOTED ? '…' : ''}"`;
}

export function trackOf(language: string, cues: Cue[], label?: string): CaptionTrack[] {
  cues.sort((a, b) => a.startMs - b.startMs);
  return cues.length > 0 ? [{ language, ...(label !== undefined && { label }), cues }] : [];
}
