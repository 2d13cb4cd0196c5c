/** A text, and when it is on the screen. Times are presentation times. */
export interface Cue {
  readonly startMs: number;
  readonly endMs: number;
  /**
   * WebVTT cue text, as only `cueText` and `styledCueText` make it: the tags `b`, `i` and `u`, all else escaped, and
   * no blank line. So it can be written out as it is.
   */
  readonly text: string;
  /** WebVTT cue settings that have been checked, such as `line:0 align:left`. */
  readonly settings?: string;
}

export interface CaptionTrack {
  /** As `languageTag` gives it. */
  readonly language: string;
  readonly label?: string;
  /** In the order of their starts. They may overlap. */
  readonly cues: readonly Cue[];
}

/** What shows from this time until the next change, which is how CEA-608 and `onTextData` see captions. */
export interface ScreenChange {
  readonly timeMs: number;
  /** Cue text. Empty for a clear screen. */
  readonly text: string;
}

export type TextStyle = Readonly<Partial<Record<'b' | 'i' | 'u', boolean>>>;

/** Plain text in one style. It may hold line breaks. */
export interface TextRun extends TextStyle {
  readonly text: string;
}

const TAGS = ['b', 'i', 'u'] as const;
const ESCAPES: Readonly<Record<string, string>> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };
const UNESCAPES: Readonly<Record<string, string>> = { '&amp;': '&', '&lt;': '<', '&gt;': '>' };
/** More cues than this at once would cover the picture, and would make joining them quadratic. */
const MAX_CUES_AT_ONCE = 8;

export function plainText({ text }: { readonly text: string }): string {
  return text.replace(/<\/?[biu]>|&(?:amp|lt|gt);/g, (markup) => UNESCAPES[markup] ?? '');
}

/** Empty if there is nothing to see. */
export function cueText(plain: string): string {
  return styledCueText([{ text: plain }]);
}

export function styledCueText(runs: readonly TextRun[]): string {
  let line: TextRun[] = [];
  const lines = [line];
  for (const run of runs) {
    for (const [index, part] of run.text.split(/\r\n|[\n\r\u0085\u2028\u2029]/).entries()) {
      if (index > 0) lines.push((line = []));
      const text = part.replaceAll('\t', ' ').replace(/[\p{Cc}\p{Cs}\ufeff]/gu, '');
      const last = line.at(-1);
      if (last && TAGS.every((tag) => !last[tag] === !run[tag]))
        line[line.length - 1] = { ...run, text: last.text + text };
      else if (text) line.push({ ...run, text });
    }
  }
  return lines.map(writeLine).filter(Boolean).join('\n');
}

function writeLine(runs: readonly TextRun[]): string {
  const isVisible = ({ text }: TextRun): boolean => /\S/.test(text);
  const shown = runs.slice(Math.max(runs.findIndex(isVisible), 0), runs.findLastIndex(isVisible) + 1);
  const parts = shown.map((run, index) => {
    const start = index === 0 ? run.text.trimStart() : run.text;
    const text = index === shown.length - 1 ? start.trimEnd() : start;
    const escaped = text.replace(/[&<>]/g, (character) => ESCAPES[character] ?? '');
    return TAGS.reduceRight((inner, tag) => (run[tag] ? `<${tag}>${inner}</${tag}>` : inner), escaped);
  });
  return parts.join('');
}

/** Cues that overlap share the screen, the earlier one on top. */
export function screenChanges(cues: readonly Cue[]): ScreenChange[] {
  return [...eachScreenChange(cues)];
}

export function* eachScreenChange(cues: readonly Cue[]): Generator<ScreenChange> {
  let showing: Cue[] = [];
  let shown = '';
  for (let next = 0; next < cues.length || showing.length > 0;) {
    const timeMs = Math.min(cues[next]?.startMs ?? Infinity, ...showing.map(({ endMs }) => endMs));
    for (let cue = cues[next]; cue && cue.startMs <= timeMs; cue = cues[++next]) showing.push(cue);
    showing = showing.filter(({ endMs }) => endMs > timeMs).slice(-MAX_CUES_AT_ONCE);
    const text = showing.map((cue) => cue.text).join('\n');
    if (text !== shown) yield { timeMs, text };
    shown = text;
  }
}

/** @param endMs when a text that nothing replaces goes away. */
export function cuesOf(changes: readonly ScreenChange[], endMs: number): Cue[] {
  return changes
    .map(({ timeMs, text }, index) => ({ startMs: timeMs, endMs: changes[index + 1]?.timeMs ?? endMs, text }))
    .filter((cue) => cue.text !== '' && cue.endMs > cue.startMs);
}
