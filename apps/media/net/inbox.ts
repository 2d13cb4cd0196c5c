import { LimitExceeded } from '#libs/media/errors';
import type { ClientSocket } from './client-socket.js';

/** A peer that asks and asks but never reads the answers is cut off here. */
const MAX_UNREAD_REPLIES = 1024;

export interface InboxHandlers<Message> {
  /** While a returned promise is pending, the socket is paused and no further message is delivered. */
  onMessage(message: Message): Promise<void> | undefined;
  onError(error: unknown): void;
  /** All has been delivered that can be for now. */
  onDelivered?(): void;
}

/** Hands over the messages of one socket in their order, each once the one before it has been dealt with. */
export class Inbox<Message> {
  private state: 'reading' | 'waiting' | 'stopped' = 'reading';
  private unreadReplies = 0;

  constructor(
    private readonly socket: ClientSocket,
    private readonly reader: { push(data: Buffer): void; next(): Message | undefined },
    private readonly handlers: InboxHandlers<Message>,
  ) {}

  get isStopped(): boolean {
    return this.state === 'stopped';
  }

  push(data: Buffer): void {
    this.reader.push(data);
    this.deliver();
  }

  /** Called before each reply is written. */
  noteReply(): void {
    this.unreadReplies = this.socket.writableLength === 0 ? 0 : this.unreadReplies + 1;
  }

  stop(): void {
    this.state = 'stopped';
  }

  private deliver(): void {
    try {
      for (let message; this.state === 'reading' && (message = this.reader.next());) {
        if (this.unreadReplies > MAX_UNREAD_REPLIES) {
          throw new LimitExceeded(`It has left more than the limit of ${MAX_UNREAD_REPLIES} replies unread.`);
        }
        const work = this.handlers.onMessage(message);
        if (work) void this.waitFor(work);
      }
      this.handlers.onDelivered?.();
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
