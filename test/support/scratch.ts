import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

let folder: string | undefined;
let count = 0;

/** A new path in a folder that goes when the test file ends. */
export function scratchPath(name: string) {
  folder ??= mkdtempSync(join(tmpdir(), 'millrace-test-'));
  return join(folder, `${count++}-${name}`);
}

export function removeScratch() {
  if (folder) rmSync(folder, { recursive: true, force: true });
}
