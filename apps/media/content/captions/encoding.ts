import { isUtf8 } from 'node:buffer';
import { analyse } from 'chardet';
import type { Pause } from '#libs/formats/captions/reading';
import { declaredEncodingOf, utf16Of } from '#libs/formats/text';
import { isSameLanguage } from '#libs/media/language';

const WESTERN = 'windows-1252';
/** Windows' code pages: the languages that each is used for, and what the detector calls it and its near kin. */
const CODE_PAGES = [
  {
    name: WESTERN,
    isLatin: true,
    languages: 'en fr de es it pt nl sv da no nb nn fi is ca eu gl id ms af',
    found: /1252|8859-1$/,
  },
  { name: 'windows-1250', isLatin: true, languages: 'pl cs sk hu sl hr bs ro sq', found: /1250|8859-2$/ },
  { name: 'windows-1254', isLatin: true, languages: 'tr az', found: /1254|8859-9$/ },
  { name: 'windows-1257', isLatin: true, languages: 'et lv lt', found: /1257/ },
  { name: 'windows-1258', isLatin: true, languages: 'vi', found: /1258/ },
  { name: 'windows-1251', isLatin: false, languages: 'ru uk be bg mk kk', found: /1251/ },
  { name: 'windows-1253', isLatin: false, languages: 'el', found: /1253|8859-7$/ },
  { name: 'windows-1255', isLatin: false, languages: 'he', found: /1255|8859-8$/ },
  { name: 'windows-1256', isLatin: false, languages: 'ar fa ur', found: /1256/ },
  { name: 'windows-874', isLatin: false, languages: 'th', found: /874/ },
  { name: 'shift_jis', isLatin: false, languages: 'ja', found: /Shift_JIS/ },
  { name: 'euc-kr', isLatin: false, languages: 'ko', found: /EUC-KR/ },
  { name: 'gb18030', isLatin: false, languages: 'zh', found: /GB18030/ },
  { name: 'big5', isLatin: false, languages: 'zh', found: /Big5/ },
];
/** A millisecond or two of decoding. */
const PIECE_BYTES = 128 * 1024;
const SAMPLE_BYTES = 2048;
/** With less text than this, the detector takes French for Polish. */
const MIN_LATIN_SAMPLE_BYTES = 64;

export interface DecodedText {
  readonly text: string;
  /** The code page, where only the look of the text spoke for it. */
  readonly guess?: string;
}

/** A caption file's text. One that is not Unicode doesn't name its code page, so its language does, or else its letters. */
export async function decodeCaptions(bytes: Buffer, language: string | undefined, pause: Pause): Promise<DecodedText> {
  const known = utf16Of(bytes) ?? (isUtf8(bytes) ? 'utf-8' : declaredEncodingOf(bytes));
  if (known) return { text: await decode(bytes, known, pause) };
  const lines = bytes
    .toString('latin1', 0, PIECE_BYTES)
    .split(/[\r\n]+/)
    .filter((line) => /[\x80-\xff]/.test(line))
    .map((line) => Buffer.from(`${line.replace(/<[^<>]*>/g, '').trim()} `, 'latin1'));
  const others = lines.filter((line) => !isUtf8(line));
  const sample = Buffer.concat(others).subarray(0, SAMPLE_BYTES);
  const named = CODE_PAGES.filter(({ languages }) =>
    languages.split(' ').some((each) => isSameLanguage(each, language ?? '')),
  );
  const name = named.length === 1 ? (named[0]?.name ?? WESTERN) : detect(sample, named);
  // UTF-8 that somebody has added to in a code page. Other scripts can pass for UTF-8 by chance, but not in most lines.
  const isMixed = others.length <= lines.length / 2;
  const text = await (isMixed ? decodeMixed : decode)(bytes, name, pause);
  return { text, ...(named.length === 0 && name !== WESTERN && { guess: name }) };
}

function detect(sample: Buffer, named: typeof CODE_PAGES): string {
  // Latin text has accents here and there. Other scripts are made of such bytes.
  const inRuns = sample.toString('latin1').match(/[\x80-\xff]{3,}|(?:[\x80-\xff][\x40-\xff]){3,}/g) ?? [];
  const isLatin = inRuns.join('').length < sample.length / 3;
  if (named.length === 0 && isLatin && sample.length < MIN_LATIN_SAMPLE_BYTES) return WESTERN;
  const candidates = named.length > 0 ? named : CODE_PAGES.filter((page) => page.isLatin === isLatin);
  const likely = analyse(sample).flatMap((match) => candidates.filter(({ found }) => found.test(match.name)));
  return (likely[0] ?? candidates[0])?.name ?? WESTERN;
}

async function decode(bytes: Buffer, encoding: string, pause: Pause): Promise<string> {
  const decoder = new TextDecoder(encoding);
  let text = '';
  for (let at = 0; at < bytes.length; at += PIECE_BYTES) {
    text += decoder.decode(bytes.subarray(at, at + PIECE_BYTES), { stream: true });
    await pause();
  }
  return text + decoder.decode();
}

async function decodeMixed(bytes: Buffer, encoding: string, pause: Pause): Promise<string> {
  const decoder = new TextDecoder(encoding);
  let text = '';
  for (let at = 0, end: number, count = 1; at < bytes.length; at = end, count++) {
    end = bytes.indexOf('\n', at) + 1 || bytes.length;
    const line = bytes.subarray(at, end);
    text += isUtf8(line) ? line.toString() : decoder.decode(line, { stream: true });
    if (count % 1024 === 0) await pause();
  }
  return text;
}
