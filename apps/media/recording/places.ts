import { lstat, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Recording } from '#libs/contract/recording';
import { ContentFolder } from '../content/content-folder.js';
import { findFolder } from '../storage/ownership.js';
import { DRAFT_PREFIX } from '../storage/storage.js';

export type Where = Pick<Recording, 'vhost' | 'vhostId' | 'folder'>;

/** Where a recording's files are. It goes by the recording's own names, as its application may have changed or gone. */
export class Places extends ContentFolder {
  constructor(vhostsFolder: string, where: Where) {
    super(join(findFolder(vhostsFolder, where), where.folder));
  }

  /** Where a job writes the finished file. */
  draftOf({ id }: Recording): string {
    return join(this.root, DRAFT_PREFIX + id);
  }

  async isTaken(path: string): Promise<boolean> {
    return exists(await this.placeOf(path));
  }
}

/** A poster goes by its file's revision, which stays when the file is renamed. */
export function posterPlace({ root }: ContentFolder, fileRevision: string): string {
  return join(root, '.posters', `${fileRevision}.jpg`);
}

export function removePoster(folder: ContentFolder, fileRevision: string): Promise<void> {
  return rm(posterPlace(folder, fileRevision), { force: true });
}

export async function exists(place: string): Promise<boolean> {
  return (await lstat(place).catch(() => undefined)) !== undefined;
}
