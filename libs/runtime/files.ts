import { randomUUID } from 'node:crypto';
import { link, mkdir, open, readFile, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { causeOf, errorCode, StartupError } from './startup-error.js';

/** For the files and folders that hold secrets. */
export const OWNER_ONLY_FILE = 0o600;
export const OWNER_ONLY_FOLDER = 0o700;

/** Makes a folder under `--data` and proves that it can be written. */
export async function prepareFolder(path: string, mode?: number): Promise<void> {
  try {
    await makeFolder(path, mode);
    const probe = join(path, `.probe-${randomUUID()}`);
    await writeFile(probe, 'probe');
    await rm(probe);
  } catch (error) {
    throw new StartupError(`Cannot write to ${path}: ${causeOf(error)}. Mend that or pass --data.`);
  }
}

/** Node's own recursive `mkdir` never returns for a path under /proc. */
async function makeFolder(path: string, mode?: number): Promise<void> {
  if (dirname(path) !== path && !(await stat(dirname(path)).catch(() => undefined))) await makeFolder(dirname(path));
  try {
    await mkdir(path, { mode });
  } catch (error) {
    if (errorCode(error) !== 'EEXIST' || !(await stat(path)).isDirectory()) throw error;
  }
}

/** After a crash the file holds either its old content or its new. Only one call may run at a time for a path. */
export async function replaceFile(path: string, parts: Buffer[]): Promise<void> {
  const draft = `${path}.new`;
  const file = await open(draft, 'w', OWNER_ONLY_FILE);
  try {
    const { bytesWritten } = await file.writev(parts);
    if (bytesWritten < parts.reduce((total, part) => total + part.length, 0)) throw new Error('the disk is full');
    await file.sync();
  } catch (error) {
    // Half a draft would hold on to the room that others wait for.
    await rm(draft, { force: true });
    throw error;
  } finally {
    await file.close();
  }
  await rename(draft, path);
}

export async function readIfPresent(path: string): Promise<string | undefined> {
  try {
    return await readFile(path, 'utf8');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw new StartupError(`Cannot read ${path}: ${causeOf(error)}.`);
  }
}

/** Makes the names in a folder survive a loss of power. */
export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path);
  await folder.sync().finally(() => folder.close());
}

/** Gives a finished draft its name, and fails with EEXIST if that is taken. The draft's own name may remain. */
export async function placeNew(draft: string, target: string): Promise<void> {
  try {
    await link(draft, target);
  } catch {
    // exFAT and many network disks have no hard links. There the name is claimed first, by an empty file.
    await (await open(target, 'wx')).close();
    await rename(draft, target);
  }
}
