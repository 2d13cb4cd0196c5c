import { randomInt } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { Command, InvalidArgumentError } from 'commander';
import { run } from './run.js';

/** For a test's samples to be made, and a failing case to be made small. */
const SPARE_SECONDS = 120;

function number(text) {
  if (!/^\d+(\.\d+)?$/.test(text)) throw new InvalidArgumentError('It must be a number, 0 or more.');
  return Number(text);
}

/** Every test file that has a property. */
function propertyTests() {
  return ['apps', 'libs', 'test']
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((path) => `${folder}/${path}`))
    .filter((path) => path.endsWith('.test.ts') && /\bforAll\(/.test(readFileSync(path, 'utf8')));
}

const command = new Command('npm run fuzz --')
  .description('Runs the property tests for longer, on new cases.')
  .argument('[files...]', 'parts of the names of test files')
  .option('--seconds <n>', 'how long to try each property', number, 3)
  .option('--seed <n>', 'the seed of an earlier run or of a failure, to try its cases again', number)
  .option('--name <pattern>', 'only the tests whose names match', '.')
  .parse();
const { seconds, seed = randomInt(2 ** 30), name } = command.opts();

console.error(`Trying each property for ${seconds} s. To try the same cases again: npm run fuzz -- --seed ${seed}`);
const files = command.args.length > 0 ? command.args : propertyTests();
const flags = ['--project=main', `--testTimeout=${(seconds + SPARE_SECONDS) * 1000}`, `--testNamePattern=${name}`];
run(process.execPath, ['node_modules/vitest/vitest.mjs', 'run', ...flags, ...files], {
  FUZZ_SEED: seed,
  FUZZ_SECONDS: seconds,
});
