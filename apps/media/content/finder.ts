import { LRUCache } from 'lru-cache';
import { isSetName, mediaTypeOf } from '#libs/contract/content';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Application } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import { StreamAddress } from '../gate/stream-address.js';
import type { MediaCache } from '../media-cache/media-cache.js';
import type { Folders } from '../storage/folders.js';
import { captionTypeOf } from './captions/names.js';
import { ContentFolder } from './content-folder.js';
import type { StoredFile } from './stored-file.js';

/** What a name may have left out, by its prefix. Wowza 3 assumes FLV, and Wowza 4 MP4. */
const EXTENSIONS = {
  '': ['flv', 'mp4', 'mp3'],
  mp4: ['mp4'],
  flv: ['flv'],
  mp3: ['mp3'],
  id3: ['mp3'],
  smil: [],
  amlst: [],
};
const STALE_MS = 1000;

/** Finds the file that an address means: in the application's folder, or else at one of its origins. */
export class Finder {
  private readonly recent = new LRUCache<string, { file: StoredFile | undefined }>({
    ...entriesUpTo(10_000),
    ttl: STALE_MS,
  });

  constructor(
    private readonly folders: Folders,
    private readonly mediaCache: MediaCache,
  ) {}

  /** @param mayBeStale whether an answer from the last second will do. It spares each segment several system calls. */
  async find(address: StreamAddress, mayBeStale = false): Promise<StoredFile | undefined> {
    const key = `${address.prefix}:${address.key}`;
    const known = mayBeStale ? this.recent.get(key) : undefined;
    if (known) return known.file;
    const file = await this.look(address);
    this.recent.set(key, { file });
    return file;
  }

  async need(address: StreamAddress, mayBeStale = false): Promise<StoredFile> {
    const file = await this.find(address, mayBeStale);
    if (!file) throw new Refusal('notFound', `There is no file "${address.name}".`);
    return file;
  }

  /** Where what looks like an instance is a folder with that file in it: the address that says so. */
  async unfolded(address: StreamAddress): Promise<StreamAddress> {
    const { application, instance, prefix, fullName } = address;
    if (application.config.isLive || instance === DEFAULT_INSTANCE || prefix === 'amlst') return address;
    const inFolder = StreamAddress.named(application, DEFAULT_INSTANCE, `${instance}/${fullName}`);
    return (await this.find(inFolder)) ? inFolder : address;
  }

  /** A file by its exact path, in the folder of another file or else at an origin. */
  async near(application: Application, { root }: StoredFile, path: string): Promise<StoredFile | undefined> {
    const folder = new ContentFolder(root ?? this.folders.contentFolderOf(application, DEFAULT_INSTANCE));
    return (await folder.find(path)) ?? this.mediaCache.find(application, path);
  }

  /** After a change that this node made itself. */
  forget(): void {
    this.recent.clear();
  }

  private async look({ application, instance, name, prefix }: StreamAddress): Promise<StoredFile | undefined> {
    const completed = EXTENSIONS[prefix].map((extension) => `${name}.${extension}`);
    const names =
      (mediaTypeOf(name) ?? captionTypeOf(name)) !== undefined || isSetName(name) ? [name] : [...completed, name];
    // In /vod/talks/a.mp4, Wowza takes `talks` for an instance. Whoever has a folder of that name means the folder.
    const places = [...(instance === DEFAULT_INSTANCE ? [] : [[DEFAULT_INSTANCE, `${instance}/`]]), [instance, '']];
    const candidates = places.flatMap(([within = '', folder = '']) =>
      names.map((each) => ({ within, path: folder + each })),
    );
    for (const { within, path } of candidates) {
      const file = await new ContentFolder(this.folders.contentFolderOf(application, within)).find(path);
      if (file) return file;
    }
    for (const { path } of candidates) {
      const file = await this.mediaCache.find(application, path);
      if (file) return file;
    }
    return undefined;
  }
}
