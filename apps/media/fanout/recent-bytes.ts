/**
 * How much a broadcast has sent in the last few seconds. A queue longer than that holds bytes older than that,
 * which measures every viewer's lag in time with no clock of its own.
 */
export class RecentBytes {
  private readonly sent: { atMs: number; bytes: number }[] = [];
  private total = 0;

  constructor(private readonly windowMs: number) {}

  /** Returns the total within the window. */
  add(bytes: number, nowMs: number): number {
    this.sent.push({ atMs: nowMs, bytes });
    this.total += bytes;
    while (this.sent[0] && this.sent[0].atMs < nowMs - this.windowMs) this.total -= this.sent.shift()?.bytes ?? 0;
    return this.total;
  }
}
