import { expect, it } from 'vitest';
import { senderOf } from './other-sites.js';

const browser = { 'user-agent': 'Mozilla/5.0 (X11; Linux x86_64)' };

it.for<[string, object]>([
  ['script', { 'user-agent': 'curl/8' }],
  ['script', { 'user-agent': 'Mozilla/5.0 (Windows NT 10.0) WindowsPowerShell/5.1' }],
  ['ownPage', { ...browser, 'sec-fetch-site': 'same-origin' }],
  ['ownPage', { ...browser, referer: 'http://admin.example:8086/streammanager' }],
  ['address', { ...browser, 'sec-fetch-site': 'none' }],
  ['otherSite', { ...browser, 'sec-fetch-site': 'same-site' }],
  ['otherSite', { 'sec-fetch-site': 'cross-site' }],
  ['otherSite', browser],
  ['otherSite', { 'user-agent': 'disguised', origin: 'http://other.example' }],
  ['otherSite', { ...browser, referer: 'http://admin.example:1935/livestreamrecord' }],
  // What is left of the console's address after a redirect by another host.
  ['otherSite', { ...browser, referer: 'http://admin.example:8086/' }],
])('finds %s behind %j', ([sender, headers]) => {
  expect(senderOf({ host: 'admin.example:8086', ...headers })).toBe(sender);
});
