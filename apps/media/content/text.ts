/** Text as people save it: with or without a byte-order mark, in UTF-8, UTF-16, or the code page that it declares. */
export function decodeText(bytes: Buffer): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return decodeAs('utf-16le', bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return decodeAs('utf-16be', bytes);
  try {
    // Whatever the file declares: editors keep the declaration when they change the encoding.
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    const declared = /^\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w-]+)/i.exec(bytes.toString('latin1', 0, 200))?.[1];
    return decodeAs(declared ?? 'windows-1252', bytes);
  }
}

function decodeAs(encoding: string, bytes: Buffer): string {
  try {
    const decoder = new TextDecoder(encoding);
    // As a stream, because Node's shortcut for whole buffers reads Windows-1252 as Latin-1.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    return bytes.toString('latin1');
  }
}
