import { ByteReader } from '#libs/codecs/byte-reader';
import { totalLength, uint32 } from '#libs/codecs/bytes';

/** FLV 10.1, E.4.1. RTMP gives its media messages the same numbers and bodies. */
export const TagType = { audio: 8, video: 9, data: 18 } as const;

export interface FlvTag {
  readonly type: number;
  readonly timestampMs: number;
  readonly body: Buffer;
}

/** A tag on its way out. Its body is left in parts, so that the payload is copied only once. */
export interface OutgoingTag {
  readonly type: number;
  /** May be past 32 bits: writers wrap it. */
  readonly timestampMs: number;
  readonly parts: readonly Buffer[];
}

export const TAG_HEADER_BYTES = 11;

/** E.2, with the first PreviousTagSize. */
export function writeFlvHeader(tracks: { hasAudio: boolean; hasVideo: boolean }): Buffer {
  const flags = (tracks.hasAudio ? 4 : 0) | (tracks.hasVideo ? 1 : 0);
  return Buffer.concat([Buffer.from('FLV'), Buffer.from([1, flags]), uint32(9), uint32(0)]);
}

/** E.4.1, with the PreviousTagSize that follows. */
export function writeFlvTag({ type, timestampMs, parts }: OutgoingTag): Buffer[] {
  const length = totalLength(parts);
  const header = Buffer.allocUnsafe(TAG_HEADER_BYTES).fill(0);
  header.writeUInt8(type, 0);
  header.writeUIntBE(length, 1, 3);
  header.writeUIntBE(timestampMs & 0xffffff, 4, 3);
  header.writeUInt8(timestampMs >>> 24, 7);
  return [header, ...parts, uint32(TAG_HEADER_BYTES + length)];
}

export function readTagHeader(bytes: Buffer): { type: number; length: number; timestampMs: number } {
  const timestampMs = bytes.readUIntBE(4, 3) + bytes.readUInt8(7) * 2 ** 24;
  return { type: bytes.readUInt8(0) & 0x1f, length: bytes.readUIntBE(1, 3), timestampMs };
}

/** Reads tags that lie back to back, as in an RTMP aggregate message or a file after its header. */
export function* readFlvTags(bytes: Buffer): Generator<FlvTag> {
  const reader = new ByteReader(bytes, 'run of FLV tags');
  while (reader.remaining > 0) {
    const { type, length, timestampMs } = readTagHeader(reader.take(TAG_HEADER_BYTES));
    yield { type, timestampMs, body: reader.take(length) };
    reader.skip(Math.min(4, reader.remaining));
  }
}
