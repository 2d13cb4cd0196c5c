import { mkdirSync } from 'node:fs';
import { removeScratch, scratchPath } from './scratch.js';

export default function setUp() {
  const folder = scratchPath('clips');
  mkdirSync(folder);
  process.env.TEST_CLIP_FOLDER = folder;
  return removeScratch;
}
