import { MalformedInput } from '#libs/media/errors';
import { BitReader } from '../bit-reader.js';
import { bitsToBytes } from '../bytes.js';
import type { CodedSound, FrameSyntax } from '../frame-syntax.js';
import { type AacFormat, aacFormat } from './aac-sound.js';

const SUBJECT = 'LATM frame';
const [SBR, PARAMETRIC_STEREO] = [5, 29];

/** AAC in LATM, with one program of one layer: ISO/IEC 14496-3, 1.7.3. */
export class LatmReader {
  format: AacFormat | undefined;
  private subFrames = 1;

  /** Takes a StreamMuxConfig that came apart from the frames. GStreamer ends it early, after the part that matters. */
  configure(config: Buffer): void {
    this.readConfig(new BitReader(Buffer.concat([config, Buffer.alloc(4)]), SUBJECT));
  }

  /** Table 1.41: AudioMuxElements, one after another. */
  read(bytes: Buffer, mayHaveConfig: boolean): CodedSound[] {
    const reader = new BitReader(bytes, SUBJECT);
    const sounds: CodedSound[] = [];
    do {
      if (mayHaveConfig && !reader.flag()) this.readConfig(reader);
      if (!this.format) break;
      for (let left = this.subFrames; left > 0; left--) {
        let length = 0;
        for (let part = 255; part === 255; length += part) part = reader.bits(8);
        sounds.push({ ...this.format, payload: reader.take(8 * length) });
      }
    } while (!mayHaveConfig && reader.position < 8 * bytes.length);
    return sounds;
  }

  /** Table 1.42. */
  private readConfig(reader: BitReader): void {
    const value = (): number => reader.bits(8 * (reader.bits(2) + 1));
    const isVersion1 = reader.flag();
    if (isVersion1 && reader.flag()) throw new MalformedInput('The LATM version is unknown.');
    if (isVersion1) value(); // taraBufferFullness
    reader.skip(1); // allStreamsSameTimeFraming
    this.subFrames = reader.bits(6) + 1;
    if (reader.bits(7) > 0) throw new MalformedInput('LATM with several programs or layers is not carried.');
    this.format = aacFormat(reader.take(isVersion1 ? value() : configBits(reader)));
    if (reader.bits(3) !== 0) throw new MalformedInput('LATM with frames of a fixed length is not carried.');
    reader.skip(8); // latmBufferFullness
    const hasOtherData = reader.flag();
    if (hasOtherData && isVersion1) value();
    else for (let hasMore = hasOtherData; hasMore; reader.skip(8)) hasMore = reader.flag();
    if (reader.flag()) reader.skip(8); // crcCheckSum
  }
}

/** The length of the AudioSpecificConfig that comes next, which nothing in version 0 gives. */
function configBits(reader: BitReader): number {
  const start = reader.position;
  const skipRate = (): unknown => reader.bits(4) === 15 && reader.skip(24);
  const objectType = reader.bits(5);
  skipRate();
  if (reader.bits(4) === 0) throw new MalformedInput('AAC in LATM with a channel layout of its own is not carried.');
  if (objectType === SBR || objectType === PARAMETRIC_STEREO) {
    skipRate();
    reader.skip(5);
  }
  reader.skip(1); // frameLengthFlag
  if (reader.flag()) reader.skip(14); // coreCoderDelay
  const length = reader.skip(1) + 1 - start; // extensionFlag
  reader.position = start;
  return length;
}

/** 1.7.2: LATM behind a sync word, as DVB has it. */
export function loas(): FrameSyntax {
  const reader = new LatmReader();
  return {
    measure: (bytes, at) =>
      bytes.readUInt16BE(at) >> 5 === 0x2b7 ? 3 + (bytes.readUInt16BE(at + 1) & 0x1fff) : undefined,
    read: (frame) => reader.read(frame.subarray(3), true),
  };
}

/** A StreamMuxConfig of version 0 around an AudioSpecificConfig. */
export function writeLatmConfig(audioSpecificConfig: Buffer): Buffer {
  const bits = [...audioSpecificConfig].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const config = bits.slice(0, configBits(new BitReader(audioSpecificConfig, 'AAC sequence header')));
  return bitsToBytes(`01${'0'.repeat(13)}${config}000${'1'.repeat(8)}00`);
}

/** PayloadLengthInfo. */
export function latmLength(bytes: number): Buffer {
  return Buffer.from([...Array<number>(Math.floor(bytes / 255)).fill(255), bytes % 255]);
}
