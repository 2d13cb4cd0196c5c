import { mkdir, unlink } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type ContentCommand,
  type ContentItem,
  type FilePiece,
  isSetName,
  isStreamFileName,
  PIECE_BYTES,
} from '#libs/contract/content';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { causeOf, errorCode } from '#libs/runtime/startup-error';
import type { Application, Configuration } from '../config/configuration.js';
import { Refusal, type RefusalReason } from '../gate/refusal.js';
import { checkedPath } from '../gate/stream-address.js';
import type { Archive } from '../recording/archive.js';
import { removePoster } from '../recording/places.js';
import type { Storage } from '../storage/storage.js';
import { ContentFolder } from './content-folder.js';
import { bareItem, describe, versionOf } from './describe.js';
import type { Library } from './library.js';
import type { StoredFile } from './stored-file.js';
import { Upload, UPLOAD_IDLE_MS } from './upload.js';

/** An FLV or MP3 file has to be read to its end. Past this time a list goes out with what is known by then. */
const DESCRIBE_MS = 5000;
const MAX_UPLOADS_PER_VHOST = 16;
const REASONS: Readonly<Record<string, RefusalReason>> = {
  EISDIR: 'inUse',
  ENOTDIR: 'inUse',
  ENOTEMPTY: 'inUse',
  ENAMETOOLONG: 'badName',
};

type Command<Name> = Extract<ContentCommand, { name: Name }>;

/** Carries out the API's commands on an application's folder. */
export class ContentDesk {
  private readonly uploads = new Map<string, Upload>();

  constructor(
    private readonly configuration: Configuration,
    private readonly storage: Storage,
    private readonly library: Library,
    private readonly archive: Archive,
  ) {}

  async obey(command: Exclude<ContentCommand, Command<'readContent'>>): Promise<ContentItem[]> {
    try {
      if (command.name === 'writeUpload') return await this.write(command);
      if (command.name === 'endUpload') return await this.end(command);
      const application = this.configuration.needApplication(command);
      const folder = this.folderOf(application);
      if (command.name === 'listContent') return await this.list(application, folder, command);
      if (command.name === 'beginUpload') return await this.begin(application, folder, command);
      const file = await folder.find(command.path.normalize());
      if (!file) return [];
      return await (command.name === 'getContent'
        ? this.describeAll(application, [file])
        : this.delete(application, folder, file, command));
    } catch (error) {
      const code = errorCode(error);
      if (code === undefined) throw error;
      throw new Refusal(REASONS[code] ?? 'noRoom', `The content folder cannot be changed: ${causeOf(error)}.`);
    }
  }

  async read({ path, version, offset, ...ids }: Command<'readContent'>): Promise<FilePiece> {
    const folder = this.folderOf(this.configuration.needApplication(ids));
    if (this.archive.isBusy(folder, path))
      throw new Refusal('inUse', `"${path}" is still being recorded. Download its recording instead.`);
    const file = await folder.find(path);
    if (!file || versionOf(file) !== version) throw new Refusal('notFound', `"${path}" has just changed.`);
    const opened = await file.open();
    try {
      return {
        base64: (await opened.read(offset, PIECE_BYTES)).toString('base64'),
        size: file.size,
        file: file.revision,
      };
    } finally {
      await opened.close();
    }
  }

  /** Gives up the uploads that have gone quiet, or all. */
  async sweep(idleMs = UPLOAD_IDLE_MS): Promise<void> {
    for (const [id, { lastActiveAtMs }] of this.uploads) {
      if (performance.now() - lastActiveAtMs >= idleMs) await this.close(id).catch(() => undefined);
    }
  }

  private folderOf(application: Application): ContentFolder {
    return new ContentFolder(this.storage.contentFolderOf(application, DEFAULT_INSTANCE));
  }

