/**
 * Options for an `LRUCache` of at most so many entries. Its own `max` lays out room for all of them at once, which an
 * idle process would hold, and every full garbage collection would walk.
 */
export function entriesUpTo(count: number): { maxSize: number; sizeCalculation: () => number } {
  return { maxSize: count, sizeCalculation: () => 1 };
}
