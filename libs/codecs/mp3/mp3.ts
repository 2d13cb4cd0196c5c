import type { AudioTrack } from '#libs/media/track';
import type { CodedSound, FrameSyntax } from '../frame-syntax.js';

export interface Mp3Header {
  readonly layer: Layer;
  readonly sampleRate: number;
  readonly channels: number;
  readonly samples: number;
  /** Of the whole frame; 0 in the free format, whose header doesn't tell. */
  readonly bytes: number;
}

type Layer = 1 | 2 | 3;

const MPEG1_RATES = [44100, 48000, 32000];
/** By layer. */
const MPEG1_KBITS = {
  1: [0, 32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
  2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
};
const MPEG2_KBITS = {
  1: [0, 32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
  2: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
  3: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};
/** By the version bits: MPEG-2.5, reserved, MPEG-2, MPEG-1. */
const RATE_DIVISORS = [4, undefined, 2, 1];
/** By the layer bits. */
const LAYERS = [undefined, 3, 2, 1] as const;

/** ISO/IEC 11172-3, 2.4.1.3, and 13818-3 for the lower rates. Undefined where no frame starts. */
function readHeader(bytes: Buffer, at = 0): Mp3Header | undefined {
  if (at + 4 > bytes.length) return undefined;
  const word = bytes.readUInt32BE(at);
  const layer = LAYERS[(word >> 17) & 3];
  if (word >>> 21 !== 0x7ff || layer === undefined) return undefined;
  const divisor = RATE_DIVISORS[(word >> 19) & 3];
  const kbits = (divisor === 1 ? MPEG1_KBITS : MPEG2_KBITS)[layer][(word >> 12) & 15];
  const baseRate = MPEG1_RATES[(word >> 10) & 3];
  if (divisor === undefined || kbits === undefined || baseRate === undefined) return undefined;

  const sampleRate = baseRate / divisor;
  const samples = layer === 1 ? 384 : layer === 2 || divisor === 1 ? 1152 : 576;
  const slotBytes = layer === 1 ? 4 : 1;
  const padding = (word >> 9) & 1;
  return {
    layer,
    sampleRate,
    channels: ((word >> 6) & 3) === 3 ? 1 : 2,
    samples,
    bytes: kbits === 0 ? 0 : slotBytes * (Math.floor((samples * kbits * 125) / sampleRate / slotBytes) + padding),
  };
}

/** Undefined where no Layer III frame starts. */
export function readMp3Header(bytes: Buffer, at = 0): Mp3Header | undefined {
  const header = readHeader(bytes, at);
  return header?.layer === 3 ? header : undefined;
}

/** The samples in a run of whole frames. */
export function countMp3Samples(bytes: Buffer): number {
  let samples = 0;
  for (let at = 0, header; (header = readMp3Header(bytes, at)); at += header.bytes || bytes.length) {
    samples += header.samples;
  }
  return samples;
}

export function describeMp3({ layer, sampleRate, channels }: Mp3Header): AudioTrack {
  return {
    kind: 'audio',
    codec: `mp${layer}`,
    timescale: sampleRate,
    config: Buffer.alloc(0),
    codecString: `mp4a.40.${31 + layer}`,
    sampleRate,
    channels,
  };
}

function framesOf(headerAt: typeof readHeader): FrameSyntax {
  return {
    measure: (bytes, at) => headerAt(bytes, at)?.bytes,
    read(payload): CodedSound[] {
      const header = headerAt(payload);
      if (!header) return [];
      const format = `mp${header.layer} ${header.sampleRate} ${header.channels}`;
      return [{ format, describe: () => describeMp3(header), payload, duration: header.samples }];
    },
  };
}

export const MP3_FRAMES = framesOf(readMp3Header);
/** Any of the three layers, which share their stream types and their RTP format. */
export const MPEG_AUDIO_FRAMES = framesOf(readHeader);

/** Whether the bytes open with a frame of Layer I or II. */
export function isLowerLayer(bytes: Buffer): boolean {
  return (readHeader(bytes)?.layer ?? 3) < 3;
}
