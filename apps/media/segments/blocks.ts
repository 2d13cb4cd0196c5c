import { Memo, type Segment } from './reel.js';

const BLOCK_SEGMENTS = 256;

/** By a block's first segment. */
const kept = new WeakMap<Segment, Memo>();

/**
 * Writes a list of segments in blocks, and keeps the whole ones, so that a day of DVR isn't written anew for each segment.
 * @param key tells this way of writing from others. Undefined where what is written of a segment may still change.
 * @param write is also given the segment before the block, unless that opens the list.
 */
export function inBlocks<T>(
  segments: readonly Segment[],
  key: string | undefined,
  write: (block: Segment[], previous: Segment | undefined) => T,
): T[] {
  const written: T[] = [];
  for (let at = 0, first; (first = segments[at]);) {
    const [from, previous] = [at, segments[at - 1]];
    const to = (at = Math.min(segments.length, at + BLOCK_SEGMENTS - (first.sequence % BLOCK_SEGMENTS)));
    const make = (): T => write(segments.slice(from, to), previous);
    if (key === undefined || !previous || to - from < BLOCK_SEGMENTS) {
      written.push(make());
    } else {
      const memo = kept.get(first) ?? new Memo();
      kept.set(first, memo);
      written.push(memo.of(key, make));
    }
  }
  return written;
}
