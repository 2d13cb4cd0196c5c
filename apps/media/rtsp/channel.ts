import type { Socket } from 'node:net';
import { type RtspMessage, RtspReader } from '#libs/protocols/rtsp/message-reader';
import { Inbox, type InboxHandlers } from '../net/inbox.js';

export interface RtspHandlers extends InboxHandlers<RtspMessage> {
  onPacket(channel: number, packet: Buffer): void;
  /** Counts the socket's bytes, media out aside. */
  onTraffic(bytesIn: number, bytesOut: number): void;
}

/** RTSP below the methods: messages and interleaved packets on one socket, for a server or a client. */
export class RtspChannel {
  private readonly inbox: Inbox<RtspMessage>;

  constructor(
    private readonly socket: Socket,
    maxBytes: number,
    private readonly handlers: RtspHandlers,
  ) {
    const reader = new RtspReader(maxBytes, (channel, packet) => handlers.onPacket(channel, packet));
    this.inbox = new Inbox(socket, reader, handlers);
    socket.on('data', (data: Buffer) => {
      if (this.inbox.isStopped) return;
      handlers.onTraffic(data.length, 0);
      this.inbox.push(data);
    });
  }

  send(bytes: Buffer): void {
    if (!this.socket.writable) return;
    this.inbox.noteReply();
    this.handlers.onTraffic(0, bytes.length);
    this.socket.write(bytes);
  }

  /** Further input is dropped. */
  stop(): void {
    this.inbox.stop();
  }
}
