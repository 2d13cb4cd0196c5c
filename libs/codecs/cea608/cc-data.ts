import type { Frame } from '#libs/media/frame';
import { uint32 } from '../bytes.js';
import { NAL_CODECS } from '../nal-codecs.js';
import type { NalCodec } from '../nal/nal-codec.js';
import { toRbsp } from '../nal/nal-units.js';

/** CC1 and CC2 share the first field, CC3 and CC4 the second. */
export type Channel = 1 | 2 | 3 | 4;

/** The two bytes that one field of line 21 carries. */
export interface CcPair {
  readonly field: 1 | 2;
  /** The first byte above the second, each with its parity bit. */
  readonly bytes: number;
}

export interface TimedPair extends CcPair {
  readonly timeMs: number;
}

/** Line 21 carries one pair a field for each NTSC frame. */
export const PAIR_INTERVAL_MS = 1001 / 30;

type Picture = Pick<Frame, 'track' | 'payload'>;

const REGISTERED_USER_DATA = 4;
/** ATSC A/72, 6.4.2: the United States, ATSC, "GA94", and the type code of cc_data. */
const A53_PREFIX = Buffer.from([0xb5, 0x00, 0x31, 0x47, 0x41, 0x39, 0x34, 0x03]);
const MAX_CC_COUNT = 31;
const [PROCESS_CC_DATA, CC_VALID] = [0x40, 0x04];
/** Captions take 100 bytes, and x264's settings, which may come before them, about 700. */
const MAX_SEI_BYTES = 8192;
const NONE: readonly CcPair[] = [];

/** Whether a frame has a place for captions, be it only padding. */
export function hasCcData({ track, payload }: Picture): boolean {
  const codec = track.kind === 'video' ? NAL_CODECS[track.codec] : undefined;
  return codec !== undefined && payload.subarray(0, firstSliceAt(codec, payload)).includes(A53_PREFIX);
}

/** The CEA-608 in a frame's SEI, without padding. Looks no further than the first slice. */
export function readCcPairs({ track, payload }: Picture): readonly CcPair[] {
  const codec = track.kind === 'video' ? NAL_CODECS[track.codec] : undefined;
  if (!codec) return NONE;
  const head = payload.subarray(0, firstSliceAt(codec, payload));
  if (!head.includes(A53_PREFIX)) return NONE;
  const pairs: CcPair[] = [];
  for (let at = 0; at + 4 < head.length; at += 4 + head.readUInt32BE(at)) {
    const unit = head.subarray(at + 4, at + 4 + Math.min(head.readUInt32BE(at), MAX_SEI_BYTES));
    if (codec.roleOf(unit) === 'sei') readSei(toRbsp(unit.subarray(codec.headerBytes)), pairs);
  }
  return pairs;
}

/** The frame's payload with these pairs in an SEI before its first slice. Other codecs have no place for them. */
export function withCcPairs({ track, payload }: Picture, pairs: readonly CcPair[]): Buffer {
  const codec = track.kind === 'video' ? NAL_CODECS[track.codec] : undefined;
  if (!codec || pairs.length === 0) return payload;
  const at = firstSliceAt(codec, payload);
  // An HEVC SEI is in the temporal layer of its picture (H.265, 7.4.2.2).
  const header = codec.headerBytes === 1 ? [6] : [39 << 1, (payload[at + 5] ?? 1) & 7];
  const units: Buffer[] = [];
  for (let first = 0; first < pairs.length; first += MAX_CC_COUNT) {
    const message = [...A53_PREFIX, ...writeCcData(pairs.slice(first, first + MAX_CC_COUNT))];
    // Bytes with odd parity are never zero, so no emulation prevention is needed.
    const unit = Buffer.from([...header, REGISTERED_USER_DATA, message.length, ...message, 0x80]);
    units.push(uint32(unit.length), unit);
  }
  return Buffer.concat([payload.subarray(0, at), ...units, payload.subarray(at)]);
}

export function isPadding(bytes: number): boolean {
  return (bytes & 0x7f7f) === 0;
}

/** Where the length of the first slice stands, or the payload's end if it has none. */
export function firstSliceAt(codec: NalCodec, payload: Buffer): number {
  for (let at = 0; at + 4 < payload.length; at += 4 + payload.readUInt32BE(at)) {
    const role = codec.roleOf(payload.subarray(at + 4, at + 6));
    if (role === 'picture' || role === 'keyPicture') return at;
  }
  return payload.length;
}

/** ITU-T H.264, 7.3.2.3.1. */
function readSei(rbsp: Buffer, pairs: CcPair[]): void {
  let at = 0;
  const readNumber = (): number => {
    let value = 0;
    for (; rbsp[at] === 0xff; at++) value += 0xff;
    return value + (rbsp[at++] ?? 0);
  };
  while (at + 2 < rbsp.length) {
    const [type, size] = [readNumber(), readNumber()];
    const message = rbsp.subarray(at, (at += size));
    if (type === REGISTERED_USER_DATA && A53_PREFIX.equals(message.subarray(0, A53_PREFIX.length))) {
      readCcData(message.subarray(A53_PREFIX.length), pairs);
    }
  }
}

/** CEA-708, 4.4. Types 2 and 3 are CEA-708's own services. */
function readCcData(data: Buffer, pairs: CcPair[]): void {
  const flags = data[0] ?? 0;
  if (!(flags & PROCESS_CC_DATA)) return;
  const end = Math.min(2 + 3 * (flags & MAX_CC_COUNT), data.length);
  for (let at = 2; at + 3 <= end; at += 3) {
    const [marker, bytes] = [data.readUInt8(at), data.readUInt16BE(at + 1)];
    if (marker & CC_VALID && (marker & 3) < 2 && !isPadding(bytes)) pairs.push({ field: marker & 1 ? 2 : 1, bytes });
  }
}

function writeCcData(pairs: readonly CcPair[]): number[] {
  const triples = pairs.flatMap(({ field, bytes }) => [0xf8 | CC_VALID | (field - 1), bytes >> 8, bytes & 0xff]);
  return [0x80 | PROCESS_CC_DATA | pairs.length, 0xff, ...triples, 0xff];
}
