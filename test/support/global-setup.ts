import type { TestProject } from 'vitest/node';
import { mkdirSync } from 'node:fs';
import { removeScratch, scratchPath } from './scratch.js';

export default function setUp(project: TestProject) {
  const folder = scratchPath('clips');
  mkdirSync(folder);
  project.provide('clipFolder', folder);
  return removeScratch;
}
