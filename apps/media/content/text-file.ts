import { BadUrl } from '#libs/contract/relay-url';
import { MalformedInput } from '#libs/media/errors';
import type { Limits } from '#libs/runtime/limits';
import type { StreamAddress } from '../gate/stream-address.js';
import type { Storage } from '../storage/storage.js';
import { ContentFolder } from './content-folder.js';
import { asRefusal } from './library.js';
import { readWhole, type StoredFile, withOpen } from './stored-file.js';

/** A file of an application's own folder. One at an origin could be anyone's, so none is looked for there. */
export function findOwnFile(
  storage: Storage,
  { application, instance }: StreamAddress,
  name: string,
): Promise<StoredFile | undefined> {
  return new ContentFolder(storage.contentFolderOf(application, instance)).find(name.normalize());
}

/** Throws a `Refusal` that names the file. */
export async function readTextFile<T>(
  file: StoredFile,
  limits: Limits,
  read: (bytes: Buffer) => T | Promise<T>,
): Promise<T> {
  try {
    return await read(await withOpen(file, (source) => readWhole(source, limits)));
  } catch (error) {
    throw asRefusal(file, error instanceof BadUrl ? new MalformedInput(`Its URL ${error.message}.`) : error);
  }
}
