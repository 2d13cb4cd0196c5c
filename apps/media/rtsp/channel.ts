import type { Socket } from 'node:net';
import { LimitExceeded } from '#libs/media/errors';
import { type RtspMessage, RtspReader } from '#libs/protocols/rtsp/message-reader';

/** A peer that asks and asks but never reads the answers is cut off here. */
const MAX_UNREAD_MESSAGES = 1024;

export interface RtspHandlers {
  /** While a returned promise is pending, nothing further is delivered. */
  onMessage(message: RtspMessage): Promise<void> | undefined;
  onPacket(channel: number, packet: Buffer): void;
  onError(error: unknown): void;
  /** Counts the socket's bytes, media out aside. */
  onTraffic(bytesIn: number, bytesOut: number): void;
}

/** RTSP below the methods: messages and interleaved packets on one socket, for a server or a client. */
export class RtspChannel {
  private readonly reader: RtspReader;
  private unreadMessages = 0;
  private state: 'reading' | 'waiting' | 'stopped' = 'reading';

  constructor(
    private readonly socket: Socket,
    maxBytes: number,
    private readonly handlers: RtspHandlers,
  ) {
    this.reader = new RtspReader(maxBytes, (channel, packet) => handlers.onPacket(channel, packet));
    socket.on('data', (data: Buffer) => {
      if (this.state === 'stopped') return;
      handlers.onTraffic(data.length, 0);
      this.reader.push(data);
      this.deliver();
    });
  }

  send(bytes: Buffer): void {
    if (!this.socket.writable) return;
    this.unreadMessages = this.socket.writableLength === 0 ? 0 : this.unreadMessages + 1;
    this.handlers.onTraffic(0, bytes.length);
    this.socket.write(bytes);
  }

  /** Further input is dropped. */
  stop(): void {
    this.state = 'stopped';
  }

  private deliver(): void {
    try {
      for (let message; this.state === 'reading' && (message = this.reader.next());) {
        if (this.unreadMessages > MAX_UNREAD_MESSAGES) {
          throw new LimitExceeded(`It has left more than the limit of ${MAX_UNREAD_MESSAGES} replies unread.`);
        }
        const work = this.handlers.onMessage(message);
        if (work) void this.waitFor(work);
      }
    } catch (error) {
      this.handlers.onError(error);
    }
  }

  private async waitFor(work: Promise<void>): Promise<void> {
    if (this.state === 'reading') this.state = 'waiting';
    this.socket.pause();
    await work.catch((error: unknown) => this.handlers.onError(error));
    if (this.state === 'waiting') this.state = 'reading';
    this.socket.resume();
    this.deliver();
  }
}
