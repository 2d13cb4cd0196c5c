import { expect, it } from 'vitest';
import { KeyFrameMeter } from './key-frame-meter.js';

it.for<[string, number[], number | undefined]>([
  ['nothing before the second key frame', [5000], undefined],
  ['a steady interval', [5000, 7000, 9000], 2000],
  ["the encoder's setting among scene cuts", [0, 10_000, 10_400, 11_000], 10_000],
  ['the present, once a long interval is five back', [0, 10_000, 11_000, 12_000, 13_000, 14_000, 15_000], 1000],
])('measures %s', ([, times, intervalMs]) => {
  const meter = new KeyFrameMeter();
  for (const timeMs of times) meter.addPicture(timeMs, true);
  meter.addPicture(times.at(-1) + 40, false);
  expect([meter.intervalMs, meter.openMs]).toEqual([intervalMs, 40]);
});
