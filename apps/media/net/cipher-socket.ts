import { Duplex } from 'node:stream';
import type { Ciphers } from '#libs/protocols/rtmp/rtmpe';
import type { ClientSocket } from './client-socket.js';

/**
 * The plain side of an RTMPE connection. A slow viewer's queue waits here, still in the buffers that all viewers share,
 * and only the write that is on its way out has been encrypted.
 */
export class CipherSocket extends Duplex implements ClientSocket {
  bytesRead = 0;

  /** @param outer paused, with its handshake over. */
  constructor(
    private readonly outer: ClientSocket,
    private readonly ciphers: Ciphers,
  ) {
    super();
    outer.on('data', (data: Buffer) => {
      this.bytesRead += data.length;
      if (!this.push(ciphers.incoming.apply(data))) outer.pause();
    });
    outer.on('end', () => this.push(null)).on('close', () => this.destroy());
  }

  resetAndDestroy(): void {
    if (!this.outer.destroyed) this.outer.resetAndDestroy();
    this.destroy();
  }

  override _read(): void {
    this.outer.resume();
  }

  override _write(bytes: Buffer, _: BufferEncoding, done: (error?: Error | null) => void): void {
    let isQueued = true;
    this.outer.write(this.ciphers.outgoing.apply(bytes), (error) => isQueued && done(error));
    // What has left at once must not count as queued until the next tick.
    isQueued = this.outer.writableLength > 0;
    if (!isQueued) done();
  }

  override _final(done: () => void): void {
    this.outer.end(done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.outer.destroy();
    done(error);
  }
}
