import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { Tunnel } from './tunnel.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] }));
afterEach(() => void vi.useRealTimers());

function open() {
  const faults = [];
  const tunnel = new Tunnel({ maxIdleSeconds: 30, maxBodyBytes: 1000 }, ({ message }) => faults.push(message));
  const serve = (verb, sequence, bytes = Buffer.alloc(0)) => tunnel.serve({ verb, id: '', sequence }, bytes);
  return { socket: tunnel.socket, faults, serve };
}

it('ends when no request has come for the limit', async () => {
  const { socket, faults, serve } = open();
  await vi.advanceTimersByTimeAsync(29_000);
  await serve('send', 0);
  await vi.advanceTimersByTimeAsync(29_000);
  expect(socket.destroyed).toBe(false);
  await vi.advanceTimersByTimeAsync(1000);
  expect([socket.destroyed, faults]).toEqual([true, ['Its tunnel was silent past the limit of 30 s.']]);
});

it('holds a poll until there is output, or the next request', async () => {
  const { socket, serve } = open();
  const first = serve('idle', 0);
  socket.write('frame');
  expect(`${await first}`).toBe('\x01frame');
  expect(await Promise.all([serve('idle', 1), serve('send', 2)])).toEqual([Buffer.from([1]), Buffer.from([1])]);
});

it('answers a send only once RTMP reads again', async () => {
  const { socket, serve } = open();
  const onReply = vi.fn();
  const reply = serve('send', 0, Buffer.alloc(100_000)).then(onReply);
  await vi.advanceTimersByTimeAsync(1000);
  expect(onReply).not.toHaveBeenCalled();
  socket.resume();
  await reply;
});
