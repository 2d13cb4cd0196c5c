import { ByteReader } from '#libs/codecs/byte-reader';
import { h264 } from '#libs/codecs/h264/h264';
import { hevc } from '#libs/codecs/hevc/hevc';
import type { NalCodec } from '#libs/codecs/nal/nal-codec';

/** Where RFC 6184 for H.264 and RFC 7798 for HEVC differ. */
export interface NalPayload {
  readonly encoding: string;
  readonly codec: NalCodec;
  /** The `fmtp` parameter for each role of parameter set. */
  readonly parameterOf: Readonly<Record<string, string>>;
  /** The types of a packet that holds several units, and of one that holds a part of a unit. */
  readonly aggregateType: number;
  readonly fragmentType: number;
  readonly typeMask: number;
  typeOf(unit: Buffer): number;
  /** A unit's header with another type. */
  retype(unit: Buffer, type: number): Buffer;
}

export const FIRST_FRAGMENT = 0x80;
export const LAST_FRAGMENT = 0x40;

export const H264_PAYLOAD: NalPayload = {
  encoding: 'H264',
  codec: h264,
  parameterOf: { sps: 'sprop-parameter-sets', pps: 'sprop-parameter-sets' },
  aggregateType: 24,
  fragmentType: 28,
  typeMask: 0x1f,
  typeOf: (unit) => unit.readUInt8(0) & 0x1f,
  retype: (unit, type) => Buffer.from([(unit.readUInt8(0) & 0xe0) | type]),
};

export const HEVC_PAYLOAD: NalPayload = {
  encoding: 'H265',
  codec: hevc,
  parameterOf: { vps: 'sprop-vps', sps: 'sprop-sps', pps: 'sprop-pps' },
  aggregateType: 48,
  fragmentType: 49,
  typeMask: 0x3f,
  typeOf: (unit) => (unit.readUInt8(0) >> 1) & 0x3f,
  retype: (unit, type) => Buffer.from([(unit.readUInt8(0) & 0x81) | (type << 1), unit[1] ?? 0]),
};

/** Some cameras pad an aggregate with zeros. */
export function unitsOfAggregate({ codec }: NalPayload, payload: Buffer): Buffer[] {
  const reader = new ByteReader(payload.subarray(codec.headerBytes), 'aggregation packet');
  const units: Buffer[] = [];
  for (let length; reader.remaining >= 2 && (length = reader.uint(2)) > 0;) units.push(reader.take(length));
  return units;
}
