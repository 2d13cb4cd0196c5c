import type { Connection } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { Refusal } from '../gate/refusal.js';
import type { Exchange } from '../http/exchange.js';

interface HlsViewer {
  readonly connection: Connection;
  lastSeenAtMs: number;
  /** Why it was disconnected. Its id is refused for as long as it keeps asking, or it would just come back. */
  dismissal?: string;
}

/** The HLS viewers of one stream. HTTP has no connection to count, so a viewer is an id that keeps asking. */
export class Audience {
  private readonly viewers = new Map<string, HlsViewer>();

  constructor(private readonly gate: Gate) {}

  /** An id that we don't know is a new viewer. Without one, the address and the player's name stand in. */
  visit({ admission }: Exchange, viewerId: string | undefined): Connection {
    const key = viewerId ?? `${admission.visitor.remoteAddress} ${admission.visitor.userAgent}`;
    const viewer = this.viewers.get(key) ?? {
      connection: this.gate.admit(admission, this.dismisser(key)),
      lastSeenAtMs: 0,
    };
    viewer.lastSeenAtMs = performance.now();
    this.viewers.set(key, viewer);
    if (viewer.dismissal !== undefined) throw new Refusal('denied', viewer.dismissal);
    viewer.connection.lastRequestAtMs = Date.now();
    return viewer.connection;
  }

  expire(timeoutMs: number): void {
    const oldestMs = performance.now() - timeoutMs;
    for (const [key, { connection, lastSeenAtMs }] of this.viewers) {
      if (lastSeenAtMs >= oldestMs) continue;
      connection.release('It stopped asking for the stream.');
      this.viewers.delete(key);
    }
  }

  dismiss(reason: string): void {
    for (const { connection } of this.viewers.values()) connection.release(reason);
  }

  private dismisser(key: string): (reason: string) => void {
    return (reason) => {
      const viewer = this.viewers.get(key);
      if (viewer?.connection.isBarred) viewer.dismissal = reason;
      else this.viewers.delete(key);
    };
  }
}
