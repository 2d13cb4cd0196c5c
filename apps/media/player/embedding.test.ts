import { expect, it } from 'vitest';
import { frameAncestors } from './embedding.js';

const both = (...hosts) => hosts.map((host) => `http://${host}:* https://${host}:*`).join(' ');

it.for([
  [[], [], 'https://a.example/', undefined],
  [['a.example', '*.b.example'], [], '', both('a.example', '*.b.example')],
  [['cdn*.example', 'a.example/live/*'], [], 'https://cdn7.example/', both('cdn7.example')],
  [['*.example'], ['bad.example'], 'https://a.example/', both('a.example')],
  [[], ['bad.example'], '', "'none'"],
  [[], ['bad.example'], 'https://*/', "'none'"],
  [[], ['bad.example'], 'https://a;script-src/', "'none'"],
] as const)(
  'with %j allowed and %j denied, a page for %j may be framed by %s',
  ([allowReferrers, denyReferrers, referrer, sources]) => {
    expect(frameAncestors({ allowReferrers, denyReferrers } as never, referrer)).toBe(sources);
  },
);
