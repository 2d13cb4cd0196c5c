import { setImmediate as nextTurn } from 'node:timers/promises';
import { xmlTokens } from '#libs/formats/xml-tokens';
import { LimitExceeded, MalformedInput } from '#libs/media/errors';

export interface Element {
  readonly name: string;
  /** By name in lower case and without `-`, so that `system-bitrate` and `systemBitrate` are one. */
  readonly attributes: ReadonlyMap<string, string>;
  readonly children: readonly Element[];
  readonly text: string;
}

interface OpenElement extends Element {
  readonly children: Element[];
  text: string;
}

/** All of a file's elements are in memory at once. This is a year's schedule of three-minute items. */
const MAX_TAGS = 200_000;
const MAX_ATTRIBUTES = 3 * MAX_TAGS;
/** Frames get their turn after each stretch of this length, which takes a few milliseconds at worst. */
const PAUSE_CHARACTERS = 16 * 1024;

/** Names are in lower case, and without their namespace. Nothing that a DOCTYPE declares is read or expanded. */
export async function readXml(text: string, maxNesting: number): Promise<Element[]> {
  checkCount(text, '<', MAX_TAGS, 'tags');
  checkCount(text, '=', MAX_ATTRIBUTES, 'attributes');
  const document: OpenElement = { name: '', attributes: new Map(), children: [], text: '' };
  const open: OpenElement[] = [];
  let characters = 0;
  for (const token of xmlTokens(text)) {
    if ((characters += token.characters) > PAUSE_CHARACTERS) characters = await nextTurn(0);
    const parent = open.at(-1) ?? document;
    if (token.kind === 'open') {
      if (open.length >= maxNesting) {
        throw new LimitExceeded(`At line ${token.line} it is nested past the limit of ${maxNesting} levels.`);
      }
      const attributes = new Map([...token.attributes].map(([name, value]) => [plainName(name), value]));
      const element: OpenElement = { name: token.name, attributes, children: [], text: '' };
      parent.children.push(element);
      open.push(element);
    } else if (token.kind === 'close') {
      // It closes whatever was left open within it. A name that is mistyped closes the innermost.
      open.splice(open.findLastIndex(({ name }) => name === token.name));
    } else if (token.kind === 'text') {
      parent.text += token.text.trim();
    } else {
      throw new MalformedInput(`It is not readable XML: a tag at line ${token.line} lacks a quote or its ">".`);
    }
  }
  return document.children;
}

function checkCount(text: string, mark: string, max: number, what: string): void {
  for (let at = -1, count = 0; (at = text.indexOf(mark, at + 1)) >= 0;) {
    if (++count > max) throw new LimitExceeded(`It is past the limit of ${max} ${what}.`);
  }
}

export function descendants({ children }: Element, found: Element[] = []): Element[] {
  for (const child of children) {
    found.push(child);
    descendants(child, found);
  }
  return found;
}

export function plainName(name: string): string {
  return name.toLowerCase().replaceAll('-', '');
}
