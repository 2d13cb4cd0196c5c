import { type Container, packedBytes } from './containers.js';
import type { Period, Reel } from './reel.js';

export interface Bandwidth {
  /** In bits a second. */
  readonly peak: number;
  readonly average: number;
}

interface Measured {
  readonly bytes: number;
  readonly durationMs: number;
}

/** The segments to come are not known, and may be a little larger than any so far. */
const LIVE_HEADROOM = 1.1;
/** Of a long DVR window, the newest are measured. */
const LIVE_SEGMENTS = 300;
/** Covers the error in a container's estimated overhead. */
const STORED_HEADROOM = 1.02;
const STEADY_SHARE = 0.25;

const announced = new WeakMap<Period, Map<string, number>>();

export function bandwidthOf(reel: Reel, container: Container, laneIds: readonly string[]): Bandwidth {
  return reel.memo.of(`bandwidth ${container} ${laneIds.join()}`, () => {
    const measured = (reel.live ? reel.segments.slice(-LIVE_SEGMENTS) : reel.segments).map((segment) => {
      let bytes = 0;
      for (const id of laneIds) {
        const span = segment.span(id);
        if (span) bytes += packedBytes(container, id, span);
      }
      return { bytes, durationMs: segment.durationMs };
    });
    const peak = peakOf(measured, reel.targetSeconds) * (reel.live ? LIVE_HEADROOM : STORED_HEADROOM);
    return { peak, average: averageOf(measured) };
  });
}

/**
 * The peak, for Smooth and HDS, whose players take the rate for a rendition's name. A live stream keeps the one that
 * it had until that is far off, so that viewers who come later ask a CDN for the same URLs.
 */
export function steadyKilobitsOf(reel: Reel, laneIds: readonly string[]): number {
  const measured = Math.max(1, Math.ceil(bandwidthOf(reel, 'fmp4', laneIds).peak / 1000));
  const period = reel.live && reel.segments.at(-1)?.period;
  if (!period) return measured;
  const rates = announced.get(period) ?? new Map<string, number>();
  const known = rates.get(laneIds.join()) ?? 0;
  if (Math.abs(measured - known) <= known * STEADY_SHARE) return known;
  announced.set(period, rates.set(laneIds.join(), measured));
  return measured;
}

function averageOf(segments: readonly Measured[]): number {
  const sum = (field: keyof Measured): number => segments.reduce((total, segment) => total + segment[field], 0);
  return (sum('bytes') * 8000) / sum('durationMs');
}

/** RFC 8216, 4.1: the highest rate of any run of segments that lasts at least half the target duration. */
function peakOf(segments: readonly Measured[], targetSeconds: number): number {
  let [peak, first, bytes, durationMs] = [averageOf(segments), 0, 0, 0];
  for (const segment of segments) {
    bytes += segment.bytes;
    durationMs += segment.durationMs;
    for (let oldest; durationMs >= targetSeconds * 500 && (oldest = segments[first]); first++) {
      peak = Math.max(peak, (bytes * 8000) / durationMs);
      bytes -= oldest.bytes;
      durationMs -= oldest.durationMs;
    }
  }
  return peak;
}
