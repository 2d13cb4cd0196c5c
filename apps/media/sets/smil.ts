import { MAX_RENDITIONS, type SetEntry } from '#libs/contract/content';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { readSmilElements } from '../content/smil-elements.js';
import { type Element, plainName } from '../content/xml-elements.js';

/** The renditions of an adaptive set, in the file's order. */
export function readSmil(bytes: Buffer, maxNesting: number): SetEntry[] {
  const entries = readSmilElements(bytes, maxNesting)
    .filter(({ name }) => name === 'video' || name === 'audio')
    .map(toEntry);
  if (entries.length === 0) throw new MalformedInput('It lists no video element.');
  if (entries.length > MAX_RENDITIONS) throw new LimitExceeded(`It is past the limit of ${MAX_RENDITIONS} renditions.`);
  return entries;
}

/** A value may be an attribute or a `param` child. */
function toEntry({ name, attributes, children }: Element, index: number): SetEntry {
  const values = new Map(attributes);
  for (const { attributes: param } of children.filter((child) => child.name === 'param')) {
    values.set(plainName(param.get('name') ?? ''), param.get('value') ?? '');
  }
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
    language: /^[a-z]{2,3}(-[a-z\d]{1,8})*$/i.exec(values.get('systemlanguage') ?? '')?.[0],
  };
}
