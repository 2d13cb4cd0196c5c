import type { ServerResponse } from 'node:http';
import { SharedWork } from '#libs/runtime/shared-work';
import type { Admission, Connection } from '../gate/connection.js';
import type { Doorway } from '../gate/doorway.js';
import { Refusal } from '../gate/refusal.js';

/** No viewer counts as present for longer than this after its last request. */
export const MAX_VIEWER_SILENCE_MS = 300_000;

interface HttpViewer {
  readonly connection: Connection;
  /** Those that are still being sent. */
  readonly responses: Set<ServerResponse>;
  timeoutMs: number;
  lastSeenAtMs: number;
  /** Why it was disconnected. Its id is refused for as long as it keeps asking, or it would just come back. */
  dismissal?: string;
}

/** The viewers of the segmented formats. HTTP has no connection to count, so a viewer is an id that keeps asking. */
export class Audience {
  private readonly viewers = new Map<string, HttpViewer>();
  /** A viewer's first requests may come together. */
  private readonly entering = new SharedWork<HttpViewer>();

  constructor(private readonly gate: Doorway) {}

  /** An id that we don't know is a new viewer. Without one, the address and the player's name stand in. */
  async visit(
    admission: Admission,
    viewerId: string | undefined,
    response: ServerResponse,
    targetSeconds: number,
  ): Promise<Connection> {
    const { protocol, remoteAddress, userAgent } = admission.visitor;
    const key = `${protocol} ${admission.address.key}\n${viewerId ?? `${remoteAddress} ${userAgent}`}`;
    const viewer = this.viewers.get(key) ?? (await this.enter(admission, key));
    // Longer than a player leaves between two requests.
    viewer.timeoutMs = Math.min(Math.max(25, 3 * targetSeconds) * 1000, MAX_VIEWER_SILENCE_MS);
    viewer.lastSeenAtMs = performance.now();
    if (viewer.dismissal !== undefined) throw new Refusal('denied', viewer.dismissal);
    viewer.connection.lastRequestAtMs = Date.now();
    viewer.responses.add(response);
    response.once('close', () => viewer.responses.delete(response));
    return viewer.connection;
  }

  /** Lets go of viewers that have stopped asking. */
  sweep(): void {
    const nowMs = performance.now();
    for (const [key, viewer] of this.viewers) {
      // A response that waits behind another on a closed connection never closes by itself.
      for (const response of viewer.responses) if (response.req.socket.destroyed) viewer.responses.delete(response);
      if (viewer.responses.size > 0) [viewer.lastSeenAtMs, viewer.connection.lastRequestAtMs] = [nowMs, Date.now()];
      if (nowMs - viewer.lastSeenAtMs <= viewer.timeoutMs) continue;
      viewer.connection.release('It stopped asking for the stream.');
      this.viewers.delete(key);
    }
  }

  private enter(admission: Admission, key: string): Promise<HttpViewer> {
    return this.entering.run(key, async () => {
      const connection = await this.gate.enter(admission, this.dismisser(key), key);
      const viewer = { connection, responses: new Set<ServerResponse>(), timeoutMs: 0, lastSeenAtMs: 0 };
      if (!connection.isReleased) this.viewers.set(key, viewer);
      return viewer;
    });
  }

  private dismisser(key: string): (reason: string) => void {
    return (reason) => {
      const viewer = this.viewers.get(key);
      for (const response of viewer?.responses ?? []) if (!response.writableEnded) response.destroy();
      if (viewer?.connection.isBarred) viewer.dismissal = reason;
      else this.viewers.delete(key);
    };
  }
}
