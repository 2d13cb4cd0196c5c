import type { BitReader } from '../bit-reader.js';
import { bitsToBytes } from '../bytes.js';

/** Describes a channel layout that has no number of its own, such as 5.1 with side speakers. */
export interface ProgramConfig {
  readonly channels: number;
  /** The same as an element of a raw data block, which is where ADTS carries it. */
  readonly element: Buffer;
}

const ID_PCE = '101';

/** ISO/IEC 14496-3, 4.4.1.1: program_config_element. */
export function readProgramConfig(reader: BitReader): ProgramConfig {
  let copied = ID_PCE;
  const copy = (count: number): number => {
    const value = reader.bits(count);
    copied += value.toString(2).padStart(count, '0');
    return value;
  };
  copy(10); // instance tag, object type, sample rate
  const speakerElements = copy(4) + copy(4) + copy(4); // front, side, back
  const [lowFrequency, data, coupling] = [copy(2), copy(3), copy(4)];
  for (const mixdownBits of [4, 4, 3]) if (copy(1)) copy(mixdownBits);

  let channels = lowFrequency;
  for (let index = 0; index < speakerElements; index++) channels += copy(5) >> 4 ? 2 : 1;
  for (let index = 0; index < lowFrequency + data; index++) copy(4);
  for (let index = 0; index < coupling; index++) copy(5);

  const emptyComment = Buffer.from([0]);
  return { channels, element: Buffer.concat([bitsToBytes(copied), emptyComment]) };
}
