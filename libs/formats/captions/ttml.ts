import { type CaptionTrack, type Cue, styledCueText, type TextRun, type TextStyle } from '#libs/media/cue';
import { LimitExceeded } from '#libs/media/errors';
import { languageTag, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { xmlTokens } from '../xml-tokens.js';
import { LAST_CUE_MS, MAX_CUE_CHARACTERS, quoted, type Reading, trackOf } from './reading.js';
import { TtmlClock } from './ttml-clock.js';

type Attributes = ReadonlyMap<string, string>;

const CONTENT = ['tt', 'body', 'div', 'p', 'span'];
/** What authors borrow from HTML. */
const STYLE_ELEMENTS = ['b', 'i', 'u', 'font'];
const MAX_LANGUAGES = 64;
/** Each timed span makes all of its paragraph into one more cue. This is 80 words that each have a time. */
const MAX_RUNS_IN_ALL_CUES = 16_384;
const MAX_CUE_TEXT_BYTES = 64 * 1024 * 1024;
const MAX_TIME_MS = 1000 * 3_600_000;

/** An open element, with all that it inherits. Times are from the document's start. */
interface Scope {
  readonly name: string;
  readonly language: string;
  readonly style: TextStyle;
  readonly keepsSpace: boolean;
  /** Within metadata, or within an element whose times are broken. */
  readonly isIgnored: boolean;
  readonly isTimed: boolean;
  readonly isSequence: boolean;
  readonly startMs: number;
  readonly endMs: number;
  /** Where the children so far have ended. In a sequence, the next one counts from here. */
  childrenEndMs: number;
}

type TimedRun = TextRun & Pick<Scope, 'startMs' | 'endMs' | 'isTimed'>;

interface Paragraph {
  readonly line: number;
  readonly runs: TimedRun[];
  characters: number;
}

const DOCUMENT: Scope = {
  ...{ name: '', language: UNKNOWN_LANGUAGE, style: {}, keepsSpace: false, isIgnored: false, isTimed: false },
  ...{ isSequence: false, startMs: 0, endMs: Infinity, childrenEndMs: 0 },
};

/** TTML 1 and DFXP: a track for each `xml:lang`. Of styles it keeps bold, italic and underline, and of layout nothing. */
export async function readTtml(xml: string, maxNesting: number, reading: Reading): Promise<CaptionTrack[]> {
  const reader = new TtmlReader(maxNesting, reading);
  let lastLine = 1;
  for (const token of xmlTokens(xml)) {
    if (token.kind === 'open') reader.open(token.name, token.attributes, token.line);
    else if (token.kind === 'close') reader.close(token.name);
    else reader.text(token.text);
    lastLine = token.line;
    if (reading.isPauseDue(1 + (token.characters >> 6))) await reading.pause();
  }
  return reader.finish(lastLine);
}

class TtmlReader {
  private readonly scopes: Scope[] = [];
  private readonly styles = new Map<string, TextStyle>();
  private readonly cues = new Map<string, Cue[]>();
  private clock = new TtmlClock(new Map());
  private paragraph: Paragraph | undefined;
  private textBytes = 0;

  constructor(
    private readonly maxNesting: number,
    private readonly reading: Reading,
  ) {}

  private get scope(): Scope {
    return this.scopes.at(-1) ?? DOCUMENT;
  }

  open(name: string, attributes: Attributes, line: number): void {
    if (name === 'br') return this.addRun('\n');
    if (name === 'p') this.close('p');
    if (name === 'tt') this.clock = new TtmlClock(attributes);
    if (this.scopes.length >= this.maxNesting) {
      throw new LimitExceeded(`At line ${line} it is nested past the limit of ${this.maxNesting} levels.`);
    }
    const parent = this.scope;
    const style = this.styleOf(name, attributes);
    const id = attributes.get('id');
    if (id !== undefined && (name === 'style' || name === 'region')) this.styles.set(id, style);
    const isContent = !parent.isIgnored && (CONTENT.includes(name) || STYLE_ELEMENTS.includes(name));
    const times = isContent ? this.timesOf(attributes, line) : undefined;
    const [language, space] = [attributes.get('lang'), attributes.get('space')];
    this.scopes.push({
      ...parent,
      ...times,
      name,
      language: language && !this.paragraph ? languageTag(language) : parent.language,
      style: { ...parent.style, ...style },
      keepsSpace: space === undefined ? parent.keepsSpace : space === 'preserve',
      isIgnored: !times,
      isSequence: attributes.get('timecontainer') === 'seq',
      childrenEndMs: times?.startMs ?? 0,
    });
    if (name === 'p' && times) this.paragraph = { line, runs: [], characters: 0 };
  }

  /** Also closes whatever was left open within it. */
  close(name: string): void {
    const depth = this.scopes.findLastIndex((scope) => scope.name === name);
    for (const scope of depth < 0 ? [] : this.scopes.slice(depth).reverse()) {
      this.scopes.pop();
      if (scope.name === 'p') this.endParagraph(scope.language);
      const parent = this.scopes.at(-1);
      if (!parent || scope.isIgnored) continue;
      const hasOwnEnd = scope.endMs < parent.endMs;
      parent.childrenEndMs = Math.max(parent.childrenEndMs, hasOwnEnd ? scope.endMs : scope.childrenEndMs);
    }
  }

  text(text: string): void {
    if (this.paragraph) this.addRun(this.scope.keepsSpace ? text : text.replace(/[ \t\r\n]+/g, ' '));
  }

  finish(lastLine: number): CaptionTrack[] {
    if (this.scopes.length > 0) this.reading.report(lastLine, 'The file is cut off before </tt>.');
    return [...this.cues].flatMap(([language, cues]) => trackOf(language, withEnds(cues)));
  }

  /** TTML 1, 10.4. Undefined if they are broken. */
  private timesOf(attributes: Attributes, line: number): Pick<Scope, 'startMs' | 'endMs' | 'isTimed'> | undefined {
    const given = ['begin', 'end', 'dur'].map((name) => attributes.get(name) ?? '');
    const values = given.map((text) => (text === '' ? undefined : this.clock.toMs(text)));
    const broken = given[values.findIndex((ms) => ms !== undefined && !(ms < MAX_TIME_MS))];
    if (broken !== undefined) {
      this.reading.report(line, `Cannot read the time ${quoted(broken)}. Write it as 00:01:02.500 or 62.5s.`);
      return undefined;
    }
    const parent = this.scope;
    const [begin = 0, end = Infinity, duration = Infinity] = values;
    const baseMs = parent.isSequence ? parent.childrenEndMs : parent.startMs;
    const [startMs, endMs] = [baseMs + begin, baseMs + Math.min(end, begin + duration)];
    if (!this.reading.hasLength(line, { startMs, endMs })) return undefined;
    return { startMs, endMs: Math.min(endMs, parent.endMs), isTimed: parent.isTimed || given.some(Boolean) };
  }

  private styleOf(name: string, attributes: Attributes): TextStyle {
    const ids = `${attributes.get('region') ?? ''} ${attributes.get('style') ?? ''}`.split(/\s+/);
    const [weight, slant, decoration] = ['fontweight', 'fontstyle', 'textdecoration'].map((key) => attributes.get(key));
    return {
      ...ids.reduce<TextStyle>((style, id) => ({ ...style, ...this.styles.get(id) }), {}),
      ...(/^[biu]$/.test(name) && { [name]: true }),
      ...(weight && { b: weight === 'bold' }),
      ...(slant && { i: slant !== 'normal' }),
      ...(decoration && { u: /\bunderline/.test(decoration) }),
    };
  }

  private addRun(given: string): void {
    const { paragraph } = this;
    const { style, startMs, endMs, isTimed, isIgnored, keepsSpace } = this.scope;
    if (!paragraph || isIgnored) return;
    const last = paragraph.runs.at(-1);
    const isAfterSpace = !keepsSpace && last?.text.endsWith(' ') && last.startMs <= startMs && last.endMs >= endMs;
    const text = isAfterSpace ? given.replace(/^ /, '') : given;
    if (text === '' || (paragraph.characters += text.length) > MAX_CUE_CHARACTERS) return;
    paragraph.runs.push({ ...style, text, startMs, endMs, isTimed });
  }

  private endParagraph(language: string): void {
    if (!this.paragraph) return;
    const { line, runs, characters } = this.paragraph;
    this.paragraph = undefined;
    if (characters > MAX_CUE_CHARACTERS) return this.reading.reportTooLong(line);
    const visible = runs.filter(({ text, startMs, endMs }) => /\S/.test(text) && startMs < endMs);
    if (visible.length === 0) return;
    if (!visible.some(({ isTimed }) => isTimed)) return this.reading.report(line, 'The cue has no begin, end or dur.');
    const times = [...new Set(visible.flatMap(({ startMs, endMs }) => [startMs, endMs]))].sort((a, b) => a - b);
    if (times.length * runs.length > MAX_RUNS_IN_ALL_CUES) {
      return this.reading.report(line, 'The cue has too many timed spans. Split it into several paragraphs.');
    }
    const cues = this.cues.get(language) ?? [];
    if (this.cues.set(language, cues).size > MAX_LANGUAGES) {
      throw new LimitExceeded(`It is past the limit of ${MAX_LANGUAGES} languages.`);
    }
    this.reading.spend((times.length * runs.length) >> 2);
    const fromStart = (ms: number): number => Math.max(Math.round(ms - this.clock.startMs), 0);
    for (const [index, end] of times.slice(1).entries()) {
      const start = times[index] ?? 0;
      const text = styledCueText(runs.filter(({ startMs, endMs }) => startMs <= start && endMs >= end));
      const cue = { startMs: fromStart(start), endMs: fromStart(end), text };
      if (text && cue.endMs > cue.startMs) cues.push(cue);
      if ((this.textBytes += text.length) > MAX_CUE_TEXT_BYTES) {
        throw new LimitExceeded(`Its cues are past the limit of ${MAX_CUE_TEXT_BYTES} bytes.`);
      }
    }
  }
}

/** By the standard a cue with no end stays for ever. Authors who leave it out mean until the next one. */
function withEnds(cues: Cue[]): Cue[] {
  cues.sort((a, b) => a.startMs - b.startMs);
  let next = 0;
  return cues.map((cue) => {
    if (cue.endMs < Infinity) return cue;
    while ((cues[next]?.startMs ?? Infinity) <= cue.startMs) next++;
    return { ...cue, endMs: cues[next]?.startMs ?? cue.startMs + LAST_CUE_MS };
  });
}
