import type { StreamAddress } from '../gate/stream-address.js';

/** A longer wait would make a publisher look silent, and hold up HLS. */
const MAX_INTERVAL_MS = 250;
const MAX_BYTES = 512 * 1024;

/**
 * Holds one stream's frames on their way to another process, as waking that costs more than a frame does. It keeps the
 * stream's own `flushInterval`, and says where each batch ends. Viewers are then written to at once, and wait no longer
 * than they would have for their broadcast.
 */
export class Pacer<Message> {
  private held: (readonly [Message, Buffer | undefined])[] = [];
  private bytes = 0;
  private timer: NodeJS.Timeout | undefined;
  private startedAtMs = 0;
  private lastPictureMs = 0;

  constructor(
    private readonly address: StreamAddress,
    private readonly pass: (message: Message, body?: Buffer) => void,
    private readonly batchEnd: Message,
  ) {}

  /** @param pictureMs its decode time, if it is a picture. */
  hold(message: Message, body: Buffer | undefined, pictureMs: number | undefined): void {
    const intervalMs = Math.min(this.flushInterval, MAX_INTERVAL_MS);
    if (!this.timer) [this.timer, this.startedAtMs] = [setTimeout(() => this.flush(), intervalMs), performance.now()];
    this.held.push([message, body]);
    this.bytes += body?.length ?? 0;
    const stepMs = pictureMs === undefined ? 0 : pictureMs - this.lastPictureMs;
    this.lastPictureMs += stepMs;
    if (this.bytes >= MAX_BYTES || performance.now() + stepMs > this.startedAtMs + intervalMs) this.flush();
  }

  /** For what can't wait. It stays behind what was held. */
  send(message: Message, body?: Buffer): void {
    this.release();
    this.pass(message, body);
  }

  flush(): void {
    if (!this.timer) return;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.release();
    if (this.flushInterval <= MAX_INTERVAL_MS) this.pass(this.batchEnd);
  }

  private get flushInterval(): number {
    return this.address.application.config.properties.flushInterval;
  }

  private release(): void {
    const { held } = this;
    [this.held, this.bytes] = [[], 0];
    for (const [message, body] of held) this.pass(message, body);
  }
}
