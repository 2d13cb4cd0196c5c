export function uint16(value: number): Buffer {
  return Buffer.from([value >> 8, value]);
}

export function uint32(value: number): Buffer {
  return Buffer.from([value >>> 24, value >>> 16, value >>> 8, value]);
}

export function totalLength(parts: readonly Buffer[]): number {
  return parts.reduce((total, part) => total + part.length, 0);
}

/** Packs text of ones and zeros, with zeros to fill the last byte. */
export function bitsToBytes(bits: string): Buffer {
  return Buffer.from((bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, '0'), 2)));
}

/** Gives memory that may hold anything. Whoever passes one decides how long what is written there lives. */
export type Allocate = (bytes: number) => Buffer;

export const allocateAnew: Allocate = (bytes) => Buffer.allocUnsafeSlow(bytes);

export function join(parts: readonly Buffer[], allocate: Allocate): Buffer {
  const whole = allocate(totalLength(parts));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** 16 bytes as RFC 4122 writes them. */
export function uuidOf(bytes: Buffer): string {
  return bytes.toString('hex').replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-');
}

export function byte(value: number): Buffer {
  return Buffer.from([value]);
}

export function double(value: number): Buffer {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeDoubleBE(value);
  return bytes;
}
