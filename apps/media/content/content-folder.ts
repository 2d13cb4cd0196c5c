import { constants, type Dirent, type Stats } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, realpath, stat } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { allocateAnew } from '#libs/codecs/bytes';
import { causeOf, errorCode, isOutOfDescriptors } from '#libs/runtime/startup-error';
import { Refusal } from '../gate/refusal.js';
import type { OpenFile, StoredFile } from './stored-file.js';

const ABSENT = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG'];

/** An application's folder. Nothing outside it can be reached through here, by any name or link, nor a hidden file. */
export class ContentFolder {
  constructor(readonly root: string) {}

  async find(path: string): Promise<StoredFile | undefined> {
    // Files that come from a Mac spell their accents as separate characters.
    for (const spelling of new Set([path, path.normalize('NFD')])) {
      const real = await this.resolve(spelling);
      const stats = real === undefined ? undefined : await stat(real).catch(ifAbsent(path));
      if (real !== undefined && stats?.isFile())
        return { ...toStoredFile(path, spelling, real, stats), root: this.root };
    }
    return undefined;
  }

  /** Every file's path, in no order. Links to folders are not followed. */
  async list(folder = ''): Promise<string[]> {
    const entries = await readdir(join(this.root, folder), { withFileTypes: true }).catch((): Dirent[] => []);
    const paths: string[] = [];
    for (const entry of entries.filter(({ name }) => !name.startsWith('.'))) {
      const path = folder + entry.name;
      for (const each of entry.isDirectory() ? await this.list(`${path}/`) : [path]) paths.push(each.normalize());
    }
    return paths;
  }

  /** Where a file of this name is or would be, with its folders made. It is the entry itself, even if that is a link. */
  async placeOf(path: string): Promise<string> {
    const parts = ((await this.find(path)) as LocalFile | undefined)?.spelling.split('/') ?? path.split('/');
    let folder = await realpath(this.root);
    for (const [depth, part] of parts.slice(0, -1).entries()) {
      await mkdir(join(folder, part)).catch((error: unknown) => {
        if (errorCode(error) !== 'EEXIST') throw error;
      });
      const real = await this.resolve(parts.slice(0, depth + 1).join('/'));
      if (real === undefined) throw new Refusal('badName', `"${part}" is a link that leaves the content folder.`);
      folder = real;
    }
    return join(folder, parts.at(-1) ?? '');
  }

  private async resolve(path: string): Promise<string | undefined> {
    if (path.split('/').some((part) => part.startsWith('.'))) return undefined;
    const [root, real] = await Promise.all(
      [this.root, join(this.root, path)].map((each) => realpath(each).catch(ifAbsent(path))),
    );
    return root !== undefined && real?.startsWith(root + sep) ? real : undefined;
  }
}

interface LocalFile extends StoredFile {
  /** Its path as the disk has it. */
  readonly spelling: string;
}

function ifAbsent(path: string): (error: unknown) => undefined {
  return (error) => {
    if (ABSENT.includes(errorCode(error) ?? '')) return undefined;
    throw unreadable(path, error);
  };
}

function unreadable(path: string, error: unknown): Refusal {
  return new Refusal(
    isOutOfDescriptors(error) ? 'unavailable' : 'unplayable',
    `Cannot read "${path}": ${errorCode(error) === undefined ? 'it failed' : causeOf(error)}.`,
  );
}

export function revisionOf({ size, mtimeMs }: Stats): string {
  return `${size}-${Math.round(mtimeMs)}`;
}

function identityOf({ dev, ino, size, mtimeMs, ctimeMs }: Stats): string {
  return [dev, ino, size, mtimeMs, ctimeMs].join();
}

function toStoredFile(path: string, spelling: string, real: string, stats: Stats): LocalFile {
  const [identity, modifiedAtMs] = [identityOf(stats), Math.round(stats.mtimeMs)];
  return {
    path,
    spelling,
    size: stats.size,
    modifiedAtMs,
    revision: revisionOf(stats),
    identity,
    async open(allocate = allocateAnew): Promise<OpenFile> {
      // The same inode as was checked, so nothing that was put in its place since is read.
      const handle = await open(real, constants.O_RDONLY | constants.O_NONBLOCK).catch(ifAbsent(path));
      if (!handle || identityOf(await handle.stat()) !== identity) {
        await handle?.close();
        throw new Refusal('notFound', `"${path}" has just changed.`);
      }
      return {
        size: stats.size,
        read: (offset, length) =>
          readFrom(handle, path, offset, allocate(Math.max(0, Math.min(length, stats.size - offset)))),
        close: () => handle.close(),
      };
    },
  };
}

async function readFrom(handle: FileHandle, path: string, offset: number, bytes: Buffer): Promise<Buffer> {
  const { length } = bytes;
  for (let filled = 0; filled < length;) {
    const { bytesRead } = await handle.read(bytes, filled, length - filled, offset + filled).catch((error: unknown) => {
      throw unreadable(path, error);
    });
    if (bytesRead === 0) throw new Refusal('notFound', `"${path}" has just changed.`);
    filled += bytesRead;
  }
  return bytes;
}
