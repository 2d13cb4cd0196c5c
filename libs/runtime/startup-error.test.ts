import { mkdtemp, readFile, rm, rmdir, symlink } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { causeOf } from './startup-error.js';

it('words a file’s fault without its path', async () => {
  const folder = await mkdtemp(join(tmpdir(), 'millrace-cause-'));
  onTestFinished(() => rm(folder, { recursive: true }));
  const loop = join(folder, 'loop');
  await symlink(loop, loop);
  expect(await rm(folder).catch(causeOf)).toBe('a folder of that name is in the way');
  expect(await rmdir(folder).catch(causeOf)).toBe('directory not empty');
  expect(await readFile(loop).catch(causeOf)).toBe('too many symbolic links encountered');
});
