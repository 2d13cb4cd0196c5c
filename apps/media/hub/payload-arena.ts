/** Blocks double up to the largest, so that a thin stream holds little that is empty. */
const [FIRST_BLOCK_BYTES, LARGEST_BLOCK_BYTES] = [8 * 1024, 256 * 1024];

/**
 * Gathers one track's payloads in large blocks. A frame is kept for seconds, and if each had memory of its own, the
 * garbage collector would have to visit them all. This way the buffers that they were read into die young.
 */
export class PayloadArena {
  private block = Buffer.alloc(0);
  private usedBytes = 0;

  /** Returns the same bytes. A block is never used again, so they stay good for as long as anyone holds them. */
  keep(payload: Buffer): Buffer {
    // There are few such frames, and they would leave large gaps.
    if (payload.length > LARGEST_BLOCK_BYTES / 4) return payload;
    if (this.usedBytes + payload.length > this.block.length) {
      const bytes = Math.max(FIRST_BLOCK_BYTES, 2 * this.block.length, payload.length);
      this.block = Buffer.allocUnsafeSlow(Math.min(bytes, LARGEST_BLOCK_BYTES));
      this.usedBytes = 0;
    }
    this.block.set(payload, this.usedBytes);
    return this.block.subarray(this.usedBytes, (this.usedBytes += payload.length));
  }
}
