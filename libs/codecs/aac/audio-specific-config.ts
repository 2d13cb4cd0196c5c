import { MalformedInput } from '#libs/media/errors';
import type { AudioTrack } from '#libs/media/track';
import { BitReader } from '../bit-reader.js';
import { type ProgramConfig, readProgramConfig } from './program-config.js';

/** ISO/IEC 14496-3, table 1.18. */
export const SAMPLE_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];
/** By channelConfiguration: table 1.19. */
const CHANNELS = [0, 1, 2, 3, 4, 5, 6, 8, 0, 0, 0, 7, 8, 24, 8];
const [SBR, PARAMETRIC_STEREO, LOW_DELAY, ENHANCED_LOW_DELAY] = [5, 29, 23, 39];

export interface AudioSpecificConfig {
  /** The outermost object type: 5 for HE-AAC, 29 for HE-AAC v2. */
  readonly objectType: number;
  /** The coder underneath SBR, and its rate. Without SBR these equal `objectType` and `sampleRate`. */
  readonly coreObjectType: number;
  readonly coreSampleRate: number;
  readonly sampleRate: number;
  readonly channelConfiguration: number;
  /** Present when `channelConfiguration` is 0. */
  readonly programConfig?: ProgramConfig;
  /** At the core rate. */
  readonly samplesPerFrame: number;
}

/** ISO/IEC 14496-3, 1.6.2.1. */
export function readAudioSpecificConfig(bytes: Buffer): AudioSpecificConfig {
  const reader = new BitReader(bytes, 'AAC sequence header');
  const objectType = readObjectType(reader);
  const coreSampleRate = readSampleRate(reader);
  const channelConfiguration = reader.bits(4);
  const hasSbr = objectType === SBR || objectType === PARAMETRIC_STEREO;
  const sampleRate = hasSbr ? readSampleRate(reader) : coreSampleRate;
  const coreObjectType = hasSbr ? readObjectType(reader) : objectType;

  // 4.4.1: GASpecificConfig.
  const isLowDelay = coreObjectType === LOW_DELAY || coreObjectType === ENHANCED_LOW_DELAY;
  const samplesPerFrame = (reader.flag() ? 960 : 1024) / (isLowDelay ? 2 : 1);
  const common = { objectType, coreObjectType, coreSampleRate, sampleRate, channelConfiguration, samplesPerFrame };
  if (channelConfiguration !== 0 || coreObjectType > 4) return common;
  if (reader.flag()) reader.skip(14); // coreCoderDelay
  reader.skip(1); // extensionFlag
  return { ...common, programConfig: readProgramConfig(reader) };
}

export function describeAac(bytes: Buffer, config: AudioSpecificConfig): AudioTrack {
  const channels = config.programConfig?.channels ?? CHANNELS[config.channelConfiguration];
  return {
    kind: 'audio',
    codec: 'aac',
    timescale: config.coreSampleRate,
    config: bytes,
    codecString: `mp4a.40.${config.objectType}`,
    sampleRate: config.sampleRate,
    channels: config.objectType === PARAMETRIC_STEREO ? 2 : channels,
  };
}

function readObjectType(reader: BitReader): number {
  const type = reader.bits(5);
  return type === 31 ? 32 + reader.bits(6) : type;
}

function readSampleRate(reader: BitReader): number {
  const index = reader.bits(4);
  const rate = index === 15 ? reader.bits(24) : SAMPLE_RATES[index];
  if (rate === undefined || rate < 1000) throw new MalformedInput('The AAC sequence header has no valid sample rate.');
  return rate;
}
