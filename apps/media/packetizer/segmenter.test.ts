import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { forAll } from '../../../test/support/properties.js';
import { Segmenter } from './segmenter.js';

const VIDEO = { kind: 'video', codecString: 'avc1', timescale: 1000 };
const AUDIO = { kind: 'audio', codecString: 'mp4a', timescale: 1000 };
const frame = (track, dts: number, isKeyFrame = true) => ({
  track,
  dts,
  pts: dts,
  duration: 20,
  isKeyFrame,
  payload: Buffer.alloc(1),
});
const range = (fromMs: number, toMs: number, stepMs: number) =>
  Array.from({ length: (toMs - fromMs) / stepMs }, (_, at) => fromMs + at * stepMs);
const video = (fromMs: number, toMs: number, gopMs: number) =>
  range(fromMs, toMs, 40).map((dts) => frame(VIDEO, dts, dts % gopMs === 0));
const audio = (fromMs: number, toMs: number) => range(fromMs, toMs, 20).map((dts) => frame(AUDIO, dts));
const interleaved = (...frames) => frames.flat().sort((a, b) => a.dts - b.dts);

function cut(frames, target?: number) {
  const cuts = [];
  const segmenter = new Segmenter(2, (each) => cuts.push(each));
  if (target) segmenter.fixTarget(target);
  for (const each of frames) segmenter.push(each);
  segmenter.finish();
  return cuts;
}

describe('the segmenter', () => {
  it.for([
    ['joins short groups', video(0, 4000, 400), 2, '2000 2000'],
    ['accepts a group just short of the goal', video(0, 5880, 1960), 2, '1960 1960 1960'],
    ['goes back to a key frame before it would overrun', video(0, 4800, 1600), 2, '1600 1600 1600'],
    ['cuts a long group, and starts anew at its end', video(0, 10_000, 5000), 2, '2000 ~2000 ~1000 2000 ~2000 ~1000'],
    ['keeps long groups whole while no target is fixed', video(0, 10_000, 5000), undefined, '5000 5000'],
    ['has a limit even then', video(0, 15_000, 15_000), undefined, '10000 ~5000'],
    [
      'goes by the sound when the pictures stop',
      interleaved(video(0, 2000, 2000), audio(0, 8000)),
      2,
      '2000 2000 2000 2000',
    ],
    ['marks a hole', [...video(0, 2040, 2000), ...video(10_000, 12_000, 2000)], 2, '2000 250 |2000'],
  ] as const)('%s', ([, frames, target, expected]) => {
    const summary = cut(frames, target).map(
      (each) => `${each.isDiscontinuous ? '|' : ''}${each.isIndependent ? '' : '~'}${each.durationMs}`,
    );
    expect(summary.join(' ')).toBe(expected);
  });

  it('loses no frame and overruns no target, whatever the timing', () => {
    const stepMs = fc.oneof(
      { weight: 9, arbitrary: fc.integer({ min: 1, max: 400 }) },
      fc.integer({ min: 1, max: 9000 }),
    );
    return forAll(fc.array(fc.tuple(fc.boolean(), stepMs, fc.nat(9)), { size: 'large' }), (events) => {
      const clocks = new Map([VIDEO, AUDIO].map((track) => [track, 0]));
      const frames = events.map(([isVideo, step, chance]) => {
        const track = isVideo ? VIDEO : AUDIO;
        return frame(track, clocks.set(track, clocks.get(track) + step).get(track), chance === 0);
      });
      const cuts = cut(frames, 2);
      expect(cuts.flatMap((each) => each.frames)).toEqual(frames);
      expect(
        cuts.filter(({ durationMs, frames: held }) => durationMs <= 0 || durationMs >= 2500 || held.length === 0),
      ).toEqual([]);
    });
  });
});
