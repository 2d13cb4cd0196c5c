import type { DvrRange } from '#libs/contract/recording';
import { Refusal } from '../gate/refusal.js';
import type { DvrStore } from './store.js';

/** Times are rounded, so a range that is this close to a segment's edge is taken to lie on it. */
const EDGE_MS = 1;

/** The indexes of a range's segments, up to but without `to`. It starts with a key frame, and no earlier than `earliest`. */
export function segmentsIn(
  store: DvrStore,
  range: DvrRange,
  earliest = 0,
): { from: number; to: number; endMs: number } {
  const { segments } = store;
  const { startAtMs, durationMs = Infinity } = range;
  const startMs =
    startAtMs === undefined ? (range.startMs ?? segments[earliest]?.positionMs ?? 0) : store.positionAt(startAtMs);
  const endMs = startMs + durationMs;
  let from = Math.max(earliest, store.indexAt(startMs + EDGE_MS));
  const to = Math.min(segments.length, store.indexAt(endMs - EDGE_MS) + 1);
  if (from >= to || endMs <= (segments[from]?.positionMs ?? 0)) {
    const held = `${Math.round(segments[earliest]?.positionMs ?? 0)} to ${Math.floor(store.endMs)} ms`;
    throw new Refusal('badName', `That range is not in the DVR store, which holds ${held}.`);
  }
  while (from > earliest && !segments[from]?.isIndependent) from--;
  return { from, to, endMs };
}

export function excerptOf(
  store: DvrStore,
  range: DvrRange,
): Record<'fromSequence' | 'toSequence' | 'endMs' | 'startedAtMs' | 'durationMs' | 'bytes', number> {
  const { from, to, endMs } = segmentsIn(store, range);
  const segments = store.segments.slice(from, to);
  const codecs = new Map<string, string>();
  for (const { page, positionMs: atMs } of segments) {
    for (const { kind, codec } of page.tracks) {
      const before = codecs.get(kind) ?? codec;
      codecs.set(kind, codec);
      if (before === codec) continue;
      const change = `The ${kind} changes from ${before} to ${codec} at ${Math.floor(atMs)} ms`;
      throw new Refusal('badName', `${change}, and an MP4 track has one codec. Export each side by itself.`);
    }
  }
  const { sequence = 0, positionMs = 0, dateMs = 0 } = segments[0] ?? {};
  return {
    fromSequence: sequence,
    toSequence: sequence + segments.length,
    endMs: Math.min(endMs, Number.MAX_SAFE_INTEGER),
    startedAtMs: dateMs,
    durationMs: Math.round(Math.min(endMs, store.endMs) - positionMs),
    bytes: segments.reduce((total, { bytes }) => total + bytes, 0),
  };
}
