import type { CaptionTrack, Cue } from '#libs/media/cue';
import { languageTag, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { checkedSettings, cueTextOfMarkup, readOverrides } from './markup.js';
import { linesOf, MAX_CUE_CHARACTERS, quoted, type Reading, trackOf } from './reading.js';

const TIME = String.raw`\d{1,3}: ?\d{1,3}(?:: ?\d{1,3}(?:[,.] ?\d{1,9}|:\d{3})?|[,.]\d{1,9})`;
/** Word processors turn the arrow into a dash, or into a real arrow. */
const TIMING = new RegExp(String.raw`^(?:\d+\s+)?(${TIME})\s*(?:[-–—]{1,3} ?>|→)\s*(${TIME})(?:\s+(.*))?$`);
/** Was surely meant as times, wherever it stands. */
const BROKEN_TIMING = /^-?\w{1,3}:\w{1,3}(?::\w{1,3}(?:[,.]\d{3}|.{0,12}->)|[,.]\d{3}.{0,4}->)/;
const NUMBER = /^\d{1,9}\.?$/;
const OTHER_WEBVTT_BLOCK = /^(?:WEBVTT|NOTE|STYLE|REGION)(?:\s|$)/;

interface OpenCue {
  readonly line: number;
  readonly startMs: number;
  readonly endMs: number;
  readonly settings: string;
  readonly texts: string[];
  characters: number;
}

/**
 * Reads SRT and WebVTT. Both are cues that open with a line of times, and files that people have edited keep to little
 * else, so this goes by those lines and not by numbers or blank lines.
 */
export async function readCueBlocks(text: string, isWebVtt: boolean, reading: Reading): Promise<CaptionTrack[]> {
  const reader = new BlockReader(isWebVtt, reading);
  for (const [number, line] of linesOf(text)) {
    reader.read(number, line);
    if (reading.isPauseDue(1 + (line.length >> 6))) await reading.pause();
  }
  return reader.finish();
}

class BlockReader {
  private readonly cues: Cue[] = [];
  private language = UNKNOWN_LANGUAGE;
  /** Undefined in whatever is passed over: a header, a comment, a broken cue. */
  private cue: OpenCue | undefined;
  /** A line that names the next cue, if times follow it. */
  private held: { line: number; text: string; opensBlock: boolean } | undefined;
  private isAfterBlank = true;

  constructor(
    private readonly isWebVtt: boolean,
    private readonly reading: Reading,
  ) {}

  read(line: number, text: string): void {
    const opensBlock = this.isAfterBlank;
    this.isAfterBlank = text === '';
    if (text === '') {
      if (this.isWebVtt || !this.held?.opensBlock) this.release();
      return;
    }
    const timing = text.length <= MAX_CUE_CHARACTERS ? TIMING.exec(text) : null;
    const isInPlaceOfTimes = (opensBlock || this.held?.opensBlock) && !OTHER_WEBVTT_BLOCK.test(text);
    if (timing || BROKEN_TIMING.test(text) || (isInPlaceOfTimes && text.includes('-->'))) {
      this.held = undefined;
      this.close();
      return this.open(line, text, timing);
    }
    this.release();
    const isCueEmpty = this.cue?.texts.length === 0;
    const mayBeName = opensBlock ? this.isWebVtt || NUMBER.test(text) : NUMBER.test(text) && !isCueEmpty;
    if (mayBeName) this.held = { line, text, opensBlock };
    else this.addText(text);
  }

  finish(): CaptionTrack[] {
    this.release();
    this.close();
    return trackOf(this.language, this.cues);
  }

  /** No times followed the held line. */
  private release(): void {
    const { held } = this;
    if (!held) return;
    this.held = undefined;
    const isOther = this.isWebVtt && OTHER_WEBVTT_BLOCK.test(held.text);
    const isLateText = this.cue?.texts.length === 0 && !isOther;
    if (!held.opensBlock || isLateText) return this.addText(held.text);
    this.close();
    if (!isOther) this.reading.report(held.line, `No line of times follows ${quoted(held.text)}.`);
  }

  private addText(text: string): void {
    const { cue } = this;
    if (cue) {
      if ((cue.characters += text.length) <= MAX_CUE_CHARACTERS) cue.texts.push(text);
    } else if (this.cues.length === 0 && /^language: /i.test(text)) {
      this.language = languageTag(text.slice('language: '.length));
    }
  }

  private open(line: number, text: string, timing: RegExpExecArray | null): void {
    const [, start = '', end = '', settings = ''] = timing ?? [];
    const [startMs, endMs] = [readTime(start), readTime(end)];
    if (startMs === undefined || endMs === undefined) {
      const example = this.isWebVtt ? '00:01:02.500 --> 00:01:04.000' : '00:01:02,500 --> 00:01:04,000';
      this.reading.report(line, `Cannot read the times ${quoted(text)}. Write them as ${example}.`);
    } else if (this.reading.hasLength(line, { startMs, endMs })) {
      this.cue = { line, startMs, endMs, settings, texts: [], characters: 0 };
    }
  }

  private close(): void {
    const { cue } = this;
    if (!cue) return;
    this.cue = undefined;
    if (cue.characters > MAX_CUE_CHARACTERS) return this.reading.reportTooLong(cue.line);
    const written = cue.texts.join('\n');
    const { markup, settings: place } = this.isWebVtt ? { markup: written, settings: '' } : readOverrides(written);
    const [text, settings] = [cueTextOfMarkup(markup), (cue.settings && checkedSettings(cue.settings)) || place];
    if (text) this.cues.push({ startMs: cue.startMs, endMs: cue.endMs, text, ...(settings && { settings }) });
  }
}

function readTime(text: string): number | undefined {
  const [, hours = '0', minutes, seconds, fraction = '0'] =
    /^(?:(\d+):)?(\d+):(\d+)(?:[,.:](\d+))?$/.exec(text.replaceAll(' ', '')) ?? [];
  // Without hours, minutes may run on.
  if (!(Number(seconds) < 60) || (Number(minutes) >= 60 && text.split(':').length > 2)) return undefined;
  return Math.round((Number(hours) * 3600 + Number(minutes) * 60 + Number(`${Number(seconds)}.${fraction}`)) * 1000);
}
