import { expect, it } from 'vitest';
import { Balancer, loadOf, placeOn, readNodeAddress, readPin } from './fleet.js';
import { readOriginUrl, shownOriginUrl } from './origin-url.js';

it('shares a crowd out until the loads are even, and takes a busy node last', () => {
  const balancer = new Balancer();
  const idle = { eventLoopUse: 0.1, workers: 1 };
  balancer.update([
    ['a', loadOf(8, { ...idle, workers: 2 })],
    ['b', loadOf(2, idle)],
    ['c', loadOf(0, { ...idle, eventLoopUse: 0.9 })],
  ]);
  expect(Array.from({ length: 6 }, () => balancer.choose(['a', 'b', 'c', 'd'])).join('')).toBe('bbabab');
  expect([balancer.choose(['c', 'd']), balancer.choose(['d'])]).toEqual(['c', undefined]);
});

it.for([
  [{ name: '_defaultVHost_' }, '[::1]:1935/live@here', ''],
  [{ domains: ['tv.example'] }, '[::1]:1935/live@tv.example', 'tv.example'],
  [{ hostPorts: [{ address: '*', port: 2000 }] }, '[::1]:2000/live@here', ''],
] as const)('finds a way to the vhost %j', ([vhost, url, host]) => {
  const { authority, path } = placeOn(
    { host: '::1', port: 1935 },
    { name: 'a', domains: [], hostPorts: [], ...vhost },
    'live',
  );
  expect([`${authority}/${path}`, readPin(path)]).toEqual([url, { application: 'live', host }]);
});

it('finds none where the only port is on another address', () => {
  const vhost = { name: 'a', domains: [], hostPorts: [{ address: '192.0.2.1', port: 2000 }] };
  expect(placeOn({ host: '192.0.2.2', port: 1935 }, vhost, 'live')).toBeUndefined();
});

it("reads a node's address", () => {
  expect(['a.example', '[::1]:80', 'a:0', 'a:70000', 'a/b', ''].map(readNodeAddress)).toEqual([
    { host: 'a.example', port: undefined },
    { host: '::1', port: 80 },
    ...Array(4).fill(undefined),
  ]);
});

it.for([
  ['wowz://a.example/live/', 'rtmp 1935 /live/cam', 'wowz://a.example/live'],
  ['WOWZS://a.example/live/room', 'rtmps 443 /live/room/cam', 'WOWZS://a.example/live/room'],
  [
    'rtmp://u:secret@a.example:2000/stream?token=a/b',
    'rtmp 2000 /stream/cam?token=a/b',
    'rtmp://u:***@a.example:2000/stream?token=***',
  ],
])('reads the origin %s', ([text, read, shown]) => {
  const { scheme, port, path } = readOriginUrl(text, 'cam');
  expect([`${scheme} ${port} ${path}`, shownOriginUrl(text)]).toEqual([read, shown]);
});
