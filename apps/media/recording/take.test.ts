import { expect, it, vi } from 'vitest';
import { MAX_BACKLOG_BYTES, TOO_SLOW } from '../storage/growing-file.js';
import { Take } from './take.js';

it('ends a recording in parts once all its parts together are too far ahead of the disk', () => {
  const track = { kind: 'audio', codec: 'g711-alaw', timescale: 1000, config: Buffer.from([0x72]) };
  const address = { name: 'cam', application: { config: { captions: {} } } };
  const stream = { address, description: { audio: track, metadata: {} }, addReader() {}, removeReader() {} };
  const archive = { open: () => new Promise(() => {}), announceFault: vi.fn() };
  const order = { id: 'a', format: 'flv', segmentSeconds: 1, segmentBytes: 0, segmentSchedule: null };
  const take = new Take(stream, { ...order, path: null, fileTemplate: null }, archive, () => {}, []);
  const payload = Buffer.alloc(2 ** 20);
  let parts = 0;
  for (; take.isRunning && parts < 200; parts++)
    take.onFrame({ track, dts: 1000 * parts, pts: 1000 * parts, duration: 0, isKeyFrame: true, payload }, true);
  take.onEnd();
  // One more passes the limit, one is open, and the last frame finds it out.
  expect(parts).toBe(MAX_BACKLOG_BYTES / payload.length + 3);
  expect(archive.announceFault.mock.calls).toEqual([[address, TOO_SLOW]]);
});
