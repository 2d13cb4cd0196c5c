import fc from 'fast-check';
import { expect, it } from 'vitest';
import { FIT_MODES } from '#libs/contract/transcoder';
import { forAll } from '../../../test/support/properties.js';
import { fitFilters, fitH263 } from './fit.js';

const HD = { width: 1280, height: 720 };
const size = (fitMode, width, height) => ({ fitMode, width, height, crop: null, sourceRectangle: null });

it.for([
  [HD, size('fit-height', null, 360), '640x360'],
  [HD, size('fit-height', 284, 160), '284x160'],
  [HD, size('fit-width', 500, null), '500x282'],
  [HD, size('fit-height', null, 1080), '1280x720'],
  [HD, size('letterbox', 640, 480), '640x480'],
  [HD, size('letterbox', 2560, 1920), '1280x960'],
  [HD, size('crop', 1080, 1080), '720x720'],
  [HD, size('stretch', 2000, 500), '1280x320'],
  [{ width: 720, height: 576, pixelAspect: 64 / 45 }, size('match-source', null, null), '1024x576'],
  [{ ...HD, pixelAspect: 65_535 }, size('match-source', null, null), '1280x720'],
  [{ width: 321, height: 181 }, size('match-source', null, null), '320x180'],
] as const)('%o fitted as %o is %s', ([source, wanted, result]) => {
  const { width, height } = fitFilters(source, wanted);
  expect(`${width}x${height}`).toBe(result);
});

it('scales nothing up, and gives even sizes', () => {
  const side = fc.integer({ min: 2, max: 4096 });
  return forAll(
    fc.tuple(side, side, side, side, fc.constantFrom(...FIT_MODES)),
    ([width, height, across, down, mode]) => {
      const fitting = fitFilters({ width, height }, size(mode, across, down));
      const scaled = /scale=(\d+):(\d+)/.exec(fitting.filters.join()).slice(1).map(Number);
      expect([scaled[0] <= width, scaled[1] <= height, fitting.width % 2, fitting.height % 2]).toEqual([
        true,
        true,
        0,
        0,
      ]);
    },
  );
});

it.for([
  [176, 144, '176x144'],
  [256, 144, '176x144'],
  [352, 288, '352x288'],
  [640, 360, '352x288'],
  [64, 48, '128x96'],
] as const)('H.263 has %ix%i in %s', ([width, height, result]) => {
  const frame = fitH263({ filters: [], width, height });
  expect(`${frame.width}x${frame.height}`).toBe(result);
});
