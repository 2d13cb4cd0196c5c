import { getHeapStatistics } from 'node:v8';
import fc from 'fast-check';
import { expect } from 'vitest';
import { isInputError } from '#libs/media/errors';
import { watched } from './watchdog.js';

/** `npm run fuzz` sets both. Without them, every run of a test tries the same cases. */
const SEED = Number(process.env.FUZZ_SEED ?? 1);
const FUZZ_MS = Number(process.env.FUZZ_SECONDS ?? 0) * 1000;

/** A case takes milliseconds. This is CPU time, so a busy machine doesn't count. */
const MAX_CASE_CPU_MS = 2000;
/** Well above the garbage that lies between two collections, and well below what a believed length field takes. */
const MAX_CASE_BYTES = 128 * 2 ** 20;
const MAX_SHRINKING_MS = 10_000;
const MAX_SHOWN_LENGTH = 4000;

function usage() {
  const [{ userCPUTime, systemCPUTime, maxRSS }, heap] = [process.resourceUsage(), getHeapStatistics()];
  return {
    cpuMs: (userCPUTime + systemCPUTime) / 1000,
    heldBytes: heap.used_heap_size + heap.external_memory,
    peakBytes: maxRSS * 1024,
  };
}

/** Gives what `run` gives, unless it takes too much time or memory. */
export async function withinBounds<T>(run: () => T, label = `"${expect.getState().currentTestName}"`) {
  const before = usage();
  const value = await watched(label, run);
  const after = usage();
  const cpuMs = after.cpuMs - before.cpuMs;
  const bytes = Math.max(after.heldBytes - before.heldBytes, after.peakBytes - before.peakBytes);
  if (cpuMs > MAX_CASE_CPU_MS) throw new Error(`One case took ${Math.round(cpuMs)} ms of CPU.`);
  if (bytes > MAX_CASE_BYTES) throw new Error(`One case took ${Math.round(bytes / 2 ** 20)} MiB of memory.`);
  return value;
}

async function tryCases<T>(cases: fc.Arbitrary<T>, check: (value: T) => unknown, seed: number, numRuns: number) {
  let giveUpAt = Infinity;
  const label = `"${expect.getState().currentTestName}" with --seed ${seed}`;
  const property = fc.asyncProperty(cases, async (value) => {
    if (performance.now() > giveUpAt) return;
    try {
      await withinBounds(() => check(value), label);
    } catch (error) {
      giveUpAt = Math.min(giveUpAt, performance.now() + MAX_SHRINKING_MS);
      throw error;
    }
  });
  const result = await fc.check(property, { seed, numRuns });
  if (!result.failed) return result.numRuns;
  const shown = fc.stringify(result.counterexample?.[0]).slice(0, MAX_SHOWN_LENGTH);
  throw new Error(`${label} fails for ${shown}`, { cause: result.errorInstance });
}

/**
 * Fails if `check` throws for any case, or takes too much time or memory over one. What it returns is ignored.
 * `npm run fuzz` goes on with further seeds, `runs` cases each. The bounds are the process's, so not for concurrent tests.
 */
export async function forAll<T>(cases: fc.Arbitrary<T>, check: (value: T) => unknown, runs = 100) {
  const endsAt = performance.now() + FUZZ_MS;
  let [seed, count] = [SEED, 0];
  do count += await tryCases(cases, check, seed++, runs);
  while (performance.now() < endsAt);
  expect(count).toBeGreaterThanOrEqual(runs);
}

/** What `read` gives, or undefined if it blames the input. Any other error is ours, and is thrown. */
export function unlessRefused<T>(read: () => Promise<T>): Promise<T | undefined>;
export function unlessRefused<T>(read: () => T): T | undefined;
export function unlessRefused(read: () => unknown) {
  const excuse = (error: unknown) => {
    if (!isInputError(error)) throw error;
  };
  try {
    const value = read();
    return value instanceof Promise ? value.catch(excuse) : value;
  } catch (error) {
    return excuse(error);
  }
}
