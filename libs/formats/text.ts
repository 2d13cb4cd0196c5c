import { LimitExceeded } from '#libs/media/errors';

/** CR CR LF is what a second conversion to Windows' line ends leaves. */
export const LINE_END = /\r{0,2}\n|[\r\u0085\u2028\u2029]/g;
/** Real ones have tens. Megabytes of short lines would hold up every stream for seconds. */
const MAX_SETTINGS_LINES = 10_000;

/** The lines of a text that is read in one go: an SDP, a `.stream` file or a key file. */
export function settingsLines(text: string): string[] {
  const lines = text.trimEnd().split(/\r\n|[\r\n]/, MAX_SETTINGS_LINES + 1);
  if (lines.length > MAX_SETTINGS_LINES)
    throw new LimitExceeded(`It is past the limit of ${MAX_SETTINGS_LINES} lines.`);
  return lines;
}

/** Text as people save it: with or without a byte-order mark, in UTF-8, UTF-16, or the code page that it declares. */
export function decodeText(bytes: Buffer): string {
  const utf16 = utf16Of(bytes);
  if (utf16) return decodeAs(utf16, bytes);
  try {
    // Whatever the file declares: editors keep the declaration when they change the encoding.
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    return decodeAs(declaredEncodingOf(bytes) ?? 'windows-1252', bytes);
  }
}

export function utf16Of([first, second]: Buffer): 'utf-16le' | 'utf-16be' | undefined {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || first === 0 ? 'utf-16be' : undefined;
}

/** The code page that an XML declaration names, if it is a known one. */
export function declaredEncodingOf(bytes: Buffer): string | undefined {
  const name = /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(bytes.toString('latin1', 0, 200))?.[1];
  try {
    return name && new TextDecoder(name).encoding;
  } catch {
    return undefined;
  }
}

function decodeAs(encoding: string, bytes: Buffer): string {
  const decoder = new TextDecoder(encoding);
  // As a stream, because Node's shortcut for whole buffers reads Windows-1252 as Latin-1.
  return decoder.decode(bytes, { stream: true }) + decoder.decode();
}
