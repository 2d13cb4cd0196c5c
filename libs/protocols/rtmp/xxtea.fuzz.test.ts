import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { forAll } from '../../../test/support/properties.js';
import { encryptXxtea } from './xxtea.js';

const bytes = (minLength: number, maxLength: number) =>
  fc.uint8Array({ minLength, maxLength, size: 'max' }).map((values) => Buffer.from(values));
const blocks = fc.integer({ min: 2, max: 64 }).chain((words) => bytes(4 * words, 4 * words));

/** What a player does. */
function decrypt(block: Buffer, key: Buffer) {
  const wordsOf = (given: Buffer) =>
    Uint32Array.from({ length: given.length / 4 }, (_, at) => given.readUInt32LE(4 * at));
  const [words, keys] = [wordsOf(block), wordsOf(Buffer.concat([key, Buffer.alloc(16)]))];
  for (let round = 6 + Math.floor(52 / words.length); round > 0; round--) {
    const sum = (round * 0x9e3779b9) % 2 ** 32;
    for (let at = words.length - 1; at >= 0; at--) {
      const [z, y] = [words.at(at - 1), words[(at + 1) % words.length]];
      const keyWord = keys[(at % 4) ^ (Math.floor(sum / 4) % 4)];
      words[at] -= (((z >>> 5) ^ (y << 2)) + ((y >>> 3) ^ (z << 4))) ^ ((sum ^ y) + (keyWord ^ z));
    }
  }
  const plain = Buffer.alloc(block.length);
  words.forEach((word, at) => plain.writeUInt32LE(word, 4 * at));
  return plain;
}

describe('XXTEA', () => {
  it.each([
    ['00000000000000000000000000000000', '0000000000000000', 'ab043705808c5d57'],
    ['0102040810204080fffefcf8f0e0c080', 'fffefcf8f0e0c080', '8c3707c01c7fccc4'],
    ['ffffffffffffffffffffffffffffffff', '157c13a850ba5e57306d7791', 'b2601cefb078b772abccba6a'],
  ])('gives the published test vector for the key %s', (key, plain, encrypted) => {
    expect(encryptXxtea(Buffer.from(plain, 'hex'), Buffer.from(key, 'hex')).toString('hex')).toBe(encrypted);
  });

  it('is undone with a key of any length, and leaves its input alone', async () => {
    await forAll(fc.tuple(blocks, bytes(0, 40)), ([plain, key]) => {
      const before = plain.toString('hex');
      expect(decrypt(encryptXxtea(plain, key), key).toString('hex')).toBe(before);
      expect(plain.toString('hex')).toBe(before);
    });
  });
});
