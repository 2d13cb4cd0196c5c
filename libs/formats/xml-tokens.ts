import { withoutEntities } from './entities.js';
import { LINE_END } from './text.js';

/** Names are in lower case and without their prefix. */
export type XmlToken = { readonly line: number; readonly characters: number } & (
  | { readonly kind: 'open'; readonly name: string; readonly attributes: ReadonlyMap<string, string> }
  | { readonly kind: 'close'; readonly name: string }
  /** `brokenTag` opens as a tag does, and is none. */
  | { readonly kind: 'text' | 'brokenTag'; readonly text: string }
);

/** Above any real tag with all its namespaces. Longer text comes in pieces of this size. */
const MAX_TOKEN_CHARACTERS = 16_384;
/** A value may hold a `<` if the attribute ends with it. Otherwise a quote is missing, and the next tag has begun. */
const TAG =
  /^<(\/\s*)?(?:[\w.-]+:)?([a-z_][\w.-]*)((?:\s(?:[^<>"']|"[^<"]*"|'[^<']*'|(?:"[^<"]*<[^"]*"|'[^<']*<[^']*')(?=[\s/>]))*?)?)(\/?)>/i;
const TAG_OPENING = /^<[a-z_][\w.:-]*(?:[\s/]|$)/i;
const ATTRIBUTE = /(?<=[\s"'])(?:[\w.-]+:)?([\w.-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s"']+))/g;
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
  for (const { source, kind, match } of piecesOf(xml)) {
    const characters = source.length;
    const [tag = '', slash, given = '', attributes = '', selfClosing] = match ?? [];
    const name = given.toLowerCase();
    if (tag && !slash) yield { line, characters, kind: 'open', name, attributes: readAttributes(attributes) };
    if (slash || selfClosing) yield { line, characters, kind: 'close', name };
    const text = kind === 'skipped' ? '' : source.slice(tag.length).replace(LINE_END, '\n');
    const textKind = kind === 'markup' && !tag && TAG_OPENING.test(source) ? 'brokenTag' : 'text';
    if (text || !tag) yield { line, characters, kind: textKind, text: kind === 'data' ? text : withoutEntities(text) };
    line += source.match(LINE_END)?.length ?? 0;
  }
}

/** Markup is a tag, if there is one, and the text after it. */
interface Piece {
  readonly source: string;
  readonly kind: 'markup' | 'data' | 'skipped';
  readonly match?: RegExpExecArray | null;
}

function* piecesOf(xml: string): Generator<Piece> {
  for (let at = 0; at < xml.length;) {
    const section = SECTIONS.find(([opening]) => xml.startsWith(opening, at));
    if (section) {
      const [opening, closing] = section;
      const found = xml.indexOf(closing, at + opening.length);
      const body = xml.slice(at + opening.length, found < 0 ? undefined : found);
      for (let from = 0; from < body.length; from += MAX_TOKEN_CHARACTERS) {
        yield { source: body.slice(from, from + MAX_TOKEN_CHARACTERS), kind: closing === ']]>' ? 'data' : 'skipped' };
      }
      at += opening.length + body.length + closing.length;
    } else {
      const window = xml.slice(at, at + MAX_TOKEN_CHARACTERS);
      const match = TAG.exec(window);
      const next = window.indexOf('<', match?.[0].length ?? 1);
      const source = next < 0 ? window : window.slice(0, next);
      yield { source, kind: 'markup', match };
      at += source.length;
    }
  }
}

function readAttributes(text: string): Map<string, string> {
  const attributes = new Map<string, string>();
  for (const [, name = '', double, single, bare] of text.matchAll(ATTRIBUTE)) {
    attributes.set(name.toLowerCase(), withoutEntities(double ?? single ?? bare ?? '').trim());
  }
  return attributes;
}
