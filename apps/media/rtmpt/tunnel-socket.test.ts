import { expect, it } from 'vitest';
import { TunnelSocket } from './tunnel-socket.js';

it('shows what no poll has room for as queued, and gives it all in order', () => {
  const socket = new TunnelSocket();
  const writes = Array.from({ length: 10 }, (_, index) => Buffer.alloc(200_000, index));
  for (const bytes of writes) socket.write(bytes);
  expect(socket.writableLength).toBe(8 * 200_000);
  const polls = [];
  while (socket.hasOutput) polls.push(socket.takeOutput().map((bytes) => writes.indexOf(bytes)));
  expect(polls).toEqual([[0, 1, 2], [3, 4, 5], [6, 7, 8], [9]]);
  expect(socket.writableLength).toBe(0);
});
