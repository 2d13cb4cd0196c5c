import { readFileSync, writeFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { scratchPath } from '../../test/support/scratch.js';
import { placeNew } from './files.js';

vi.mock('node:fs/promises', async (original) => ({
  ...(await original<object>()),
  link: () => Promise.reject(Object.assign(new Error('no hard links'), { code: 'EPERM' })),
}));

it('places a file on a disk without hard links, and replaces none', async () => {
  const [draft, target] = [scratchPath('draft'), scratchPath('target')];
  writeFileSync(draft, 'first');
  await placeNew(draft, target);
  writeFileSync(draft, 'second');
  await expect(placeNew(draft, target)).rejects.toMatchObject({ code: 'EEXIST' });
  expect(readFileSync(target, 'utf8')).toBe('first');
});
