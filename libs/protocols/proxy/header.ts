import { MalformedInput } from '#libs/media/errors';

const SIGNATURES = { 1: Buffer.from('PROXY '), 2: Buffer.from('\r\n\r\n\0\r\nQUIT\n') };
const MAX_LINE_BYTES = 107;
const MAX_BLOCK_BYTES = 4096;

export interface ProxyHeader {
  readonly length: number;
  /** Undefined for the proxy's own connection, such as a health check. */
  readonly address: string | undefined;
}

/** HAProxy's PROXY protocol, in both versions. Undefined for bytes that are something else. */
export function readProxyHeader(opening: Buffer): ProxyHeader | 'incomplete' | undefined {
  const opensWith = (signature: Buffer): boolean =>
    signature.subarray(0, opening.length).equals(opening.subarray(0, signature.length));
  return opensWith(SIGNATURES[1]) ? readLine(opening) : opensWith(SIGNATURES[2]) ? readBlock(opening) : undefined;
}

/** 2.1. */
function readLine(opening: Buffer): ProxyHeader | 'incomplete' {
  const end = opening.subarray(0, MAX_LINE_BYTES).indexOf('\r\n');
  if (end < 0 && opening.length < MAX_LINE_BYTES) return 'incomplete';
  const line = /^PROXY (?:UNKNOWN|TCP[46] ([\da-f.:]+) )/i.exec(opening.toString('latin1', 0, Math.max(0, end)));
  if (!line) throw new MalformedInput('Its PROXY line is not valid.');
  return { length: end + 2, address: line[1] };
}

/** 2.2. */
function readBlock(opening: Buffer): ProxyHeader | 'incomplete' {
  if (opening.length < 16) return 'incomplete';
  const [command, family, length] = [opening.readUInt8(12), opening.readUInt8(13) >> 4, 16 + opening.readUInt16BE(14)];
  const addressBytes = command === 0x21 ? ([0, 4, 16][family] ?? 0) : 0;
  if (command >> 1 !== 0x10 || length > MAX_BLOCK_BYTES || length < 16 + addressBytes) {
    throw new MalformedInput('Its PROXY header is not valid.');
  }
  if (opening.length < length) return 'incomplete';
  const bytes = opening.subarray(16, 16 + addressBytes);
  return { length, address: addressBytes === 4 ? bytes.join('.') : bytes.toString('hex').match(/.{4}/g)?.join(':') };
}
