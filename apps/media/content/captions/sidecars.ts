import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Application } from '../../config/configuration.js';
import { Refusal } from '../../gate/refusal.js';
import type { Finder } from '../finder.js';
import { folderOf, type StoredFile } from '../stored-file.js';
import {
  CAPTION_EXTENSIONS,
  captionTypeOf,
  extensionOf,
  readSidecarName,
  type SidecarName,
  withoutExtension,
} from './names.js';

export interface Sidecar extends SidecarName {
  readonly file: StoredFile;
  readonly label?: string;
}

const MAX_SIDECARS = 64;
/** A folder that changed this lately could change again without its time moving, on a file system that counts seconds. */
const SETTLED_MS = 2500;
const MAX_LISTED_NAMES = 500_000;
/** As long as MediaCache believes an origin. */
const ORIGIN_STALE_MS = 10_000;

/** Finds the caption files that are named after a video. */
export class Sidecars {
  private readonly listings = new LRUCache<string, { version: string; names: string[] }>({
    maxSize: MAX_LISTED_NAMES,
    sizeCalculation: ({ names }): number => 10 + names.length,
  });
  /** S3 refuses where another origin says that there is no such file, and MediaCache keeps no refusal. */
  private readonly refused = new LRUCache<string, true>({ ...entriesUpTo(10_000), ttl: ORIGIN_STALE_MS });

  constructor(private readonly finder: Finder) {}

  /** In the order of preference among files of one language. An origin can't be listed, so only plain names are tried. */
  async of(application: Application, video: StoredFile): Promise<Sidecar[]> {
    const folder = folderOf(video);
    const paths =
      video.root === undefined
        ? CAPTION_EXTENSIONS.map((extension) => `${withoutExtension(video.path)}.${extension}`)
        : (await this.list(join(video.root, folder))).map((name) => folder + name);
    const rank = (path: string): number => CAPTION_EXTENSIONS.indexOf(extensionOf(path));
    const own = paths.filter((path) => readSidecarName(video.path, path)).sort((a, b) => rank(a) - rank(b));
    const found = await Promise.all(
      own.slice(0, MAX_SIDECARS).map(async (path) => {
        const file = await this.near(application, video, path);
        return file ? [{ file, ...readSidecarName(video.path, path) }] : [];
      }),
    );
    return found.flat();
  }

  /** Undefined for one that can't be had, whatever the cause. */
  async near(application: Application, other: StoredFile, path: string): Promise<StoredFile | undefined> {
    const key = `${other.identity} ${path}`;
    if (this.refused.has(key)) return undefined;
    return this.finder.near(application, other, path).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
      this.refused.set(key, true);
      return undefined;
    });
  }

  private async list(folder: string): Promise<string[]> {
    const stats = await stat(folder).catch(() => undefined);
    if (!stats) return [];
    const version = `${stats.ino} ${stats.ctimeMs}`;
    const known = this.listings.get(folder);
    if (known?.version === version) return known.names;
    const isSettled = Date.now() - stats.ctimeMs > SETTLED_MS;
    const all = await readdir(folder).catch((): string[] => []);
    const names = all.filter(captionTypeOf).map((name) => name.normalize());
    names.sort();
    if (isSettled) this.listings.set(folder, { version, names });
    return names;
  }
}
