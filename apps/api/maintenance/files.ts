import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { DataSource } from 'typeorm';
import { StartupError } from '#libs/runtime/startup-error';
import { openEmbedded } from '../database/data-source.js';
import { embeddedPath } from '../database/embedded.js';
import { refuseNewerFile } from '../database/schema-version.js';

export function existingDatabase(dataFolder: string): string {
  const path = embeddedPath(dataFolder);
  if (!existsSync(path)) throw new StartupError(`There is no database at ${path}. Pass the server's --data.`);
  refuseNewerFile(path);
  return path;
}

export async function withDatabase<T>(path: string, work: (dataSource: DataSource) => Promise<T>): Promise<T> {
  const dataSource = await openEmbedded(path);
  return work(dataSource).finally(() => dataSource.destroy());
}

export async function withScratchFile<T>(parent: string, work: (path: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(parent, '.millrace-'));
  return work(join(folder, 'copy.db')).finally(() => rm(folder, { recursive: true, force: true }));
}
