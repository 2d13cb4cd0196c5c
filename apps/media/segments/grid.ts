/** Encoders put key frames at round times, give or take their delay. The grid's lines lie this far before those. */
const MARGIN_MS = 250;

/**
 * A segment ends at the first key frame in a new cell of this grid. That depends on time alone, and not on where the
 * last segment ended, so renditions with the same key frames are cut alike wherever each began.
 */
export function gridCell(timeMs: number, goalMs: number): number {
  return Math.floor((timeMs + MARGIN_MS) / goalMs);
}

/** Sequence numbers start from the clock, so that no segment's name comes twice, even after a restart. */
export function sequenceNow(): number {
  return Math.floor((Date.now() - Date.UTC(2026, 0)) / 1000);
}
