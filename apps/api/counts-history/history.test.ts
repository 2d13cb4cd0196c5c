import { expect, it } from 'vitest';
import { History, STEPS } from './history.js';

const START = 1_000_000;

it('keeps the last steps in order, and leaves out those that were missed', () => {
  const history = new History();
  for (let step = 0; step < 2 * STEPS; step++) if (step !== 300) history.add(START + step, [['a', [step, 1, 2]]]);
  const viewers = history.stepsUntil(START + 2 * STEPS - 1).map((step) => history.figuresAt(step, 'a')[0]);
  expect(viewers).toEqual(Array.from({ length: STEPS }, (_, at) => STEPS + at).filter((step) => step !== 300));
  expect(history.stepsUntil(START + 3 * STEPS)).toEqual([]);
});

it('spends nothing on idle keys, and forgets one that has become idle', () => {
  const history = new History();
  history.add(START, [
    ['busy', [1, 2, 3]],
    ['idle', [0, 0, 0]],
  ]);
  history.add(START + 1, [['busy', [4, 5, 6]]]);
  history.add(START + STEPS, []);
  expect([history.size, history.figuresAt(START + STEPS, 'busy'), history.figuresAt(START + 1, 'busy')]).toEqual([
    1,
    [0, 0, 0],
    [4, 5, 6],
  ]);
  history.add(START + STEPS + 1, []);
  expect(history.size).toBe(0);
});

it("takes another's earlier steps without losing its own", () => {
  const [older, newer] = [new History(), new History()];
  for (const step of [0, 1, STEPS]) older.add(START + step, [['a', [step, 0, 0]]]);
  newer.add(START + STEPS, [['a', [7, 0, 0]]]);
  newer.add(START, [['a', [9, 9, 9]]]);
  for (const step of older.stepsUntil(START + STEPS)) newer.add(step, older.momentAt(step));
  expect(newer.stepsUntil(START + STEPS).map((step) => newer.figuresAt(step, 'a')[0])).toEqual([1, 7]);
  expect(older.momentAt(START)).toBeUndefined();
});
