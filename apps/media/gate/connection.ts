import { randomUUID } from 'node:crypto';
import type { Protocol } from '#libs/contract/report';
import type { Log } from '#libs/runtime/log';
import type { StreamAddress } from './stream-address.js';

export interface Admission {
  readonly protocol: Protocol;
  readonly role: 'publisher' | 'viewer';
  readonly address: StreamAddress;
  readonly remoteAddress: string;
  readonly query: URLSearchParams;
}

/** The record of one admitted publisher or viewer. Counts and logs all derive from it. */
export class Connection {
  readonly id = randomUUID();
  readonly protocol: Protocol;
  readonly role: Admission['role'];
  readonly address: StreamAddress;
  readonly remoteAddress: string;
  bytesIn = 0;
  bytesOut = 0;
  private readonly startedAtMs = performance.now();
  private isReleased = false;

  constructor(
    admission: Admission,
    /** Ends the client's session in its protocol's own way. */
    private readonly hangUp: (reason: string) => void,
    private readonly onRelease: (connection: Connection) => void,
    private readonly output: Log,
  ) {
    this.protocol = admission.protocol;
    this.role = admission.role;
    this.address = admission.address;
    this.remoteAddress = admission.remoteAddress;
  }

  log(level: 'info' | 'warn', message: string, details?: object): void {
    const { id, protocol, role, remoteAddress } = this;
    this.output[level](
      { connection: id, protocol, role, remoteAddress, ...this.address.logFields, ...details },
      message,
    );
  }

  /** Ends the connection from our side. */
  disconnect(reason: string): void {
    if (this.isReleased) return;
    this.release(reason);
    this.hangUp(reason);
  }

  /** Records that the connection is over. Only the first call counts. */
  release(reason: string): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.onRelease(this);
    const seconds = Math.round(performance.now() - this.startedAtMs) / 1000;
    this.log('info', `The ${this.role} left.`, { reason, seconds, bytesIn: this.bytesIn, bytesOut: this.bytesOut });
  }
}
