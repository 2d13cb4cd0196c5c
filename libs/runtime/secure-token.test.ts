import { expect, it } from 'vitest';
import { tokenHash } from './secure-token.js';

it.for([
  [
    'vod/_myInstance_/sample.mp4',
    ['wowzatokenendtime=1500000000', 'wowzatokenCustomParameter=abcdef'],
    'xyzSharedSecret',
    undefined,
    'kJ591xB2lT-X0OA9UdoRx61uwp6A_IoSc_jCx_9h1l8=',
  ],
  [
    'vod/sample.mp4',
    ['myTokenPrefixstarttime=1395230400', 'myTokenPrefixendtime=1500000000', 'myTokenPrefixCustomParameter=abcdef'],
    'mySharedSecret',
    '192.168.1.2',
    'TgJft5hsjKyC5Rem_EoUNP7xZvxbqVPhhd0GxIcA2oo=',
  ],
] as const)('gives the published hash for %s', ([path, parameters, secret, clientAddress, hash]) => {
  expect(tokenHash({ path, parameters, secret, clientAddress, algorithm: 'SHA-256' })).toBe(hash);
});
