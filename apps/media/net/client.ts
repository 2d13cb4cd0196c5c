import type { Socket } from 'node:net';
import type { Protocol } from '#libs/contract/report';
import type { RtmpTransport } from '#libs/contract/rtmp';
import { type Arrival, type Requested, type Sender, Visitor } from '../gate/visitor.js';
import type { ClientSocket } from './client-socket.js';

/** How long a closing socket may take to deliver what is queued, before it is cut. */
const LINGER_MS = 10_000;

/** A connection to a streaming port, or one that is carried within such connections. */
export class Client<S extends ClientSocket = Socket> implements Arrival {
  readonly portOwnerId: string | undefined;
  /** That of a trusted proxy's client, where the proxy has named it. */
  remoteAddress: string;
  readonly localAddress: string;
  readonly localPort: number;
  readonly isSecure: boolean;
  transport: RtmpTransport | undefined;
  /** Each protocol calls this at a complete request. Until then the client gives way when descriptors run out. */
  noteRequest: () => void = () => undefined;
  private deadline: NodeJS.Timeout | undefined;

  constructor(
    readonly socket: S,
    arrival: Arrival,
    /** Called once the deadline passes. Whichever protocol has the socket sets this, to say so in its own way. */
    public onDeadline: (reason: string) => void,
  ) {
    this.portOwnerId = arrival.portOwnerId;
    this.remoteAddress = arrival.remoteAddress;
    this.localAddress = arrival.localAddress;
    this.localPort = arrival.localPort;
    this.isSecure = arrival.isSecure;
    this.transport = arrival.transport;
  }

  /** RTMPE's handshake is over by the time that its client is made. */
  get isEncrypted(): boolean {
    return this.transport === 'rtmpe' || this.transport === 'rtmpte';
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
