import { expect, it } from 'vitest';
import { Rc4 } from './rc4.js';

// RFC 6229, 2: the key stream at offsets 0 and 1536.
it.for([
  ['0102030405', 'b2396305f03dc027ccc3524a0a1118a8', 'd8729db41882259bee4f825325f5a130'],
  ['0102030405060708090a0b0c0d0e0f10', '9ac7cc9a609d1ef7b2932899cde41b97', 'ffa0b514647ec04f6306b892ae661181'],
])('gives the key stream of %s, and leaves its input alone', ([key, atStart, later]) => {
  const [cipher, zeros] = [new Rc4(Buffer.from(key, 'hex')), Buffer.alloc(16)];
  expect(cipher.apply(zeros).toString('hex')).toBe(atStart);
  cipher.apply(Buffer.alloc(1536 - 16));
  expect(cipher.apply(zeros).toString('hex')).toBe(later);
  expect(zeros).toEqual(Buffer.alloc(16));
});
