const VERSION = 2;
const HEADER_BYTES = 12;
export const TIMESTAMP_PERIOD = 2 ** 32;

export interface RtpHeader {
  readonly payloadType: number;
  readonly hasMarker: boolean;
  readonly sequence: number;
  readonly timestamp: number;
  readonly ssrc: number;
}

export interface RtpPacket extends RtpHeader {
  readonly payload: Buffer;
}

/** RFC 3550, 5.1. Undefined for anything else. */
export function readRtpPacket(bytes: Buffer): RtpPacket | undefined {
  if (bytes.length < HEADER_BYTES) return undefined;
  const word = bytes.readUInt32BE(0);
  if (word >>> 30 !== VERSION) return undefined;
  let start = HEADER_BYTES + 4 * ((word >> 24) & 15);
  if (word & 0x10000000) start += start + 4 <= bytes.length ? 4 + 4 * bytes.readUInt16BE(start + 2) : bytes.length;
  const end = bytes.length - (word & 0x20000000 ? bytes.readUInt8(bytes.length - 1) : 0);
  if (start > end) return undefined;
  return {
    payloadType: (word >> 16) & 0x7f,
    hasMarker: (word & 0x800000) !== 0,
    sequence: word & 0xffff,
    timestamp: bytes.readUInt32BE(4),
    ssrc: bytes.readUInt32BE(8),
    payload: bytes.subarray(start, end),
  };
}

export function writeRtpHeader({ payloadType, hasMarker, sequence, timestamp, ssrc }: RtpHeader): Buffer {
  const header = Buffer.allocUnsafe(HEADER_BYTES);
  header.writeUInt8(VERSION << 6, 0);
  header.writeUInt8((hasMarker ? 0x80 : 0) | payloadType, 1);
  header.writeUInt16BE(sequence & 0xffff, 2);
  header.writeUInt32BE(timestamp >>> 0, 4);
  header.writeUInt32BE(ssrc, 8);
  return header;
}
