import type { Socket } from 'node:net';
import type { Protocol } from '#libs/contract/report';
import { plainAddress } from '#libs/runtime/address-rule';
import { type Requested, type Sender, Visitor } from '../gate/visitor.js';

/** How long a closing socket may take to deliver what is queued, before it is cut. */
const LINGER_MS = 10_000;

/** A TCP connection to a streaming port. */
export class Client {
  /** That of a trusted proxy's client, where the proxy has named it. */
  remoteAddress: string;
  readonly localAddress: string;
  readonly localPort: number;
  readonly isSecure: boolean;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    readonly socket: Socket,
    /** The vhost whose own port this is. Undefined on the shared port. */
    readonly portOwnerId: string | undefined,
    /** Called once the deadline passes. Whichever protocol has the socket sets this, to say so in its own way. */
    public onDeadline: (reason: string) => void,
  ) {
    this.remoteAddress = plainAddress(socket.remoteAddress);
    this.localAddress = plainAddress(socket.localAddress);
    this.localPort = socket.localPort ?? 0;
    this.isSecure = 'encrypted' in socket;
  }

  visitor(protocol: Protocol, requested: Requested, sender: Sender): Visitor {
    return new Visitor(protocol, this, requested, sender);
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
