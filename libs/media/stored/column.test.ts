import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Column } from './column.js';

function filled(values: number[]) {
  const column = new Column();
  for (const value of values) column.push(value);
  column.seal();
  return column;
}

it('gives back what was pushed, across pages and widths', () => {
  const step = fc.constantFrom(0, 1, -7, 70_000, 2 ** 33);
  fc.assert(
    fc.property(fc.constantFrom(1, 4095, 4096, 4097, 9000), step, fc.integer(), (length, by, first) => {
      const values = Array.from({ length }, (_, index) => first + by * index + (index % 3));
      const column = filled(values);
      expect(values.every((value, index) => column.at(index) === value)).toBe(true);
    }),
    { seed: 1 },
  );
});

it('takes no more bytes than its values differ by', () => {
  expect(filled(Array(10_000).fill(2 ** 40)).bytes).toBe(0);
  expect(filled(Array.from({ length: 10_000 }, (_, index) => 2 ** 40 + index)).bytes).toBe(20_000);
});
