import type { Log } from '#libs/runtime/log';
import { type Admission, Connection } from '../../gate/connection.js';
import type { Publishing } from '../../hub/publication.js';
import type { SentUse } from '../messages.js';
import type { Line } from './line.js';

/** A worker's own records of its clients. What they use is added to the gate's, which alone are counted and logged. */
export class Clients {
  /** By their connection's id. */
  readonly publishers = new Map<string, Publishing>();
  private readonly byId = new Map<string, Connection>();
  private readonly quietLog: Log;

  constructor(
    private readonly line: Line,
    log: Log,
  ) {
    this.quietLog = log.isLevelEnabled('info') ? log.child({}, { level: 'warn' }) : log;
  }

  add(id: string, admission: Admission, hangUp: (reason: string) => void): Connection {
    const connection = new Connection(admission, hangUp, this.onRelease, this.quietLog, id);
    this.byId.set(id, connection);
    return connection;
  }

  disconnect(id: string, reason: string, isBarred: boolean): void {
    const connection = this.byId.get(id);
    if (isBarred) connection?.bar(reason);
    else connection?.disconnect(reason);
  }

  tellUse(): void {
    const nowMs = Date.now();
    const uses = [...this.byId.values()].map((connection) => useOf(connection, nowMs));
    const news = uses.filter(
      ([, bytesIn, bytesOut, lastRequestAtMs]) => bytesIn + bytesOut > 0 || nowMs - (lastRequestAtMs ?? 0) < 5000,
    );
    if (news.length > 0) this.line.send({ type: 'use', uses: news });
  }

  private readonly onRelease = (connection: Connection, reason: string): void => {
    const { id } = connection;
    const isFinished = this.publishers.get(id)?.hasFinished ?? false;
    this.byId.delete(id);
    this.publishers.delete(id);
    this.line.send({ type: 'left', use: useOf(connection, Date.now()), reason, isFinished });
  };
}

function useOf(connection: Connection, nowMs: number): SentUse {
  const { bytesIn, bytesOut } = connection.takeUse(nowMs);
  return [connection.id, bytesIn, bytesOut, connection.lastRequestAtMs ?? null];
}
