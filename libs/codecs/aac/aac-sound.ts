import type { CodedSound } from '../frame-syntax.js';
import { describeAac, readAudioSpecificConfig } from './audio-specific-config.js';

export type AacFormat = Omit<CodedSound, 'payload'>;

/** All that a bare frame of AAC lacks to be played. */
export function aacFormat(audioSpecificConfig: Buffer): AacFormat {
  const config = readAudioSpecificConfig(audioSpecificConfig);
  return {
    format: audioSpecificConfig.toString('hex'),
    describe: () => describeAac(audioSpecificConfig, config),
    duration: config.samplesPerFrame,
  };
}
