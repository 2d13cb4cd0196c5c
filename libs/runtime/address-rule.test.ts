import { expect, it } from 'vitest';
import { forwardedAddress, isReachableByTenant } from './address-rule.js';

// Judged as text: nothing here is connected to.

it.for([
  ...['127.0.0.1', '0.0.0.0', '10.1.2.3', '172.31.0.1', '192.168.0.1', '169.254.169.254', '100.64.0.1', '224.0.0.1'],
  ...['255.255.255.255', '::', '::1', 'fe80::1', 'fd00::1', 'ff02::1', '::ffff:10.0.0.1', '::7f00:1', '64:ff9b::a00:1'],
  ...['2002:a00:1::', 'not an address'],
])('a tenant may not reach %s', (address) => {
  expect(isReachableByTenant(address, [])).toBe(false);
});

it.for(['1.2.3.4', '172.32.0.1', '2600::1', '::ffff:1.2.3.4'])('a tenant may reach %s', (address) => {
  expect(isReachableByTenant(address, [])).toBe(true);
});

it('a tenant may reach the ranges that the operator allows, and no others', () => {
  const verdicts = ['10.1.0.9', '::ffff:10.1.0.9', 'fd00::9', '10.2.0.9', 'fd01::9'].map((address) =>
    isReachableByTenant(address, ['10.1.0.0/16', 'fd00::/64']),
  );
  expect(verdicts).toEqual([true, true, true, false, false]);
});

it.for([
  ['203.0.113.9', '198.51.100.7', '203.0.113.9'],
  ['10.0.0.1', '', '10.0.0.1'],
  ['10.0.0.1', '192.0.2.1, 198.51.100.7:4711 ,10.0.0.2', '198.51.100.7'],
  ['10.0.0.1', '[2001:DB8:0::1]:443', '2001:db8::1'],
  ['10.0.0.1', '::ffff:198.51.100.7', '198.51.100.7'],
  ['10.0.0.1', '192.0.2.1, nonsense', 'unknown'],
])('takes the client behind %s and "%s" to be %s', ([peer, forwardedFor, client]) => {
  expect(forwardedAddress(peer, forwardedFor, ['::ffff:10.0.0.0/104'])).toBe(client);
});
