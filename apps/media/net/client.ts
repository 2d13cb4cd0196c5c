import type { Socket } from 'node:net';

/** How long a closing socket may take to deliver what is queued, before it is cut. */
const LINGER_MS = 10_000;

/** A TCP connection to a streaming port. */
export class Client {
  readonly remoteAddress: string;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    readonly socket: Socket,
    /** The vhost whose own port this is. Undefined on the shared port. */
    readonly portOwnerId: string | undefined,
    /** Called once the deadline passes. Whichever protocol has the socket sets this, to say so in its own way. */
    public onDeadline: (reason: string) => void,
  ) {
    this.remoteAddress = (socket.remoteAddress ?? 'unknown').replace(/^::ffff:/, '');
  }

  /** Replaces any earlier deadline. */
  setDeadline(seconds: number, reason: string): void {
    this.clearDeadline();
    if (!this.socket.destroyed) this.deadline = setTimeout(() => this.onDeadline(reason), seconds * 1000);
  }

  clearDeadline(): void {
    clearTimeout(this.deadline);
    this.deadline = undefined;
  }

  /** Closes after what is queued. Input is still read and dropped: closing over unread input would lose our last words. */
  hangUp(): void {
    this.socket.end().resume();
    this.onDeadline = (): void => void this.socket.destroy();
    this.setDeadline(LINGER_MS / 1000, '');
  }
}
