import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchPath } from '../../../test/support/scratch.js';
import { Storage } from './storage.js';

it.for([
  ['has yet to reach the disk', 0],
  ['is on the disk already', 60],
] as const)('counts once what is charged during a measurement, and %s', async ([, writtenBytes]) => {
  const vhost = { config: { id: '1', name: 'a', storageLimitBytes: 100 } };
  const storage = new Storage(scratchPath('data'), { vhosts: [vhost] }, {});
  mkdirSync(storage.folderOf(vhost), { recursive: true });
  writeFileSync(join(storage.folderOf(vhost), 'film'), Buffer.alloc(writtenBytes));
  const measuring = storage.measure(vhost);
  storage.charge(vhost, 60);
  await measuring;
  expect(storage.usedBytes).toEqual({ 1: 60 });
  await storage.measure(vhost);
  expect(storage.usedBytes).toEqual({ 1: writtenBytes });
});
