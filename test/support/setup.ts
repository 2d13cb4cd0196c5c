import { afterAll } from 'vitest';
import { endAllProcesses } from './processes.js';
import { removeScratch } from './scratch.js';

afterAll(async () => {
  await endAllProcesses();
  removeScratch();
});
