import { setFlagsFromString } from 'node:v8';
import { runInThisContext } from 'node:vm';
import { expect, it } from 'vitest';
import { dataFrame } from './frame.js';
import { settleFrameShapes } from './shapes.js';
import { pictureFrame } from './source.js';
import { Timeline } from './timeline.js';
import { DATA_TRACK } from './track.js';

setFlagsFromString('--allow-natives-syntax');
const haveOneShape = runInThisContext('(a, b) => %HaveSameMap(a, b)');
settleFrameShapes();

const payload = Buffer.alloc(1);
const sourceAt = (timeMs) => pictureFrame({ track: DATA_TRACK, isKeyFrame: true, payload }, timeMs, timeMs + timeMs);

it('gives frames one shape, before and after their times outgrow small integers', () => {
  const early = new Timeline().repair(sourceAt(1), 0);
  expect(haveOneShape(early, dataFrame(2 ** 40, payload))).toBe(true);
});

it("gives a source's frames one shape, with whole times or fractions", () => {
  const shapes = Array.from({ length: 50 }, (_, index) => sourceAt(index < 25 ? index : index + 0.1));
  expect(shapes.filter((each) => !haveOneShape(each, shapes[0]))).toEqual([]);
});
