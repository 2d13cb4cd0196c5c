import { LRUCache } from 'lru-cache';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import type { Admission, Connection } from '../gate/connection.js';
import type { Gate } from '../gate/gate.js';
import { Refusal } from '../gate/refusal.js';
import { MAX_VIEWER_SILENCE_MS } from '../segments/audience.js';

/** How one worker is told to end its part of a connection. */
export type HangUp = (connection: Connection, reason: string) => void;

/** A viewer of HLS or DASH may ask any worker, and is one connection for as long as any of them has it. */
export class SharedViewers {
  private readonly byKey = new Map<string, Connection>();
  private readonly holders = new Map<Connection, { key: string; hangUps: Set<HangUp> }>();
  /** Why those were disconnected by hand who must not come back through another worker. */
  private readonly dismissals = new LRUCache<string, string>({
    ...entriesUpTo(100_000),
    ttl: MAX_VIEWER_SILENCE_MS,
    updateAgeOnGet: true,
  });

  constructor(private readonly gate: Gate) {}

  enter(admission: Admission, key: string, hangUp: HangUp): Connection {
    const dismissal = this.dismissals.get(key);
    if (dismissal !== undefined) throw new Refusal('denied', dismissal);
    const connection: Connection =
      this.byKey.get(key) ?? this.gate.admit(admission, (reason) => this.dismiss(connection, reason));
    const held = this.holders.get(connection) ?? { key, hangUps: new Set() };
    held.hangUps.add(hangUp);
    this.byKey.set(key, connection);
    this.holders.set(connection, held);
    return connection;
  }

  /** Returns whether another worker still has it. */
  leave(connection: Connection, hangUp: HangUp): boolean {
    const held = this.holders.get(connection);
    held?.hangUps.delete(hangUp);
    if (held?.hangUps.size === 0) this.forget(connection, held.key);
    return this.holders.has(connection);
  }

  private dismiss(connection: Connection, reason: string): void {
    const held = this.holders.get(connection);
    if (!held) return;
    this.forget(connection, held.key);
    if (connection.isBarred) this.dismissals.set(held.key, reason);
    for (const hangUp of held.hangUps) hangUp(connection, reason);
  }

  private forget(connection: Connection, key: string): void {
    this.holders.delete(connection);
    this.byKey.delete(key);
  }
}
