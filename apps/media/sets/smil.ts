import { MAX_RENDITIONS, type SetEntry } from '#libs/contract/content';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { languageTag, UNKNOWN_LANGUAGE } from '#libs/media/language';
import { readSmilElements } from '../content/smil-elements.js';
import { type Element, plainName } from '../content/xml-elements.js';

const MAX_TEXT_STREAMS = 64;
const MAX_LABEL_CHARACTERS = 64;

/** The renditions of an adaptive set, in the file's order. */
export async function readSmil(bytes: Buffer, maxNesting: number): Promise<SetEntry[]> {
  const entries = (await readSmilElements(bytes, maxNesting)).filter(
    ({ name }) => name === 'video' || name === 'audio',
  );
  if (entries.length === 0) throw new MalformedInput('It lists no video element.');
  if (entries.length > MAX_RENDITIONS) throw new LimitExceeded(`It is past the limit of ${MAX_RENDITIONS} renditions.`);
  return entries.map(toEntry);
}

/** A caption file that a set lists. */
export interface TextStream {
  readonly source: string;
  /** Empty where the set names none. */
  readonly languages: readonly string[];
  readonly label?: string;
}

export async function readTextStreams(bytes: Buffer, maxNesting: number): Promise<TextStream[]> {
  const elements = (await readSmilElements(bytes, maxNesting)).filter(({ name }) => name === 'textstream');
  return elements.slice(0, MAX_TEXT_STREAMS).map((element) => {
    const values = valuesOf(element);
    const languages = (values.get('systemlanguage') ?? '').split(/[\s,;]+/, MAX_TEXT_STREAMS).map(languageTag);
    const label = values
      .get('title')
      ?.replace(/[\p{Cc}"]+/gu, ' ')
      .slice(0, MAX_LABEL_CHARACTERS)
      .trim();
    return {
      source: (values.get('src') ?? '').replaceAll('\\', '/'),
      languages: languages.filter((language) => language !== UNKNOWN_LANGUAGE),
      ...(label && { label }),
    };
  });
}

/** A value may be an attribute or a `param` child. */
function valuesOf({ attributes, children }: Element): Map<string, string> {
  const values = new Map(attributes);
  for (const { attributes: param } of children.filter((child) => child.name === 'param')) {
    values.set(plainName(param.get('name') ?? ''), param.get('value') ?? '');
  }
  return values;
}

function toEntry(element: Element, index: number): SetEntry {
  const { name } = element;
  const values = valuesOf(element);
  const rate = (key: string): number => {
    const text = values.get(key) ?? '';
    if (/^(\d{1,12}(\.\d{1,2})?|\d{1,3}([,. '\u00a0\u202f]\d{3}){1,3})?$/.test(text)) {
      return Number(text.replace(/\.\d{1,2}$/, '').replace(/\D/g, ''));
    }
    throw new MalformedInput(`The bitrate of rendition ${index + 1} must be a number of bits a second.`);
  };
  const source = values.get('src');
  if (!source) throw new MalformedInput(`Rendition ${index + 1} has no src.`);
  return {
    // Windows' separator.
    source: source.replaceAll('\\', '/'),
    bitsPerSecond: rate('systembitrate') || rate('videobitrate') + rate('audiobitrate') || undefined,
    isAudioOnly: name === 'audio' || /^true$/i.test(values.get('audioonly') ?? ''),
    language: /^[a-z]{2,3}(-[a-z\d]{1,8}){0,8}$/i.exec(values.get('systemlanguage') ?? '')?.[0],
  };
}
