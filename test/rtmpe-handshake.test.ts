import { expect, it } from 'vitest';
import { ciphersOf, encryptedGreeting, PRIME } from './support/rtmpe.js';
import { encryptedHandshake } from '#libs/protocols/rtmp/rtmpe';

it.for([
  [6, 8],
  [6, 772],
  [8, 772],
  [9, 772],
])('answers type %i, signed from byte %i, with type 6 and agrees on the keys', ([version, block]) => {
  let server;
  const { reply } = encryptedHandshake((agreed) => (server = agreed)).push(encryptedGreeting(version, block));
  const client = ciphersOf(reply);
  expect(reply[0]).toBe(6);
  expect(`${server.incoming.apply(client.outgoing.apply(Buffer.from('connect')))}`).toBe('connect');
  expect(`${client.incoming.apply(server.outgoing.apply(Buffer.from('_result')))}`).toBe('_result');
});

it('refuses a key that would fix the secret', () => {
  for (const value of [0n, 1n, PRIME - 1n, PRIME, 2n ** 1024n - 1n]) {
    const key = Buffer.from(value.toString(16).padStart(256, '0'), 'hex');
    expect(() => encryptedHandshake(() => undefined).push(encryptedGreeting(6, 8, key))).toThrow('out of range');
  }
});
