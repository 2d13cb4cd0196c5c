import { LRUCache } from 'lru-cache';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { SharedWork } from '#libs/runtime/shared-work';

/**
 * Packed pieces of files, the most wanted first. A piece is kept from its second request on, so that what one viewer
 * watches pushes out nothing that many do. Viewers who ask for it at the same time share its making.
 */
export class SegmentCache {
  private readonly kept: LRUCache<string, Buffer>;
  private readonly making = new SharedWork<Buffer>();
  private readonly asked = new LRUCache<string, true>(entriesUpTo(10_000));

  constructor(private readonly maxBytes: number) {
    this.kept = new LRUCache({ maxSize: Math.max(1, maxBytes), sizeCalculation: ({ length }): number => length + 256 });
  }

  /** Undefined for a piece that is not worth keeping yet. */
  get(key: string, make: () => Promise<Buffer>): Promise<Buffer> | undefined {
    const kept = this.kept.get(key);
    if (kept) return Promise.resolve(kept);
    if (this.maxBytes === 0 || !this.asked.has(key)) return void this.asked.set(key, true);
    return this.making.run(key, () => make().then((bytes) => (this.kept.set(key, bytes), bytes)));
  }
}
