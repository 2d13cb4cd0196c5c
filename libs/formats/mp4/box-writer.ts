import { totalLength, uint32 } from '#libs/codecs/bytes';

/** ISO/IEC 14496-12, 4.2. */
export function box(type: string, ...fields: Buffer[]): Buffer {
  return Buffer.concat([boxHeader(type, totalLength(fields)), ...fields]);
}

export function boxHeader(type: string, bodyBytes: number): Buffer {
  return Buffer.concat([uint32(8 + bodyBytes), fourCc(type)]);
}

export function fullBox(type: string, { version = 0, flags = 0 }, ...fields: Buffer[]): Buffer {
  return box(type, uint32((version << 24) | flags), ...fields);
}

export function fourCc(text: string): Buffer {
  return Buffer.from(text, 'latin1');
}

export function uint64(value: number): Buffer {
  return Buffer.concat([uint32(Math.floor(value / 2 ** 32)), uint32(value % 2 ** 32)]);
}

export function zeros(count: number): Buffer {
  return Buffer.alloc(count);
}
