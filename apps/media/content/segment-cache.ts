import { LRUCache } from 'lru-cache';

/** Packed pieces of files, the most wanted first. Viewers who ask for one at the same time share its making. */
export class SegmentCache {
  private readonly kept: LRUCache<string, Buffer>;
  private readonly pending = new Map<string, Promise<Buffer>>();

  constructor(maxBytes: number) {
    this.kept = new LRUCache({ maxSize: Math.max(1, maxBytes), sizeCalculation: ({ length }): number => length + 256 });
  }

  get(key: string, make: () => Promise<Buffer>): Promise<Buffer> {
    const kept = this.kept.get(key);
    if (kept) return Promise.resolve(kept);
    const work =
      this.pending.get(key) ??
      make()
        .then((bytes) => (this.kept.set(key, bytes), bytes))
        .finally(() => this.pending.delete(key));
    this.pending.set(key, work);
    return work;
  }
}
