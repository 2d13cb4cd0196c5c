import { XMLParser } from 'fast-xml-parser';
import { MalformedInput } from '#libs/media/errors';

/** As the parser gives it: `{ name: children, ':@': attributes }`. */
type Node = Readonly<Record<string, unknown>>;

export interface Element {
  readonly name: string;
  /** By name in lower case and without `-`, so that `system-bitrate` and `systemBitrate` are one. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Element[];
  readonly text: string;
}

const ENTITIES: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Names are in lower case, and without their namespace. */
export function readXml(text: string, maxNesting: number): Element[] {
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
        ([key, value]) => [plainName(key), unescape(value).trim()] as const,
      );
      const text = unescape((children as { '#text'?: string }[]).map((child) => child['#text'] ?? '').join(''));
      return [{ name, attributes: new Map(values), children: toElements(children as Node[]), text }];
    }),
  );
}

export function descendants({ children }: Element): Element[] {
  return children.flatMap((child) => [child, ...descendants(child)]);
}

export function plainName(name: string): string {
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
