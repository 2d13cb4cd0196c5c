import fc from 'fast-check';
import { expect, it } from 'vitest';
import { forAll } from '../../../test/support/properties.js';
import { Column } from './column.js';

function filled(values: number[]) {
  const column = new Column();
  for (const part of [values.slice(0, 7), values.slice(7)]) column.push(Float64Array.from(part));
  column.seal();
  return column;
}

it('gives back what was pushed, across pages and widths', () => {
  const step = fc.constantFrom(0, 1, -7, 70_000, 2 ** 33);
  return forAll(fc.tuple(fc.constantFrom(1, 4095, 4096, 4097, 9000), step, fc.integer()), ([length, by, first]) => {
    const values = Array.from({ length }, (_, index) => first + by * (index % 1000) + (index % 3));
    const column = filled(values);
    expect(values.every((value, index) => column.at(index) === value)).toBe(true);
  });
});

it('takes no bytes for values that rise evenly, and few for those that nearly do', () => {
  expect(filled(Array(10_000).fill(2 ** 40)).bytes).toBe(0);
  expect(filled(Array.from({ length: 10_000 }, (_, index) => 2 ** 40 + index)).bytes).toBe(0);
  expect(filled(Array.from({ length: 10_000 }, (_, index) => 2 ** 40 + (index % 7))).bytes).toBe(10_000);
});
