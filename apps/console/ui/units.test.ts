import { expect, it } from 'vitest';
import { bitRate, bytes, count, duration } from './units';

it.for([
  [bytes(0), '0 B'],
  [bytes(999), '999 B'],
  [bytes(999_999), '1 MB'],
  [bytes(1_234_567_890), '1.23 GB'],
  [bitRate(0.4), '0 bit/s'],
  [bitRate(2_500_000), '2.5 Mbit/s'],
  [duration(0.2), '0 s'],
  [duration(59.6), '1 min'],
  [duration(3601), '1 h'],
  [duration(90_061), '1 d 1 h'],
  [count(1, 'viewer'), '1 viewer'],
  [count(1200, 'viewer'), '1,200 viewers'],
])('writes %s', ([text, expected]) => {
  expect(text).toBe(expected);
});
