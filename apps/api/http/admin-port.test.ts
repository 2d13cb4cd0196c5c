import { expect, it } from 'vitest';
import { mayBePlain } from './admin-port.js';

it('takes plain HTTP only from the machine itself, once TLS is required', () => {
  const addresses = ['127.0.0.1', '::1', '10.0.0.1', '2001:db8::1', 'unknown'];
  expect(addresses.map((address) => mayBePlain(address, true))).toEqual([true, true, false, false, false]);
  expect(addresses.every((address) => mayBePlain(address, false))).toBe(true);
});
