import { totalLength } from '#libs/codecs/bytes';

/** RFC 8794, 4: the first byte of a size that takes eight. One width serves every size. */
const EIGHT_BYTE_SIZE = 0x01;
/** 6.2. */
const UNKNOWN_SIZE = Buffer.from([0xff]);

function idOf(id: number): Buffer {
  return Buffer.from(id.toString(16), 'hex');
}

/** All of an element but its data. */
export function opening(id: number, bytes: number): Buffer {
  const size = Buffer.from([EIGHT_BYTE_SIZE, 0, 0, 0, 0, 0, 0, 0]);
  size.writeUIntBE(bytes, 2, 6);
  return Buffer.concat([idOf(id), size]);
}

/** Opens an element that lasts as long as the stream. */
export function endless(id: number): Buffer {
  return Buffer.concat([idOf(id), UNKNOWN_SIZE]);
}

export function element(id: number, ...data: Buffer[]): Buffer {
  return Buffer.concat([opening(id, totalLength(data)), ...data]);
}

export function unsigned(id: number, value: number): Buffer {
  const data = Buffer.allocUnsafe(6);
  data.writeUIntBE(value, 0, data.length);
  return element(id, data);
}

export function float(id: number, value: number): Buffer {
  const data = Buffer.allocUnsafe(8);
  data.writeDoubleBE(value);
  return element(id, data);
}

export function text(id: number, value: string): Buffer {
  return element(id, Buffer.from(value));
}
