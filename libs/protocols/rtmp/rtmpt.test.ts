import { expect, it } from 'vitest';
import { pollingDelay, readTunnelCommand } from './rtmpt.js';

it.for([
  ['/open/1', { verb: 'open' }],
  ['/fcs/ident2', { verb: 'ident' }],
  ['http://a.example:1935/send/1xab/17', { verb: 'send', id: '1xab', sequence: 17 }],
  ['/idle/1xab/-1', undefined],
  ['/live/cam/licence', undefined],
] as const)('reads %s', ([target, command]) => {
  expect(readTunnelCommand('POST', target, 'application/x-fcs')).toEqual(command);
  expect(readTunnelCommand('POST', target, 'text/plain')).toBeUndefined();
});

it('asks for a longer delay after every ten empty replies', () => {
  expect([0, 9, 10, 20, 30, 40, 50, 9000].map(pollingDelay)).toEqual([1, 1, 3, 5, 9, 17, 33, 33]);
});
