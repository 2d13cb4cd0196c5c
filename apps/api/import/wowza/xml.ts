import { XMLParser, XMLValidator } from 'fast-xml-parser';
import { MalformedInput } from '#libs/media/errors';

const MAX_NESTING = 32;
const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }));
const REFERENCE = /&(?:#x([\da-f]{1,5})|#(\d{1,6})|([\w.:-]+));/gi;
/** The declaration, comments and processing instructions; the DOCTYPE; and CDATA, in which none of those counts. */
const MARKUP =
  /<!\[CDATA\[[^]*?(?:\]\]>|$)|<!--[^]*?(?:-->|$)|<\?[^]*?(?:\?>|$)|<!DOCTYPE[^[>]*(?:\[[^]*?(?:\]\s*>|$)|>|$)/gi;
const CLOSED = /^<!\[[^]*\]\]>$|^<!--[^]*-->$|^<\?[^]*\?>$|^<!D[^[]*(\[[^]*\]\s*)?>$/i;

/** As the parser gives it: `{ name: children, ':@': attributes }`. */
type Node = Readonly<Record<string, unknown>>;

/** Names are matched whatever their case, and a path has `/` between them. */
export class Xml {
  static readonly EMPTY = new Xml('', []);

  private readonly children: Xml[];
  readonly value: string;

  constructor(
    readonly name: string,
    nodes: readonly Node[],
    private readonly attributes: Readonly<Record<string, string>> = {},
  ) {
    this.value = unescaped(nodes.map((node) => (node['#text'] as string | undefined) ?? '').join('')).trim();
    this.children = nodes.flatMap(({ ':@': own, ...content }) =>
      Object.entries(content).flatMap(([tag, inner]) =>
        Array.isArray(inner) ? new Xml(tag, inner as Node[], own as Record<string, string> | undefined) : [],
      ),
    );
  }

  all(path: string): Xml[] {
    const [first = '', ...rest] = path.toLowerCase().split('/');
    const found = this.children.filter(({ name }) => first === '*' || name.toLowerCase() === first);
    return rest.length === 0 ? found : found.flatMap((child) => child.all(rest.join('/')));
  }

  /** At any depth. */
  find(name: string): Xml[] {
    return [...this.all(name), ...this.children.flatMap((child) => child.find(name))];
  }

  /** Undefined where there is no such element, which is not the same as an empty one. */
  text(path: string): string | undefined {
    return this.all(path)[0]?.value;
  }

  attribute(name: string): string | undefined {
    const found = Object.entries(this.attributes).find(([key]) => key.toLowerCase() === name.toLowerCase());
    return found && unescaped(found[1]).trim();
  }

  /** Of two with one name, the later. */
  properties(path = 'Properties'): Map<string, string> {
    return new Map(this.all(`${path}/Property`).map((each) => [each.text('Name') ?? '', each.text('Value') ?? '']));
  }
}

/** The DOCTYPE never reaches the parser, so nothing that it declares is read or expanded. */
export function parseXml(text: string): Xml {
  const plain = text.replace(MARKUP, (markup, at: number) => {
    if (!CLOSED.test(markup)) throw faultAt(text, at, 'A comment or a declaration is never closed');
    const isData = /^<!\[CDATA/i.test(markup);
    return isData ? markup.slice(9, -3).replace(/[&<>]/g, asReference) : markup.replace(/[^\n]/g, '');
  });
  const own = [...plain.matchAll(REFERENCE)].find(([, , , name]) => name !== undefined && !ENTITIES.has(name));
  if (own) throw faultAt(plain, own.index, 'It uses an entity, and entities are never read');
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- Its successor is a package of its own with the same code.
  const verdict = XMLValidator.validate(plain);
  if (verdict !== true) {
    const { msg, line } = verdict.err;
    // For several unclosed elements, it names line 1.
    if (msg.startsWith("Invalid '[")) throw faultAt(plain, plain.trimEnd().length, 'It ends with elements still open');
    const cause = /^(Expected closing|Unclosed|Closing) tag/.test(msg)
      ? msg.slice(0, 200)
      : 'It is not well-formed XML.';
    throw new MalformedInput(`line ${line}: ${cause}`);
  }
  const parser = new XMLParser({
    preserveOrder: true,
    ignoreAttributes: false,
    attributeNamePrefix: '',
    removeNSPrefix: true,
    processEntities: false,
    parseTagValue: false,
    trimValues: false,
    // Otherwise it spells out each element's whole path, however long its parents' names are.
    jPath: false,
    maxNestedTags: MAX_NESTING,
  });
  try {
    return new Xml('', parser.parse(plain) as Node[]);
  } catch {
    throw new MalformedInput(`it is nested more than ${MAX_NESTING} deep, or has an element with a reserved name.`);
  }
}

function faultAt(text: string, at: number, cause: string): MalformedInput {
  return new MalformedInput(`line ${text.slice(0, at).split('\n').length}: ${cause}.`);
}

function asReference(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}

function unescaped(text: string): string {
  return text.replace(REFERENCE, (whole, hex?: string, decimal?: string, name?: string) =>
    name === undefined
      ? String.fromCodePoint(hex ? parseInt(hex, 16) : Number(decimal))
      : (ENTITIES.get(name) ?? whole),
  );
}
