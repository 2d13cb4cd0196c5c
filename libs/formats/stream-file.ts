import { MalformedInput } from '#libs/media/errors';
import { decodeText } from './text.js';

/** `JSON5.parse`, as this library takes no packages. */
type RelaxedJson = (text: string) => Record<string, unknown>;

/** A `.stream` file: an object in relaxed JSON, or its `uri` alone on a line. */
export function readStreamSettings(bytes: Buffer, parser: RelaxedJson): Record<string, unknown> {
  const lines = decodeText(bytes)
    .split(/\r\n|[\r\n]/)
    .map((line) => (/^\s*#/.test(line) ? '' : line.replace(/^[\s\u200b]+|[\s\u200b\0\cZ]+$/g, '')));
  const [first, second] = lines.filter(Boolean);
  if (first === undefined) throw new MalformedInput('It holds no URL.');
  if (first.startsWith('{')) return parse(lines.join('\n'), parser);
  if (second !== undefined) throw new MalformedInput('It must hold one URL, and has more than one line.');
  return { uri: first.replace(/^(["'])(.*)\1$/, '$2') };
}

export function writeStreamSettings(settings: Readonly<Record<string, unknown>>): Buffer {
  return Buffer.from(`${JSON.stringify(settings, null, 2)}\n`);
}

/** The parser's own message quotes the text, which may hold a password. */
function parse(text: string, parser: RelaxedJson): Record<string, unknown> {
  try {
    return parser(text);
  } catch (error) {
    const { lineNumber = 1, columnNumber = 1 } = error as { lineNumber?: number; columnNumber?: number };
    throw new MalformedInput(`It is not readable JSON, at line ${lineNumber}, column ${columnNumber}.`);
  }
}
