// Compiles the source into dist/, if it has changed. Plain JavaScript, like all that runs before the build.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { run } from './run.js';

const STAMP = 'dist/.stamp';
const STEPS = ['scripts/bundle.js', 'scripts/build-queue.js', 'scripts/build-web.js', 'scripts/build-code-cache.js'];
const sources = ['apps', 'libs', 'migrations']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => /\.(tsx?|css|html|svg)$/.test(file) && !/\.(test|d)\.ts$/.test(file))
  .sort();

// The code cache holds for one version of Node.
const hash = createHash('sha256').update(process.version);
for (const file of [...sources, ...STEPS, 'tsconfig.json', 'package.json', 'package-lock.json']) {
  hash.update(`${file}\0`).update(readFileSync(file));
}
const fingerprint = hash.digest('hex');

if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== fingerprint) {
  console.error('Building Millrace...');
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, ['node_modules/typescript/bin/tsc']);
  for (const step of STEPS) run(process.execPath, [step]);
  writeFileSync(STAMP, fingerprint);
}
