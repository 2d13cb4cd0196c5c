import type { Duplex } from 'node:stream';
import { EnvelopeReader, writeEnvelopeHead } from '#libs/protocols/link/envelope';

export interface WireHandlers {
  onMessage(head: unknown, body: Buffer): void;
  /** No message follows. */
  onError(error: unknown): void;
}

/** Messages between two of Millrace's processes. What is sent in one turn of the loop leaves in one system call. */
export class Wire<Out> {
  sentBytes = 0;
  heardAtMs = performance.now();
  private isCorked = false;
  private isStopped = false;

  constructor(
    private readonly socket: Duplex,
    maxMessageBytes: number,
    handlers: WireHandlers,
  ) {
    const reader = new EnvelopeReader(maxMessageBytes);
    socket.on('data', (data: Buffer) => {
      if (this.isStopped) return;
      this.heardAtMs = performance.now();
      reader.push(data);
      try {
        for (let next; this.isOpen && (next = reader.next());) handlers.onMessage(next.head, next.body);
      } catch (error) {
        this.stop();
        handlers.onError(error);
      }
    });
  }

  get isOpen(): boolean {
    return !this.isStopped;
  }

  /** What has been sent and has not left the process. */
  get queuedBytes(): number {
    return this.socket.writableLength;
  }

  /** @param body it is written as it is, so it must not change. */
  send(head: Out, body?: Buffer): void {
    const { socket } = this;
    if (!socket.writable) return;
    if (!this.isCorked) {
      this.isCorked = true;
      socket.cork();
      process.nextTick(this.uncork);
    }
    const opening = writeEnvelopeHead(head, body?.length ?? 0);
    this.sentBytes += opening.length + (body?.length ?? 0);
    socket.write(opening);
    if (body?.length) socket.write(body);
  }

  /** Further input is dropped. */
  stop(): void {
    this.isStopped = true;
  }

  private readonly uncork = (): void => {
    this.isCorked = false;
    this.socket.uncork();
  };
}
