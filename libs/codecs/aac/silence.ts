import { bitsToBytes } from '../bytes.js';
import type { AudioSpecificConfig } from './audio-specific-config.js';

const AAC_LC = 2;
/** ISO/IEC 14496-3, 4.4.2.7: a gain, a long window with no scale factor bands, and none of the optional tools. */
const EMPTY_CHANNEL = ['10000000', '0', '00', '0', '000000', '0', '000'].join('');
const single = (tag: string): string => `000${tag}${EMPTY_CHANNEL}`;
const pair = (tag: string): string => `001${tag}0${EMPTY_CHANNEL}${EMPTY_CHANNEL}`;
const LOW_FREQUENCY = `0110000${EMPTY_CHANNEL}`;
const END = '111';

/** The elements of mono, stereo and 5.1, by channelConfiguration: table 1.19. */
const ELEMENTS: Readonly<Record<number, string>> = {
  1: single('0000'),
  2: pair('0000'),
  6: single('0000') + pair('0000') + pair('0001') + LOW_FREQUENCY,
};

/** One raw data block that decodes to silence. Undefined for formats other than the usual ones. */
export function silentAacFrame({ objectType, channelConfiguration }: AudioSpecificConfig): Buffer | undefined {
  const elements = objectType === AAC_LC ? ELEMENTS[channelConfiguration] : undefined;
  return elements === undefined ? undefined : bitsToBytes(elements + END);
}
