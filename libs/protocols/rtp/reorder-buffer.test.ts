import { expect, it } from 'vitest';
import { ReorderBuffer } from './reorder-buffer.js';

function passed(arrivals: [sequence: number, atMs?: number, ssrc?: number][]) {
  const events = [];
  const buffer = new ReorderBuffer({
    onPacket: ({ sequence }) => events.push(sequence),
    onLoss: () => events.push('loss'),
    onRestart: () => events.push('restart'),
  });
  for (const [sequence, atMs = 0, ssrc = 1] of arrivals) buffer.push({ sequence, ssrc }, atMs);
  return events;
}

it('gives up on a packet after 200 ms, and drops it when it does come', () => {
  expect(passed([[1], [3, 10], [4, 100], [5, 210], [2, 220], [6, 230]])).toEqual([1, 'loss', 3, 4, 5, 6]);
});

it('passes over a stray, and follows a sender that has started anew', () => {
  expect(passed([[1], [30_000], [2], [500, 0, 2], [501, 0, 2]])).toEqual([1, 2, 'loss', 'restart', 500, 501]);
});
