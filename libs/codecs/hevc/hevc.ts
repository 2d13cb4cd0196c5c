import { VIDEO_TIMESCALE } from '#libs/media/track';
import { ByteReader } from '../byte-reader.js';
import { uint16 } from '../bytes.js';
import type { DecoderConfiguration, NalCodec, NalRole, ParameterSets } from '../nal/nal-codec.js';
import { trimZeros } from '../nal/nal-units.js';
import { type HevcSps, readHevcPixelAspect, readHevcSps } from './sps.js';

/** ITU-T H.265, table 7-1. Types below 32 are pictures, and 16 to 23 are random access points. */
const ROLES: Readonly<Record<number, NalRole>> = { 32: 'vps', 33: 'sps', 34: 'pps', 35: 'delimiter', 39: 'sei' };

export const hevc: NalCodec = {
  headerBytes: 2,
  delimiter: Buffer.from([0x46, 0x01, 0x50]),
  roleOf(unit) {
    if (unit.length < 2) return 'other';
    const type = (unit.readUInt8(0) >> 1) & 0x3f;
    if (type >= 32) return ROLES[type] ?? 'other';
    return type >= 16 && type <= 23 ? 'keyPicture' : 'picture';
  },
  isRecoveryPoint: () => false,
  readConfiguration,
  describe(sets) {
    const [first] = sets.sps;
    if (!first || sets.vps.length === 0 || sets.pps.length === 0) return undefined;
    const sps = readHevcSps(first);
    return {
      kind: 'video',
      codec: 'hevc',
      timescale: VIDEO_TIMESCALE,
      config: writeConfiguration(sps, sets),
      codecString: codecString(sps.profileTierLevel),
      width: sps.width,
      height: sps.height,
      pixelAspect: readHevcPixelAspect(first),
    };
  },
};

/** ISO/IEC 14496-15, 8.3.3.1: HEVCDecoderConfigurationRecord. */
function readConfiguration(record: Buffer): DecoderConfiguration {
  const reader = new ByteReader(record, 'HEVC sequence header');
  reader.skip(21);
  const lengthSize = (reader.uint(1) & 3) + 1;
  const parameterSets: Buffer[] = [];
  for (let arrays = reader.uint(1); arrays > 0; arrays--) {
    reader.skip(1); // completeness and NAL unit type
    for (let units = reader.uint(2); units > 0; units--) {
      const unit = reader.take(reader.uint(2));
      if (unit.length > 0) parameterSets.push(unit);
    }
  }
  return { lengthSize, parameterSets };
}

function writeConfiguration(sps: HevcSps, sets: ParameterSets): Buffer {
  const array = (type: number, units: readonly Buffer[]): Buffer[] => [
    Buffer.from([type]),
    uint16(units.length),
    ...units.flatMap((unit) => [uint16(unit.length), unit]),
  ];
  return Buffer.concat([
    Buffer.from([1]),
    sps.profileTierLevel,
    Buffer.from([0xf0, 0x00, 0xfc]), // spatial segmentation and parallelism: unknown
    Buffer.from([0xfc | sps.chromaFormat, 0xf8 | sps.lumaDepthMinus8, 0xf8 | sps.chromaDepthMinus8]),
    uint16(0), // average frame rate: unknown
    Buffer.from([((sps.temporalLayers & 7) << 3) | (sps.isTemporalIdNested ? 4 : 0) | 3, 3]),
    ...array(32, sets.vps),
    ...array(33, sets.sps),
    ...array(34, sets.pps),
  ]);
}

/** ISO/IEC 14496-15, E.3. */
function codecString(general: Buffer): string {
  const first = general.readUInt8(0);
  const profile = `${['', 'A', 'B', 'C'][first >> 6] ?? ''}${first & 0x1f}`;
  const reversedFlags = general.readUInt32BE(1).toString(2).padStart(32, '0').split('').reverse().join('');
  const level = `${first & 0x20 ? 'H' : 'L'}${general.readUInt8(11)}`;
  const constraints = [...trimZeros(general.subarray(5, 11))].map((byte) => byte.toString(16).toUpperCase());
  return ['hvc1', profile, parseInt(reversedFlags, 2).toString(16).toUpperCase(), level, ...constraints].join('.');
}