  private async list(
    application: Application,
    folder: ContentFolder,
    command: Command<'listContent'>,
  ): Promise<ContentItem[]> {
    const { after, take, startsWith, isSetsOnly, isStreamFilesOnly } = command;
    const isWanted = (path: string): boolean =>
      path > after &&
      path.startsWith(startsWith) &&
      (!isSetsOnly || isSetName(path)) &&
      (!isStreamFilesOnly || isStreamFileName(path));
    const files: StoredFile[] = [];
    for (const path of [...new Set((await folder.list()).filter(isWanted))].sort()) {
      const file = await folder.find(path).catch(() => undefined);
      if (file && files.push(file) >= take) break;
    }
    return this.describeAll(application, files);
  }

  private async describeAll(application: Application, files: readonly StoredFile[]): Promise<ContentItem[]> {
    const clock = new AbortController();
    const timeUp = sleep(DESCRIBE_MS, undefined, clock).catch(() => undefined);
    const items: ContentItem[] = [];
    let isLate = false;
    try {
      for (const file of files) {
        const item: ContentItem | undefined = isLate
          ? undefined
          : await Promise.race([describe(this.library, application, file), timeUp]);
        isLate = !item;
        items.push(item ?? { ...bareItem(file), problems: ['It has not been read yet. Ask again.'] });
      }
      return items;
    } finally {
      clock.abort();
    }
  }

  private async delete(
    application: Application,
    folder: ContentFolder,
    file: StoredFile,
    { version }: Command<'deleteContent'>,
  ): Promise<ContentItem[]> {
    await this.change(folder, file.path, { version }, async () => unlink(await folder.placeOf(file.path)));
    await this.storage.measure(application.vhost);
    return [bareItem(file)];
  }

  private async begin(application: Application, folder: ContentFolder, command: Command<'beginUpload'>): Promise<[]> {
    const path = checkedPath(command.path);
    if (path.split('/').some((part) => part.startsWith('.')))
      throw new Refusal('badName', 'A name cannot start with a dot.');
    await mkdir(folder.root, { recursive: true });
    const upload = await Upload.begin(this.storage, application, folder, { ...command, path });
    this.uploads.set(command.uploadId, upload);
    if (
      [...this.uploads.values()].filter((each) => each.application.vhost === application.vhost).length >
      MAX_UPLOADS_PER_VHOST
    ) {
      await this.close(command.uploadId);
      throw new Refusal('overLimit', `The vhost is at its limit of ${MAX_UPLOADS_PER_VHOST} uploads at once.`);
    }
    return [];
  }

  private async write({ uploadId, base64 }: Command<'writeUpload'>): Promise<[]> {
    await this.uploadOf(uploadId).write(Buffer.from(base64, 'base64'));
    return [];
  }

  private async end({ uploadId, keep }: Command<'endUpload'>): Promise<ContentItem[]> {
    if (!keep) return this.close(uploadId).then(() => []);
    const upload = this.uploadOf(uploadId);
    const { application, folder, path } = upload;
    try {
      await upload.sync(keep.modifiedAtMs);
      await this.change(folder, path, keep, () => upload.takeName());
    } finally {
      await this.close(uploadId);
    }
    const file = await folder.find(path);
    return this.describeAll(application, file ? [file] : []);
  }

  private change(
    folder: ContentFolder,
    path: string,
    { version, mustBeNew }: { version?: number; mustBeNew?: boolean },
    work: () => Promise<void>,
  ): Promise<void> {
    return this.storage.changes.run(async () => {
      const present = await folder.find(path);
      if (present && mustBeNew) throw new Refusal('changed', `There is already a file "${path}".`);
      if (version !== undefined && version !== (present && versionOf(present))) {
        throw new Refusal('changed', `"${path}" has changed since version ${version}. Read it again.`);
      }
      if (this.archive.isBusy(folder, path)) throw new Refusal('inUse', `"${path}" is still being recorded.`);
      await work();
      if (present) await removePoster(folder, present.revision);
      this.library.finder.forget();
    });
  }

  private uploadOf(id: string): Upload {
    const upload = this.uploads.get(id);
    if (!upload) throw new Refusal('unavailable', 'The node has given the upload up. Send it again.');
    return upload;
  }

  private async close(id: string): Promise<void> {
    const upload = this.uploads.get(id);
    if (!upload) return;
    this.uploads.delete(id);
    await upload.close();
    await this.storage.measure(upload.application.vhost);
  }
}
