import { withoutEntities } from './entities.js';
import { LINE_END } from './reading.js';

/** Names are in lower case and without their prefix. */
export type XmlToken = { readonly line: number } & (
  | { readonly kind: 'open'; readonly name: string; readonly attributes: ReadonlyMap<string, string> }
  | { readonly kind: 'close'; readonly name: string }
  | { readonly kind: 'text'; readonly text: string }
);

/** Above any real tag with all its namespaces. Longer text comes in pieces of this size. */
const MAX_TOKEN_CHARACTERS = 16_384;
const TAG = /^<(\/?)(?:[\w.-]+:)?([a-z_][\w.-]*)((?:\s(?:[^<>"']|"[^<"]*"|'[^<']*')*?)?)(\/?)>/i;
const ATTRIBUTE = /\s(?:[\w.-]+:)?([\w.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g;
/** What opens and ends the things that hold no elements. Nothing that a DOCTYPE declares is ever expanded. */
const SECTIONS = [
  ['<![CDATA[', ']]>'],
  ['<!--', '-->'],
  ['<?', '>'],
  ['<!', '>'],
] as const;

/**
 * XML a token at a time, each with its line. A parser that builds a tree can neither pause in a large file nor go on
 * after a fault, and a caption file needs both. A `<` or `&` that opens nothing is text.
 */
export function* xmlTokens(xml: string): Generator<XmlToken> {
  let line = 1;
  for (let at = 0, end: number; at < xml.length; at = end) {
    const section = SECTIONS.find(([opening]) => xml.startsWith(opening, at));
    if (section) {
      const found = xml.indexOf(section[1], at);
      end = found < 0 ? xml.length : found + section[1].length;
      const isData = section[1] === ']]>' && found >= 0;
      yield { line, kind: 'text', text: isData ? xml.slice(at + section[0].length, found) : '' };
    } else {
      const window = xml.slice(at, at + MAX_TOKEN_CHARACTERS);
      const next = window.indexOf('<', 1);
      const piece = next < 0 ? window : window.slice(0, next);
      const [tag, slash, given = '', attributes = '', selfClosing] = TAG.exec(piece) ?? [];
      const name = given.toLowerCase();
      end = at + (tag ?? piece).length;
      if (tag === undefined) yield { line, kind: 'text', text: withoutEntities(piece.replace(LINE_END, '\n')) };
      if (tag !== undefined && !slash) yield { line, kind: 'open', name, attributes: readAttributes(attributes) };
      if (slash || selfClosing) yield { line, kind: 'close', name };
    }
    line += xml.slice(at, end).match(LINE_END)?.length ?? 0;
  }
}

function readAttributes(text: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, name = '', double, single, bare] of text.matchAll(ATTRIBUTE)) {
    attributes.set(name.toLowerCase(), withoutEntities(double ?? single ?? bare ?? '').trim());
  }
  return attributes;
}
