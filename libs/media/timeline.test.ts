import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { forAll } from '../../test/support/properties.js';
import { decodeTimeMs } from './frame.js';
import { Timeline } from './timeline.js';

const TRACKS = {
  v: { kind: 'video', codec: 'h264', timescale: 90_000 },
  a: { kind: 'audio', codec: 'aac', timescale: 48_000 },
  d: { kind: 'data', codec: 'amf0', timescale: 1000 },
};

/** `v40` is a picture stamped 40 ms, `a` is 20 ms of sound, `d` a message, `|` a new source, and `+9` a wait of 9 ms. */
function repair(script: string) {
  const timeline = new Timeline();
  let arrivalMs = 0;
  return script.split(' ').flatMap((word) => {
    if (word === '|') timeline.restart();
    else if (word[0] === '+') arrivalMs += Number(word);
    else {
      const source = {
        track: TRACKS[word[0]],
        decodeTimeMs: Number(word.slice(1)),
        compositionOffsetMs: 0,
        duration: word[0] === 'a' ? 960 : 0,
      };
      return [[word[0], decodeTimeMs(timeline.repair(source, arrivalMs))]];
    }
    return [];
  });
}

describe('the timeline', () => {
  it.for([
    ['keeps sound timestamps', 'v5000 a5010 a5030 v5040', 'v5000 a5010 a5030 v5040'],
    ['starts no earlier than zero', 'v-4000 a-3990 v-3960', 'v0 a10 v40'],
    ['puts a lone outlier between its neighbours', 'v0 v40 v9000000 v120', 'v0 v40 v80 v120'],
    ['does so for one that is only seconds away', 'v0 v40 v5080 v120 a120', 'v0 v40 v80 v120 a120'],
    ['recovers from an outlier that came first', 'v9000000 v40 a45 v80', 'v9000000 v9000040 a9000045 v9000080'],
    ['shifts all tracks by one amount', 'v0 a0 v40 v700080 a20 a700200 v700120', 'v0 a0 v40 v80 a20 a200 v120'],
    ['shifts one track alone when only it jumps', 'v0 a0 a900020 v40 a900040 v80', 'v0 a0 a20 v40 a40 v80'],
    ['keeps a gap that the wall clock explains', 'v0 v40 +5000 v5040', 'v0 v40 v5040'],
    [
      'keeps a gap in one track while the other went on',
      'v0 a0 v1000 v2000 v3000 a3000',
      'v0 a0 v1000 v2000 v3000 a3000',
    ],
    ['smooths jitter in audio', 'a0 a24 a37 a63', 'a0 a20 a40 a60'],
    ['returns to the clock when audio drifts', 'a0 a50 a100 a150 a170', 'a0 a20 a40 a150 a170'],
    ['never lets a track stand still or fall', 'v100 v100 v90 v180', 'v100 v101 v102 v180'],
    ['gives a stray message the present time', 'v90000 d0 v90040 d90050', 'v90000 d90000 v90040 d90050'],
    ['continues where the last source ended', 'v0 v40 | +9000 v0 a10 v40', 'v0 v40 v80 a90 v120'],
  ])('%s', ([, script, expected]) => {
    expect(
      repair(script)
        .map((frame) => frame.join(''))
        .join(' '),
    ).toBe(expected);
  });

  it('rises by bounded steps, whatever it is given', () => {
    const time = fc.oneof(fc.integer({ min: 0, max: 5000 }), fc.integer());
    const word = fc.tuple(fc.constantFrom('v', 'a'), time).map((parts) => parts.join(''));
    return forAll(
      fc.array(fc.oneof({ weight: 20, arbitrary: word }, fc.constant('|')), { minLength: 1, size: 'medium' }),
      (script) => {
        const frames = repair(script.join(' '));
        const latest = { v: -1, a: -1 };
        for (const [index, [kind, timeMs]] of frames.entries()) {
          expect(timeMs).toBeGreaterThan(latest[kind]);
          if (index > 0) expect(timeMs - Math.max(latest.v, latest.a)).toBeLessThan(12_000);
          latest[kind] = timeMs;
        }
      },
      500,
    );
  });
});
