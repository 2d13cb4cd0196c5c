import { expect, it } from 'vitest';
import { PayloadArena } from './payload-arena.js';

it('keeps every payload whole, whatever their sizes', () => {
  const arena = new PayloadArena();
  const sizes = [0, 1, 8191, 1, 60_000, 65_536, 65_537, 300_000, ...new Array(200).fill(9999)];
  const kept = sizes.map((size, index) => arena.keep(Buffer.alloc(size, index)));
  expect(kept.findIndex((payload, index) => !payload.equals(Buffer.alloc(sizes[index], index)))).toBe(-1);
});

it('holds a stream in few blocks, which are nearly full', () => {
  const arena = new PayloadArena();
  const blocks = new Set(Array.from({ length: 1000 }, () => arena.keep(Buffer.alloc(10_000)).buffer));
  expect(blocks.size).toBeLessThan(50);
  expect([...blocks].reduce((total, { byteLength }) => total + byteLength, 0)).toBeLessThan(10_500_000);
});

it('gives a thin stream a small block', () => {
  expect(new PayloadArena().keep(Buffer.alloc(300)).buffer.byteLength).toBe(8192);
});
