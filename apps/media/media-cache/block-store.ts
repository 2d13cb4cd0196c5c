import { mkdir, open, readdir, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { LRUCache } from 'lru-cache';
import { complainer } from '#libs/runtime/complaints';
import { OWNER_ONLY_FILE } from '#libs/runtime/files';
import type { Log } from '#libs/runtime/log';
import { SharedWork } from '#libs/runtime/shared-work';
import { causeOf } from '#libs/runtime/startup-error';

/** What even the smallest file takes of a disk. */
const LEAST_BYTES = 4096;

/** Blocks of remote files on disk, within a bound, the least wanted going first. Misses for one block share one fetch. */
export class BlockStore {
  private readonly sizes: LRUCache<string, number>;
  private readonly fetches = new SharedWork<Buffer>();
  private readonly complain: (message: string) => void;

  constructor(
    private readonly folder: string,
    private readonly maxBytes: number,
    log: Log,
  ) {
    this.complain = complainer(log);
    this.sizes = new LRUCache({
      maxSize: Math.max(1, maxBytes),
      sizeCalculation: (bytes): number => Math.max(bytes, LEAST_BYTES),
      dispose: (_, name, reason): void => void (reason === 'evict' && this.remove(name)),
    });
  }

  /** Empties the folder. Blocks are not synced, so after a crash none could be trusted. */
  async clear(): Promise<void> {
    if (await stat(this.folder).catch(() => undefined))
      for (const name of await readdir(this.folder)) await this.remove(name);
  }

  /** Some of a block's bytes. */
  async read(name: string, offset: number, length: number, fetch: () => Promise<Buffer>): Promise<Buffer> {
    const kept = this.sizes.get(name) === undefined ? undefined : await this.readKept(name, offset, length);
    if (kept) return kept;
    const block = await this.fetches.run(name, async () => this.keep(name, await fetch()));
    return block.subarray(offset, offset + length);
  }

  private async readKept(name: string, offset: number, length: number): Promise<Buffer | undefined> {
    try {
      const file = await open(join(this.folder, name));
      const { buffer, bytesRead } = await file
        .read(Buffer.allocUnsafe(length), 0, length, offset)
        .finally(() => file.close());
      return bytesRead === length ? buffer : undefined;
    } catch {
      return undefined; // It has just made way for another.
    }
  }

  /** A disk that fails costs only the caching. */
  private async keep(name: string, block: Buffer): Promise<Buffer> {
    if (Math.max(block.length, LEAST_BYTES) > this.maxBytes) return block;
    try {
      await mkdir(this.folder, { recursive: true });
      await writeFile(join(this.folder, name), block, { mode: OWNER_ONLY_FILE });
      this.sizes.set(name, block.length);
    } catch (error) {
      this.complain(`The media cache cannot be written: ${causeOf(error)}.`);
      await this.remove(name);
    }
    return block;
  }

  private remove(name: string): Promise<void> {
    return rm(join(this.folder, name), { force: true }).catch(() => undefined);
  }
}
