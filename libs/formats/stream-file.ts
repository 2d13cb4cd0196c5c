import { LimitExceeded, MalformedInput } from '#libs/media/errors';
import { decodeText, settingsLines } from './text.js';

/** `JSON5.parse`, as this library takes no packages. */
type RelaxedJson = (text: string) => Record<string, unknown>;

/** Comments aside. The parser of relaxed JSON reads about a megabyte a second. */
const MAX_CHARACTERS = 64 * 1024;
/** Wowza's settings are flat. */
const MAX_NESTING = 32;
/** The second part is tried only where a run starts, as a long run within a line would cost its length squared. */
const BLANK_ENDS = /^[\s\u200b]+|(?<![\s\u200b\0\cZ])[\s\u200b\0\cZ]+$/g;
/** The parser warns on the console of each one that stands unescaped in a string. */
const SEPARATORS = /[\u2028\u2029]/g;

/** A `.stream` file: an object in relaxed JSON, or its `uri` alone on a line. */
export function readStreamSettings(bytes: Buffer, parser: RelaxedJson): Record<string, unknown> {
  const lines = settingsLines(decodeText(bytes)).map((line) =>
    /^\s*(?:#|\/\/)/.test(line) ? '' : line.replace(BLANK_ENDS, ''),
  );
  const text = lines.join('\n');
  if (text.length > MAX_CHARACTERS)
    throw new LimitExceeded(`Its settings are past the limit of ${MAX_CHARACTERS} characters.`);
  const [first, second] = lines.filter(Boolean);
  if (first === undefined) throw new MalformedInput('It holds no URL.');
  if (first.startsWith('{')) return checkedNesting(parse(text, parser));
  if (second !== undefined) throw new MalformedInput('It must hold one URL, and has more than one line.');
  return { uri: first.replace(/^(["'])(.*)\1$/, '$2') };
}

export function writeStreamSettings(settings: Readonly<Record<string, unknown>>): Buffer {
  const escaped = (separator: string): string => `\\u${separator.charCodeAt(0).toString(16)}`;
  return Buffer.from(`${JSON.stringify(settings, null, 2).replace(SEPARATORS, escaped)}\n`);
}

/** The parser's own message quotes the text, which may hold a password. */
function parse(text: string, parser: RelaxedJson): Record<string, unknown> {
  try {
    return parser(text.replace(SEPARATORS, ' '));
  } catch (error) {
    const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
    throw new MalformedInput(`It is not readable JSON, at line ${lineNumber}, column ${columnNumber}.`);
  }
}

function checkedNesting<T>(value: T, levels = 1): T {
  if (typeof value !== 'object' || value === null) return value;
  if (levels > MAX_NESTING) throw new LimitExceeded(`It is nested past the limit of ${MAX_NESTING} levels.`);
  for (const inner of Object.values(value)) checkedNesting(inner, levels + 1);
  return value;
}
