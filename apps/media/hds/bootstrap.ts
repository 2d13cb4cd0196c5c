import { type ListedFragment, writeBootstrap } from '#libs/formats/hds/bootstrap';
import { SEAM_MS } from '../segments/fragment-format.js';
import type { Lineup } from '../segments/lineup.js';

/** Players count fragments from 1, and a file's segments start at 0. */
export const FIRST_NUMBER = 1;

/** The guide's segments as they now stand, for all renditions. */
export function bootstrapOf(lineup: Lineup): { box: Buffer; durationMs: number } {
  const { segments, live, memo } = lineup.guide.reel;
  return memo.of(`bootstrap ${lineup.edition}`, () => {
    const starts = segments.map(({ period, startMs }) =>
      Math.max(0, Math.round(lineup.shiftOf(lineup.guide, period) + startMs)),
    );
    const fragments = segments.map(({ durationMs }, at): ListedFragment => {
      const [startMs = 0, nextMs = Infinity] = [starts[at], starts[at + 1]];
      const lengthMs = nextMs - startMs - durationMs < SEAM_MS ? nextMs - startMs : Math.round(durationMs);
      return { startMs, durationMs: Math.max(1, lengthMs) };
    });
    const firstNumber = (segments[0]?.sequence ?? 0) + FIRST_NUMBER;
    return {
      box: writeBootstrap({ firstNumber, fragments, isLive: live?.hasEnded === false }),
      durationMs: (starts.at(-1) ?? 0) + (fragments.at(-1)?.durationMs ?? 0) - (starts[0] ?? 0),
    };
  });
}
