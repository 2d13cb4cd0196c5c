import { describe, expect, it } from 'vitest';
import { RecentBytes } from './recent-bytes.js';
import { Viewer } from './viewer.js';

const KIB = 1024;

/** A viewer that reads nothing, on a stream that flushes `batchBytes` ten times a second. Gives its final queue. */
function queueOfStalledViewer(firstGroupBytes: number, batchBytes: number) {
  const socket = {
    writableLength: 0,
    cork: () => undefined,
    uncork: () => undefined,
    write: (bytes) => (socket.writableLength += bytes.length),
  };
  const viewer = new Viewer(socket, { bytesOut: 0, log: () => undefined }, () => undefined);
  const [recent, batch] = [new RecentBytes(6000), Buffer.alloc(batchBytes)];
  viewer.start([Buffer.alloc(firstGroupBytes)]);
  for (let nowMs = 0; nowMs < 60_000 && viewer.state === 'playing'; nowMs += 100) {
    viewer.continue(batch, Math.min(8192 * KIB, recent.add(batchBytes, nowMs)));
  }
  return socket.writableLength;
}

describe("a viewer's queue holds, beyond the first group of pictures,", () => {
  it('6 s of a modest stream', () => {
    expect(queueOfStalledViewer(9000 * KIB, 30 * KIB)).toBe((9000 + 61 * 30) * KIB);
  });

  it('8 MiB of a heavy one', () => {
    expect(queueOfStalledViewer(9000 * KIB, 512 * KIB)).toBe((9000 + 8192) * KIB);
  });
});
