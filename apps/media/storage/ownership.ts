import { existsSync } from 'node:fs';
import { mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { asideName, OWNER_FILE } from '#libs/contract/storage-dir';

// A vhost's folder goes by its name, and a name may be given to another customer. So each folder says whose it is.

function asideOf(vhostsFolder: string, name: string, id: string): string {
  return join(vhostsFolder, asideName(name, id));
}

/** Sets another owner's folder aside, and brings back the vhost's own, as after a restore. One with no owner is taken over. */
export async function claimFolder(vhostsFolder: string, { name, id }: { name: string; id: string }): Promise<void> {
  // The operator's own stays its own, even with a new database.
  if (name === DEFAULT_VHOST) return;
  const folder = join(vhostsFolder, name);
  const owner = /^\w+/.exec(await readFile(join(folder, OWNER_FILE), 'utf8').catch(() => ''))?.[0];
  if (owner === id) return;
  if (owner !== undefined) await rename(folder, asideOf(vhostsFolder, name, owner));
  if (!existsSync(folder) && existsSync(asideOf(vhostsFolder, name, id)))
    return rename(asideOf(vhostsFolder, name, id), folder);
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, OWNER_FILE), id);
}

/** Of a vhost that may have been deleted. */
export function findFolder(vhostsFolder: string, { vhost, vhostId }: { vhost: string; vhostId: string }): string {
  const aside = asideOf(vhostsFolder, vhost, vhostId);
  return existsSync(aside) ? aside : join(vhostsFolder, vhost);
}
