import { type FileHandle, open, readdir, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { syncFolder } from '#libs/runtime/files';
import type { Application } from '../config/configuration.js';
import type { Storage } from '../storage/storage.js';
import type { ContentFolder } from './content-folder.js';

const DRAFT_PREFIX = '.upload-';
/** An upload that has had nothing for this long is given up: the API may be gone. */
export const UPLOAD_IDLE_MS = 120_000;

/** A file on its way in. It is hidden until it is whole, and then takes its name in one step. */
export class Upload {
  lastActiveAtMs = performance.now();

  private constructor(
    readonly application: Application,
    readonly folder: ContentFolder,
    readonly path: string,
    private readonly draft: { readonly path: string; readonly handle: FileHandle },
    private readonly charge: (bytes: number) => void,
  ) {}

  /** @param bytes its length, where that is known: then a file that won't fit is refused before it is sent. */
  static async begin(
    storage: Storage,
    application: Application,
    folder: ContentFolder,
    { uploadId, path, bytes = 0 }: { uploadId: string; path: string; bytes?: number },
  ): Promise<Upload> {
    await removeAbandoned(folder.root);
    const { vhost } = application;
    const replacedBytes = (await folder.find(path))?.size ?? 0;
    await storage.measure(vhost);
    storage.checkRoom(vhost, bytes - replacedBytes);
    const draftPath = join(folder.root, DRAFT_PREFIX + uploadId);
    return new Upload(application, folder, path, { path: draftPath, handle: await open(draftPath, 'wx') }, (more) =>
      storage.charge(vhost, more, replacedBytes),
    );
  }

  async write(bytes: Buffer): Promise<void> {
    this.lastActiveAtMs = performance.now();
    this.charge(bytes.length);
    await this.draft.handle.writeFile(bytes);
  }

  async sync(modifiedAtMs: number): Promise<void> {
    await this.draft.handle.utimes(new Date(modifiedAtMs), new Date(modifiedAtMs));
    await this.draft.handle.sync();
  }

  async takeName(): Promise<void> {
    const place = await this.folder.placeOf(this.path);
    await rename(this.draft.path, place);
    await syncFolder(dirname(place));
  }

  /** Leaves nothing behind of an upload that didn't take its name. */
  async close(): Promise<void> {
    await this.draft.handle.close();
    await rm(this.draft.path, { force: true });
  }
}

/** What a node that was killed has left. */
async function removeAbandoned(root: string): Promise<void> {
  for (const name of (await readdir(root)).filter((each) => each.startsWith(DRAFT_PREFIX))) {
    const { ctimeMs = Infinity } = (await stat(join(root, name)).catch(() => undefined)) ?? {};
    if (Date.now() - ctimeMs > 2 * UPLOAD_IDLE_MS) await rm(join(root, name), { force: true });
  }
}
