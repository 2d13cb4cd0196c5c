import type { Connection } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import type { Exchange } from '../http/exchange.js';

/** The HLS viewers of one stream. HTTP has no connection to count, so a viewer is an id that keeps asking. */
export class Audience {
  private readonly viewers = new Map<string, { connection: Connection; lastSeenAtMs: number }>();

  constructor(private readonly gate: Gate) {}

  /** An id that we don't know is a new viewer. Without one, the address and the player's name stand in. */
  visit({ admission, request }: Exchange, viewerId: string | undefined): Connection {
    const key = viewerId ?? `${admission.remoteAddress} ${request.headers['user-agent']?.slice(0, 200) ?? ''}`;
    const viewer = this.viewers.get(key) ?? {
      connection: this.gate.admit(admission, this.forget(key)),
      lastSeenAtMs: 0,
    };
    viewer.lastSeenAtMs = performance.now();
    this.viewers.set(key, viewer);
    return viewer.connection;
  }

  expire(timeoutMs: number): void {
    const oldestMs = performance.now() - timeoutMs;
    for (const { connection, lastSeenAtMs } of this.viewers.values()) {
      if (lastSeenAtMs < oldestMs) connection.disconnect('It stopped asking for the stream.');
    }
  }

  dismiss(reason: string): void {
    for (const { connection } of this.viewers.values()) connection.disconnect(reason);
  }

  private forget(key: string): () => void {
    return () => this.viewers.delete(key);
  }
}
