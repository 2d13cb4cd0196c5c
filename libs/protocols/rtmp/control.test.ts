import { expect, it } from 'vitest';
import { Acknowledger, WINDOW_BYTES } from './control.js';

it.for([
  [2 ** 31, '80000005'],
  [2 ** 32, '00000005'],
  [2 ** 40, '00000005'],
] as const)('keeps acknowledging past %i bytes, with an unsigned count that wraps', ([limit, expected]) => {
  const acknowledger = new Acknowledger();
  expect(acknowledger.due(limit - WINDOW_BYTES + 5)).toBeDefined();
  expect(acknowledger.due(limit + 4)).toBeUndefined();
  expect(acknowledger.due(limit + 5).parts[0].toString('hex')).toBe(expected);
  expect(acknowledger.due(limit + 5 + WINDOW_BYTES)).toBeDefined();
});
