import type { ByteReader } from '#libs/codecs/byte-reader';
import { UnsupportedInput } from '#libs/media/errors';
import { PacketType } from './codec-ids.js';

export interface EnhancedHeader {
  readonly packetType: number;
  readonly fourCc: string;
}

const ONE_TRACK = 0;

/**
 * Enhanced RTMP v2: the part that ExVideoTagHeader and ExAudioTagHeader share, after their first byte.
 * Undefined for any but the default track.
 */
export function readEnhancedHeader(
  reader: ByteReader,
  firstPacketType: number,
  multitrackType: number,
): EnhancedHeader | undefined {
  let packetType = firstPacketType;
  while (packetType === PacketType.modifier) {
    const length = reader.uint(1) + 1;
    reader.skip(length === 256 ? reader.uint(2) + 1 : length);
    packetType = reader.uint(1) & 15;
  }
  if (packetType !== multitrackType) return { packetType, fourCc: reader.take(4).toString('latin1') };

  const types = reader.uint(1);
  if (types >> 4 !== ONE_TRACK) {
    throw new UnsupportedInput('Several tracks in one message are not supported. Turn multitrack off in the encoder.');
  }
  const fourCc = reader.take(4).toString('latin1');
  return reader.uint(1) === 0 ? { packetType: types & 15, fourCc } : undefined;
}
