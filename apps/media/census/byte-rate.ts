/** A rate is averaged over this many ticks, which evens out the bursts of HLS. */
const SAMPLES = 4;

/** How fast a count of bytes grows, which starts at 0. */
export class ByteRate {
  private readonly samples = [{ atMs: performance.now(), bytes: 0 }];

  /** Called once a tick, with the count as it stands. Returns bytes a second. */
  sample(bytes: number): number {
    const now = { atMs: performance.now(), bytes };
    const then = (this.samples.push(now) > SAMPLES ? this.samples.shift() : this.samples[0]) ?? now;
    return ((now.bytes - then.bytes) * 1000) / Math.max(1000, now.atMs - then.atMs);
  }
}
