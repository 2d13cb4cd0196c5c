import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { scratchPath } from './scratch.js';
import { ROOT } from './server.js';

export const SAVED = join(ROOT, 'test/saved');

/** The folders that test/saved/save.ts has made, the oldest first. */
export function savedNames() {
  const folders = readdirSync(SAVED, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name }) => name).sort();
}

/** Returns the path of a new copy. */
export function unpack(name: string) {
  const data = scratchPath('data');
  mkdirSync(data);
  execFileSync('tar', ['-xzf', join(SAVED, name, 'data.tar.gz'), '--no-same-owner', '-C', data], { stdio: 'pipe' });
  return data;
}

/** Of each file in a folder, by its path. */
export function hashesOf(folder: string) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((path) =>
    statSync(join(folder, path)).isFile(),
  );
  const hashOf = (path: string) =>
    createHash('md5')
      .update(readFileSync(join(folder, path)))
      .digest('hex');
  return Object.fromEntries(files.map((path) => [path, hashOf(path)]));
}
