import type { AudioTrack } from '#libs/media/track';
import type { FrameSyntax } from '../frame-syntax.js';

export interface Mp3Header {
  readonly sampleRate: number;
  readonly channels: number;
  readonly samples: number;
  /** Of the whole frame; 0 in the free format, whose header doesn't tell. */
  readonly bytes: number;
}

const MPEG1_RATES = [44100, 48000, 32000];
const MPEG1_KBITS = [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const MPEG2_KBITS = [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/** By the version bits: MPEG-2.5, reserved, MPEG-2, MPEG-1. */
const RATE_DIVISORS = [4, undefined, 2, 1];
const LAYER_3 = 1;

/** ISO/IEC 11172-3, 2.4.1.3, and 13818-3 for the lower rates. Undefined where no Layer III frame starts. */
export function readMp3Header(bytes: Buffer, at = 0): Mp3Header | undefined {
  if (at + 4 > bytes.length) return undefined;
  const word = bytes.readUInt32BE(at);
  if (word >>> 21 !== 0x7ff || ((word >> 17) & 3) !== LAYER_3) return undefined;
  const divisor = RATE_DIVISORS[(word >> 19) & 3];
  const kbits = (divisor === 1 ? MPEG1_KBITS : MPEG2_KBITS)[(word >> 12) & 15];
  const baseRate = MPEG1_RATES[(word >> 10) & 3];
  if (divisor === undefined || kbits === undefined || baseRate === undefined) return undefined;

  const sampleRate = baseRate / divisor;
  const samples = divisor === 1 ? 1152 : 576;
  const padding = (word >> 9) & 1;
  return {
    sampleRate,
    channels: ((word >> 6) & 3) === 3 ? 1 : 2,
    samples,
    bytes: kbits === 0 ? 0 : Math.floor((samples * kbits * 125) / sampleRate) + padding,
  };
}

/** The samples in a run of whole frames. */
export function countMp3Samples(bytes: Buffer): number {
  let samples = 0;
  for (let at = 0, header; (header = readMp3Header(bytes, at)); at += header.bytes || bytes.length) {
    samples += header.samples;
  }
  return samples;
}

export function describeMp3({ sampleRate, channels }: Mp3Header): AudioTrack {
  return {
    kind: 'audio',
    codec: 'mp3',
    timescale: sampleRate,
    config: Buffer.alloc(0),
    codecString: 'mp4a.40.34',
    sampleRate,
    channels,
  };
}

export const MP3_FRAMES: FrameSyntax = {
  measure: (bytes, at) => readMp3Header(bytes, at)?.bytes,
  read(payload) {
    const header = readMp3Header(payload);
    if (!header) return [];
    const format = `mp3 ${header.sampleRate} ${header.channels}`;
    return [{ format, describe: () => describeMp3(header), payload, duration: header.samples }];
  },
};

/** Whether the bytes open with a frame of Layer II, which shares its stream types with MP3. */
export function isMp2(bytes: Buffer): boolean {
  return bytes.length >= 2 && (bytes.readUInt16BE() & 0xfff6) === 0xfff4;
}
