import { Duplex } from 'node:stream';
import { Waiters } from '#libs/runtime/waiters';
import type { ClientSocket } from '../net/client-socket.js';

/**
 * What is kept ready for the next poll, as the kernel would for a socket. More waits in the stream's own queue, where the
 * rules for slow viewers see it. At a round trip of 200 ms this carries 20 Mbit/s.
 */
const OUTBOX_BYTES = 512 * 1024;

/** An RTMPT tunnel as RTMP sees it: bytes in and bytes out. */
export class TunnelSocket extends Duplex implements ClientSocket {
  bytesRead = 0;
  /** Told of everything that a request may be waiting for. */
  readonly waiters = new Waiters();
  /** Whether the reader is keeping up. */
  wantsInput = true;
  private outbox: Buffer[] = [];
  private outboxBytes = 0;
  private onTaken: (() => void) | undefined;
  private hasClientLeft = false;

  get hasOutput(): boolean {
    return this.outboxBytes > 0;
  }

  /** Whether nothing more will pass, either way. */
  get isOver(): boolean {
    return this.destroyed || this.hasClientLeft || this.writableFinished;
  }

  receive(bytes: Buffer): void {
    this.bytesRead += bytes.length;
    if (bytes.length > 0) this.wantsInput = this.push(bytes);
  }

  takeOutput(): Buffer[] {
    const { outbox, onTaken } = this;
    [this.outbox, this.outboxBytes, this.onTaken] = [[], 0, undefined];
    onTaken?.();
    return outbox;
  }

  /** What the client has sent is still read. What is written from now on is dropped. */
  leave(): void {
    this.hasClientLeft = true;
    this.push(null);
    this.takeOutput();
    this.waiters.check();
  }

  resetAndDestroy(): void {
    this.destroy();
  }

  override _read(): void {
    this.wantsInput = true;
    this.waiters.check();
  }

  override _write(bytes: Buffer, _: BufferEncoding, done: () => void): void {
    if (this.hasClientLeft) return done();
    this.outbox.push(bytes);
    this.outboxBytes += bytes.length;
    this.waiters.check();
    if (this.outboxBytes < OUTBOX_BYTES) done();
    else this.onTaken = done;
  }

  override _final(done: () => void): void {
    if (this.hasOutput) this.onTaken = done;
    else done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    const { onTaken } = this;
    [this.outbox, this.outboxBytes, this.onTaken] = [[], 0, undefined];
    onTaken?.();
    this.waiters.check();
    done(error);
  }
}
