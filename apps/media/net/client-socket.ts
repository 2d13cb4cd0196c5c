import type { Duplex } from 'node:stream';

/** What carries a client's bytes: a TCP or TLS socket, an RTMPT tunnel, or RTMPE over one of those. */
export interface ClientSocket extends Duplex {
  readonly bytesRead: number;
  /** Gives up on a client that takes nothing. */
  resetAndDestroy(): void;
}
