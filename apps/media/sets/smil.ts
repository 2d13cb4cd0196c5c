import { XMLParser } from 'fast-xml-parser';
import { MAX_RENDITIONS, type SetEntry } from '#libs/contract/content';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { decodeText } from '../content/text.js';

/** As the parser gives it: `{ name: children, ':@': attributes }`. */
type Node = Readonly<Record<string, unknown>>;

interface Element {
  readonly name: string;
  /** By name in lower case and without `-`, so that `system-bitrate` and `systemBitrate` are one. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Element[];
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The renditions of an adaptive set, in the file's order. */
export function readSmil(bytes: Buffer, maxNesting: number): SetEntry[] {
  const text = decodeText(bytes);
  const smil = parse(text, maxNesting).find(({ name }) => name === 'smil');
  if (!smil) throw new MalformedInput('It is not SMIL: it has no smil element.');
  if (!/<\/\s*([\w.-]+:)?smil\s*>|smil\s*\/>/i.test(text)) throw new MalformedInput('It is cut off before </smil>.');
  const entries = descendants(smil)
    .filter(({ name }) => name === 'video' || name === 'audio')
    .map(toEntry);
  if (entries.length === 0) throw new MalformedInput('It lists no video element.');
  if (entries.length > MAX_RENDITIONS) throw new LimitExceeded(`It is past the limit of ${MAX_RENDITIONS} renditions.`);
  return entries;
}

function parse(text: string, maxNesting: number): Element[] {
  // With entities off, nothing that a DOCTYPE declares is ever read or expanded.
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    processEntities: false,
    parseTagValue: false,
    maxNestedTags: maxNesting,
    transformTagName: (name): string => name.toLowerCase(),
  });
  try {
    return toElements(parser.parse(text) as Node[]);
  } catch (error) {
    throw new MalformedInput(`It is not readable XML (${(error as Error).message.slice(0, 100).replace(/\.$/, '')}).`);
  }
}

function toElements(nodes: readonly Node[]): Element[] {
  return nodes.flatMap(({ ':@': attributes = {}, ...content }) =>
    Object.entries(content).flatMap(([name, children]) => {
      if (!Array.isArray(children)) return [];
      const values = Object.entries(attributes as Record<string, string>).map(
        ([key, value]) => [plain(key), unescape(value).trim()] as const,
      );
      return [{ name, attributes: new Map(values), children: toElements(children as Node[]) }];
    }),
  );
}

function descendants({ children }: Element): Element[] {
  return children.flatMap((child) => [child, ...descendants(child)]);
}

/** A value may be an attribute or a `param` child. */
function toEntry({ name, attributes, children }: Element, index: number): SetEntry {
  const values = new Map(attributes);
  for (const { attributes: param } of children.filter((child) => child.name === 'param')) {
    values.set(plain(param.get('name') ?? ''), param.get('value') ?? '');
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

function plain(name: string): string {
  return name.toLowerCase().replaceAll('-', '');
}

function unescape(value: string): string {
  return value.replace(
    /&(?:#x([\da-f]{1,5})|#(\d{1,6})|(\w+));/gi,
    (whole, hex?: string, decimal?: string, name?: string) =>
      name === undefined
        ? String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal))
        : Object.hasOwn(ENTITIES, name)
          ? (ENTITIES[name] ?? '')
          : whole,
  );
}
