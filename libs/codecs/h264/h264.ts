import { VIDEO_TIMESCALE } from '#libs/media/track';
import { ByteReader } from '../byte-reader.js';
import { uint16 } from '../bytes.js';
import type { DecoderConfiguration, NalCodec, NalRole, ParameterSets } from '../nal/nal-codec.js';
import { type H264Sps, readH264Sps } from './sps.js';
import { BitReader } from '../bit-reader.js';
import { toRbsp } from '../nal/nal-units.js';

/** ITU-T H.264, table 7-1. */
const ROLES: Readonly<Record<number, NalRole>> = {
  1: 'picture',
  2: 'picture',
  3: 'picture',
  4: 'picture',
  5: 'keyPicture',
  6: 'sei',
  7: 'sps',
  8: 'pps',
  9: 'delimiter',
};

const [I_SLICE, RECOVERY_POINT] = [2, 6];

export const h264: NalCodec = {
  headerBytes: 1,
  delimiter: Buffer.from([0x09, 0xf0]),
  roleOf: (unit) => ROLES[(unit[0] ?? 0) & 0x1f] ?? 'other',
  isRecoveryPoint,
  readConfiguration,
  describe(sets) {
    const [first] = sets.sps;
    if (!first || sets.pps.length === 0) return undefined;
    const sps = readH264Sps(first);
    return {
      kind: 'video',
      codec: 'h264',
      timescale: VIDEO_TIMESCALE,
      config: writeConfiguration(sps, sets),
      codecString: `avc1.${Buffer.from([sps.profile, sps.constraints, sps.level]).toString('hex')}`,
      width: sps.width,
      height: sps.height,
      pixelAspect: sps.pixelAspect,
    };
  },
};

/** Broadcast encoders may never send an IDR picture. They send a recovery point (D.2.8), or an SPS and an I slice. */
function isRecoveryPoint(units: readonly Buffer[]): boolean {
  const find = (role: NalRole): Buffer | undefined => units.find((unit) => h264.roleOf(unit) === role);
  if (units.some((unit) => h264.roleOf(unit) === 'sei' && hasRecoveryMessage(unit))) return true;
  const slice = find('sps') && find('picture');
  if (!slice) return false;
  const reader = new BitReader(slice.subarray(1), 'slice');
  reader.unsignedGolomb(); // first_mb_in_slice
  return reader.unsignedGolomb() % 5 === I_SLICE;
}

/** 7.3.2.3. It comes before any message whose type or size takes more than a byte. */
function hasRecoveryMessage(sei: Buffer): boolean {
  const bytes = toRbsp(sei.subarray(0, 64));
  for (let at = 1; at + 2 < bytes.length; at += 2 + bytes.readUInt8(at + 1)) {
    if (bytes[at] === RECOVERY_POINT) return true;
  }
  return false;
}

/** ISO/IEC 14496-15, 5.3.3.1: AVCDecoderConfigurationRecord. */
function readConfiguration(record: Buffer): DecoderConfiguration {
  const reader = new ByteReader(record, 'H.264 sequence header');
  const readUnits = (count: number): Buffer[] => Array.from({ length: count }, () => reader.take(reader.uint(2)));
  reader.skip(4); // version, profile, compatibility, level
  const lengthSize = (reader.uint(1) & 3) + 1;
  const sps = readUnits(reader.uint(1) & 0x1f);
  const pps = readUnits(reader.uint(1));
  return { lengthSize, parameterSets: [...sps, ...pps] };
}

function writeConfiguration(sps: H264Sps, sets: ParameterSets): Buffer {
  const hasExtension = ![66, 77, 88].includes(sps.profile);
  const extension = [0xfc | sps.chromaFormat, 0xf8 | sps.lumaDepthMinus8, 0xf8 | sps.chromaDepthMinus8, 0];
  return Buffer.concat([
    Buffer.from([1, sps.profile, sps.constraints, sps.level, 0xff, 0xe0 | sets.sps.length]),
    ...sets.sps.flatMap((unit) => [uint16(unit.length), unit]),
    Buffer.from([sets.pps.length]),
    ...sets.pps.flatMap((unit) => [uint16(unit.length), unit]),
    Buffer.from(hasExtension ? extension : []),
  ]);
}
