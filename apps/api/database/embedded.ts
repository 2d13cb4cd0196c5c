import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { replaceFile } from '#libs/runtime/files';
import { withoutSecrets } from '#libs/runtime/service-url';
import { causeOf, StartupError } from '#libs/runtime/startup-error';

export function apiFolder(dataFolder: string): string {
  return join(dataFolder, 'api');
}

/** Refuses one that has been moved: a forgotten flag would otherwise serve, or back up, the settings of that day. */
export function embeddedPath(dataFolder: string): string {
  const [path, note] = [join(apiFolder(dataFolder), 'millrace.db'), notePath(dataFolder)];
  if (!existsSync(note)) return path;
  throw new StartupError(
    `Cannot use ${path}: it was moved to PostgreSQL. Pass --database, or delete ${note} to go back to it as it was.`,
  );
}

export async function markMoved(dataFolder: string, url: string): Promise<void> {
  const note = notePath(dataFolder);
  await replaceFile(note, [Buffer.from(`${withoutSecrets(url)}\n`)]).catch((error: unknown) => {
    throw new StartupError(`The database was moved, but ${note} cannot be written: ${causeOf(error)}.`);
  });
}

function notePath(dataFolder: string): string {
  return join(apiFolder(dataFolder), 'moved-to-postgresql');
}
