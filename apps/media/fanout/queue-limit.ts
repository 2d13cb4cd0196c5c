import type { Limits } from '#libs/runtime/limits';

/**
 * How long the queues of one broadcast's viewers may be. A queue longer than all that was sent in the last few seconds
 * holds bytes older than that, which measures every viewer's lag with one list of times.
 */
export class QueueLimit {
  /** Of the latest batch. */
  atMs = 0;
  /** For the log. */
  readonly words: string;
  private readonly sent: { atMs: number; bytes: number }[] = [];
  private recentBytes = 0;
  private readonly maxBytes: number;
  private readonly windowMs: number;

  constructor(limits: Pick<Limits, 'maxViewerQueueBytes' | 'maxViewerQueueSeconds'>) {
    this.maxBytes = limits.maxViewerQueueBytes;
    this.words = `${limits.maxViewerQueueBytes} bytes or ${limits.maxViewerQueueSeconds} s`;
    this.windowMs = limits.maxViewerQueueSeconds * 1000;
  }

  add(bytes: number, atMs: number): void {
    this.atMs = atMs;
    this.sent.push({ atMs, bytes });
    this.recentBytes += bytes;
    while (this.sent[0] && this.sent[0].atMs < atMs - this.windowMs) this.recentBytes -= this.sent.shift()?.bytes ?? 0;
  }

  /** A queue that was empty lately holds nothing old, though framing and padding can make it more than was sent. */
  bytesFor(emptyAtMs: number): number {
    return this.atMs - emptyAtMs > this.windowMs ? Math.min(this.maxBytes, this.recentBytes) : this.maxBytes;
  }
}
