import { BitReader } from '../bit-reader.js';
import { bitsToBytes } from '../bytes.js';
import { type CodedSound, type FrameSyntax, MEASURED_BYTES } from '../frame-syntax.js';
import { describeAc3, describeEac3, SAMPLE_RATES } from './ac3.js';

const SYNC_WORD = 0x0b77;
/** ETSI TS 102 366, table 4.13: by half of frmsizecod. */
const KBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
const [BLOCK_SAMPLES, AC3_BLOCKS] = [256, 6];
const DEPENDENT = 1;

const isEnhanced = (bytes: Buffer, at: number): boolean => bytes.readUInt8(at + 5) >> 3 > 10;
const field = (value: number, bits: number): string => value.toString(2).padStart(bits, '0');

/** 4.3 and E.1.2. One syntax serves both, as a bit stream's version is in each of its frames. */
export const AC3_FRAMES: FrameSyntax = {
  measure(bytes, at) {
    if (bytes.readUInt16BE(at) !== SYNC_WORD) return undefined;
    const code = bytes.readUInt8(at + 4);
    const [rate, kbits] = [SAMPLE_RATES[code >> 6], KBITS[(code & 63) >> 1]];
    if (rate === undefined) return undefined;
    if (isEnhanced(bytes, at)) {
      const length = 2 * ((bytes.readUInt16BE(at + 2) & 0x7ff) + 1);
      return length > MEASURED_BYTES ? length : undefined;
    }
    return kbits && 2 * (Math.floor((kbits * 96_000) / rate) + (rate === 44_100 ? code & 1 : 0));
  },
  continues(bytes, at) {
    const first = bytes.readUInt8(at + 2);
    return isEnhanced(bytes, at) && (first >> 6 === DEPENDENT || (first & 0x38) !== 0);
  },
  read: (frame) => [isEnhanced(frame, 0) ? readEnhanced(frame) : readPlain(frame)],
};

/** The track's description is the body of a `dac3` box: F.4. */
function readPlain(payload: Buffer): CodedSound {
  const reader = new BitReader(payload, 'AC-3 frame');
  reader.skip(32); // syncword, crc1
  const [rateCode, sizeCode, versionAndMode, layout] = [reader.bits(2), reader.bits(6), reader.bits(8), reader.bits(3)];
  // cmixlev, surmixlev and dsurmod, as far as the layout has them.
  reader.skip(2 * (Number((layout & 1) === 1 && layout !== 1) + (layout >> 2) + Number(layout === 2)));
  const format = field(rateCode, 2) + field(versionAndMode, 8) + field(layout, 3) + field(reader.bits(1), 1);
  return {
    format,
    describe: () => describeAc3(bitsToBytes(`${format}${field(sizeCode >> 1, 5)}00000`)),
    payload,
    duration: AC3_BLOCKS * BLOCK_SAMPLES,
  };
}

/** The body of a `dec3` box: F.6. */
function readEnhanced(payload: Buffer): CodedSound {
  const reader = new BitReader(payload, 'E-AC-3 frame');
  reader.skip(21); // syncword, strmtyp, substreamid
  const rest = payload.subarray(2 * (reader.bits(11) + 1));
  const [rateCode, blocksCode, layout, version] = [reader.bits(2), reader.bits(2), reader.bits(4), reader.bits(5)];
  const duration = BLOCK_SAMPLES * (blocksCode === 3 ? AC3_BLOCKS : blocksCode + 1);
  const format = `${field(rateCode, 2)}${field(version, 5)}00000${field(layout, 4)}000${dependentFields(rest)}`;
  const kbits = Math.min(0x1fff, Math.round((payload.length * (SAMPLE_RATES[rateCode] ?? 0)) / duration / 125));
  return { format, describe: () => describeEac3(bitsToBytes(`${field(kbits, 13)}000${format}`)), payload, duration };
}

/** num_dep_sub and chan_loc, from the substream that follows the first. */
function dependentFields(frame: Buffer): string {
  if ((frame[2] ?? 0) >> 6 !== DEPENDENT) return '00000';
  const reader = new BitReader(frame, 'E-AC-3 frame');
  reader.skip(36);
  const isDualMono = reader.bits(3) === 0;
  reader.skip(6); // lfeon, bsid
  for (let left = isDualMono ? 2 : 1; left > 0; left--) {
    reader.skip(5); // dialnorm
    if (reader.flag()) reader.skip(8); // compr
  }
  // Table E.1.4 lists the same places as chan_loc from its sixth on, but for one that chan_loc lacks.
  const map = field(reader.flag() ? reader.bits(16) : 0, 16);
  return `0001${map.slice(5, 13)}${map.charAt(14)}`;
}
