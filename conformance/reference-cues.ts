import { createReadStream } from 'node:fs';
import { copyFile, readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { XMLParser } from 'fast-xml-parser';
import { decodeText } from '../libs/formats/text.js';
import { run } from './reading.js';

/** With plain text. */
export interface Shown {
  readonly startMs: number;
  readonly endMs: number;
  readonly text: string;
}

/** A file's first track of captions, as a reader that is not the server's gives it. */
export interface Reference {
  readonly cues: readonly Shown[];
  /** How far times can be held to it. For `cea608` ffmpeg keeps a line's time, not that of the code that shows it. */
  readonly timing: 'exact' | 'track' | 'cea608' | 'none';
}

type XmlNode = Readonly<Record<string, unknown>>;

const AS_SRT = ['-map', '0:s:0', '-c:s', 'text', '-f', 'srt', '-'];
const OPENING_BYTES = 16 * 1024 * 1024;
const HOUR_MS = 3_600_000;
const NONE: Reference = { cues: [], timing: 'none' };

export async function referenceOfCaptionFile(path: string): Promise<Reference> {
  if (/\.(ttml|dfxp)$/i.test(path)) return readParagraphs(decodeText(await readFile(path)));
  const cues = await readWithFfmpeg(['-i', path]);
  if (!/\.scc$/i.test(path)) return { cues, timing: 'exact' };
  const hourMs = Math.floor((cues[0]?.startMs ?? 0) / HOUR_MS) * HOUR_MS;
  const moved = cues.map(({ startMs, endMs, text }) => ({ startMs: startMs - hourMs, endMs: endMs - hourMs, text }));
  return { cues: moved, timing: 'cea608' };
}

/** @param scratchPath a name that needs no escaping in a filter graph. */
export async function referenceOfMedia(path: string, scratchPath: string): Promise<Reference> {
  const entries = ['-show_entries', 'stream=codec_name', '-of', 'json'];
  const { stdout } = await run('ffprobe', [...entries, path]).catch(() => ({ stdout: '{}' }));
  const { streams = [] } = JSON.parse(stdout) as { streams?: { codec_name?: string }[] };
  const codec = streams.map((stream) => stream.codec_name).find((name) => name === 'mov_text' || name === 'eia_608');
  if (codec) return { cues: await readWithFfmpeg(['-i', path]), timing: codec === 'mov_text' ? 'track' : 'cea608' };
  // ffprobe misses captions that the first frame lacks, and decoding every video once more would be slow.
  const opening = await buffer(createReadStream(path, { end: OPENING_BYTES }));
  if (streams.length === 0 || !opening.includes('GA94')) return NONE;
  await copyFile(path, scratchPath);
  return { cues: await readWithFfmpeg(['-f', 'lavfi', '-i', `movie=${scratchPath}[out0+subcc]`]), timing: 'cea608' };
}

/** The cues of SRT or WebVTT that a program wrote, with their text as it stands. */
export function cuesIn(text: string): Shown[] {
  const blocks = text.replaceAll('\r', '').matchAll(/^([\d:.,]+) --> ([\d:.,]+).*\n((?:.+\n?)*)/gm);
  return [...blocks].map(([, start = '', end = '', body = '']) => ({
    startMs: clockMs(start),
    endMs: clockMs(end),
    text: body.trim(),
  }));
}

export function clockMs(time: string): number {
  const parts = time.replace(',', '.').split(':');
  return Math.round(1000 * parts.reduce((seconds, part) => seconds * 60 + Number(part), 0));
}

async function readWithFfmpeg(input: string[]): Promise<Shown[]> {
  const { stdout } = await run('ffmpeg', ['-nostdin', ...input, ...AS_SRT]);
  // What ffmpeg makes of a no-break space.
  return cuesIn(stdout.replaceAll('\\h', ' ')).filter(({ text }) => text !== '');
}

/** ffmpeg has no TTML reader. This takes each paragraph's text, and the times if all are plain ones. */
function readParagraphs(xml: string): Reference {
  const options = { preserveOrder: true, ignoreAttributes: false, attributeNamePrefix: '', removeNSPrefix: true };
  const parser = new XMLParser({ ...options, parseTagValue: false });
  const plainMs = (time = ''): number =>
    /^(\d+:\d+:[\d.]+|[\d.]+s)$/.test(time) ? clockMs(time.replace('s', '')) : NaN;
  const childrenOf = (node: XmlNode): XmlNode[] => (Object.values(node).find(Array.isArray) ?? []) as XmlNode[];
  const textOf = (node: XmlNode): string =>
    (node['#text'] as string | undefined) ?? childrenOf(node).map(textOf).join(' ');
  const found: (Shown & { language: string })[] = [];
  const walk = (node: XmlNode, inherited: string, isPlain: boolean): void => {
    const {
      begin,
      end,
      dur,
      timeContainer,
      lang = inherited,
    } = (node[':@'] ?? {}) as Record<string, string | undefined>;
    const startMs = isPlain ? plainMs(begin) : NaN;
    if ('p' in node) {
      found.push({ startMs, endMs: end ? plainMs(end) : startMs + plainMs(dur), text: textOf(node), language: lang });
    } else {
      for (const child of childrenOf(node)) walk(child, lang, isPlain && !begin && timeContainer !== 'seq');
    }
  };
  // The parser leaves numbered characters as they are. Those of ASCII could be taken for markup, so they stay.
  const spelt = xml.replace(/&#(x?[\da-f]+);/gi, (whole, code: string) =>
    Number(`0${code}`) > 127 ? String.fromCodePoint(Number(`0${code}`)) : whole,
  );
  for (const root of parser.parse(spelt) as XmlNode[]) walk(root, '', true);
  const cues = found.filter(({ language, text }) => language === found[0]?.language && text.trim() !== '');
  return { cues, timing: cues.some(({ startMs, endMs }) => Number.isNaN(startMs + endMs)) ? 'none' : 'exact' };
}
