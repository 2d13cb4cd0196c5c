import { copyFileSync, mkdirSync, readdirSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratchPath } from '../../test/support/scratch.js';
import { CodeCache } from './code-cache.js';

/** Each in a folder of its own, as V8 remembers a script by its name and text. */
function program(source: string, cache = scratchPath('cache')) {
  const folder = scratchPath('program');
  mkdirSync(folder);
  writeFileSync(join(folder, 'main.cjs'), source);
  const run = () => new CodeCache(cache).load(join(folder, 'main.cjs'));
  const warm = () => {
    const loader = new CodeCache(cache);
    loader.load(join(folder, 'main.cjs'));
    loader.write();
    return join(cache, readdirSync(cache)[0]);
  };
  return { folder, cache, run, warm };
}

it('runs the bytecode that was kept', () => {
  const [first, second] = [program('exports.word = "one"'), program('exports.word = "two"')];
  copyFileSync(first.warm(), second.warm());
  expect(program('exports.word = "two"', second.cache).run()).toEqual({ word: 'one' });
});

it('runs a file that has changed, even at the same length', () => {
  const { cache, warm } = program('exports.word = "old"');
  warm();
  expect(program('exports.word = "new"', cache).run()).toEqual({ word: 'new' });
});

it('does without bytecode that is cut short', () => {
  const { cache, warm } = program('exports.word = "whole"');
  truncateSync(warm(), 40);
  expect(program('exports.word = "whole"', cache).run()).toEqual({ word: 'whole' });
});

it('loads files that need each other once each, and leaves other names to Node', () => {
  const { folder, run } = program('exports.a = require("node:path").sep; exports.b = require("./other.cjs").b');
  writeFileSync(join(folder, 'other.cjs'), 'exports.b = require("./main.cjs").a + "b"');
  expect(run()).toEqual({ a: '/', b: '/b' });
});
