import { describe, expect, it } from 'vitest';
import { QueueLimit } from './queue-limit.js';
import { Viewer } from './viewer.js';

const KIB = 1024;

/** A viewer that reads nothing. `flush` sends it a batch, which its socket makes longer by `framingBytes`. */
function stalledViewer(firstGroupBytes: number, framingBytes = 0) {
  const socket = { writableLength: 0, write: (bytes) => (socket.writableLength += bytes.length + framingBytes) };
  const viewer = new Viewer(socket, { bytesOut: 0, log: () => undefined }, () => undefined);
  const limit = new QueueLimit({ maxViewerQueueBytes: 8192 * KIB, maxViewerQueueSeconds: 6 });
  viewer.start([Buffer.alloc(firstGroupBytes)]);
  const flush = (bytes: number, atMs: number) => {
    limit.add(bytes, atMs);
    viewer.continue(Buffer.alloc(bytes), limit);
  };
  return { socket, viewer, flush };
}

/** Its final queue, on a stream that flushes ten times a second. */
function queueOfStalledViewer(firstGroupBytes: number, batchBytes: number) {
  const { socket, viewer, flush } = stalledViewer(firstGroupBytes);
  for (let nowMs = 0; nowMs < 60_000 && viewer.state === 'playing'; nowMs += 100) flush(batchBytes, nowMs);
  return socket.writableLength;
}

it('a burst is no lag, though framing makes the queue more than all that was ever sent', () => {
  const { socket, viewer, flush } = stalledViewer(0, 12);
  for (let count = 0; count < 20; count++) flush(KIB, 60_000);
  expect([viewer.state, socket.writableLength]).toEqual(['playing', 20 * (KIB + 12)]);
});

describe("a viewer's queue holds, beyond the first group of pictures,", () => {
  it('6 s of a modest stream', () => {
    expect(queueOfStalledViewer(9000 * KIB, 30 * KIB)).toBe((9000 + 61 * 30) * KIB);
  });

  it('8 MiB of a heavy one', () => {
    expect(queueOfStalledViewer(9000 * KIB, 512 * KIB)).toBe((9000 + 8192) * KIB);
  });
});
