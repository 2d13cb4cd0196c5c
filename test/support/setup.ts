import { aroundAll } from 'vitest';
import { endAllProcesses } from './processes.js';
import { removeScratch } from './scratch.js';

// Not `afterAll`, which is skipped when a test file's own one throws.
aroundAll(async (runFile) => {
  try {
    await runFile();
  } finally {
    await endAllProcesses();
    removeScratch();
  }
}, 120_000);
