import type { Allocate } from '#libs/codecs/bytes';

/** Smaller buffers cost little to make, and larger ones are too rare to keep. */
const [LEAST_BYTES, MOST_BYTES] = [64 * 1024, 8 * 1024 * 1024];
const MAX_SPARES = 8;

/** The one given back last comes first, as it may still be in the processor's cache. */
const spares: Buffer[] = [];

/**
 * Large buffers that are used again. New ones cost page faults and full garbage collections, which together are most of
 * the cost of packing a segment. A loan that is never given back is simply collected.
 */
export class Loan {
  private taken: Buffer[] = [];

  readonly allocate: Allocate = (bytes) => {
    if (bytes < LEAST_BYTES || bytes > MOST_BYTES) return Buffer.allocUnsafe(bytes);
    const at = spares.findIndex(({ length }) => length >= bytes && length <= 2 * bytes);
    const [buffer = Buffer.allocUnsafeSlow(Math.ceil(1.25 * bytes))] = at < 0 ? [] : spares.splice(at, 1);
    this.taken.push(buffer);
    return buffer.subarray(0, bytes);
  };

  /** Nothing may hold a view of its buffers after this. */
  giveBack(): void {
    spares.unshift(...this.taken);
    spares.splice(MAX_SPARES);
    this.taken = [];
  }
}
