const SAMPLE_RATES = [5512, 11_025, 22_050, 44_100];
/** By SoundFormat: those whose rate the header's field cannot tell. */
const FIXED_RATES: Readonly<Record<number, number>> = { 4: 16_000, 5: 8000, 7: 8000, 8: 8000, 11: 16_000 };
const ALWAYS_MONO = [4, 5, 11];

/** FLV 10.1, E.4.2.1. AAC and MP3 have headers of their own, which weigh more. */
export function readSoundHeader(header: number): { sampleRate: number | undefined; channels: number } {
  const format = header >> 4;
  return {
    sampleRate: FIXED_RATES[format] ?? SAMPLE_RATES[(header >> 2) & 3],
    channels: ALWAYS_MONO.includes(format) ? 1 : 1 + (header & 1),
  };
}

/** Of PCM. */
export function sampleBitsOf(header: number): number {
  return header & 2 ? 16 : 8;
}
