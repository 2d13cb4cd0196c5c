import { MalformedInput } from '#libs/media/errors';
import type { AudioTrack } from '#libs/media/track';
import { BitReader } from '../bit-reader.js';

export const SAMPLE_RATES = [48_000, 44_100, 32_000];
/** ETSI TS 102 366, table 4.3: by acmod. */
const CHANNELS = [2, 1, 2, 3, 3, 4, 4, 5];
/** Table F.6.1: the channels that each bit of chan_loc adds, from its highest. */
const ADDED_CHANNELS = [1, 1, 2, 2, 2, 1, 1, 2, 2];

/** F.4: AC3SpecificBox. */
export function describeAc3(config: Buffer): AudioTrack {
  const reader = new BitReader(config, 'AC-3 description');
  const sampleRate = readSampleRate(reader);
  reader.skip(8); // bsid, bsmod
  const channels = readChannels(reader);
  return { kind: 'audio', codec: 'ac3', codecString: 'ac-3', config, timescale: sampleRate, sampleRate, channels };
}

/** F.6: EC3SpecificBox, as far as its first substream. */
export function describeEac3(config: Buffer): AudioTrack {
  const reader = new BitReader(config, 'E-AC-3 description');
  reader.skip(16); // data_rate, num_ind_sub
  const sampleRate = readSampleRate(reader);
  reader.skip(10); // bsid, reserved, asvc, bsmod
  let channels = readChannels(reader);
  reader.skip(3);
  if (reader.bits(4) > 0) for (const added of ADDED_CHANNELS) if (reader.flag()) channels += added;
  return { kind: 'audio', codec: 'eac3', codecString: 'ec-3', config, timescale: sampleRate, sampleRate, channels };
}

function readSampleRate(reader: BitReader): number {
  const rate = SAMPLE_RATES[reader.bits(2)];
  if (rate === undefined) throw new MalformedInput('The AC-3 description has no valid sample rate.');
  return rate;
}

function readChannels(reader: BitReader): number {
  return (CHANNELS[reader.bits(3)] ?? 0) + reader.bits(1);
}
