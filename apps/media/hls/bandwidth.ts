import type { Segment } from './segment-window.js';

type Measured = Pick<Segment, 'bytes' | 'durationMs'>;

export function averageBitsPerSecond(segments: readonly Measured[]): number {
  const sum = (field: keyof Measured): number => segments.reduce((total, segment) => total + segment[field], 0);
  return (sum('bytes') * 8000) / sum('durationMs');
}

/** RFC 8216, 4.1: the highest rate of any run of segments that lasts at least half the target duration. */
export function peakBitsPerSecond(segments: readonly Measured[], targetSeconds: number): number {
  let peak = averageBitsPerSecond(segments);
  for (let first = 0; first < segments.length; first++) {
    let durationMs = 0;
    const last = segments.findIndex(
      (segment, at) => at >= first && (durationMs += segment.durationMs) >= targetSeconds * 500,
    );
    if (last >= 0) peak = Math.max(peak, averageBitsPerSecond(segments.slice(first, last + 1)));
  }
  return peak;
}
