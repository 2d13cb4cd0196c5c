import type { EventType, ServerEvent } from '#libs/contract/ledger';
import type { Recording } from '#libs/contract/recording';
import { orderedId } from '#libs/runtime/ordered-id';
import type { Connection } from '../gate/connection.js';
import type { Attempt, GateObserver } from '../gate/observer.js';
import type { LimitNotice, Refusal } from '../gate/refusal.js';
import type { Spool } from './spool.js';

/** A full vhost may turn thousands away a second. Its owner hears of each kind of limit once in this long. */
const NOTICE_INTERVAL_MS = 10_000;

/** Turns what happens at the gate, and to recordings, into the events that webhooks and subscriptions carry. */
export class Announcer implements GateObserver {
  /** The oldest first. */
  private readonly noticedAtMs = new Map<string, number>();

  constructor(private readonly spool: Spool) {}

  joined(connection: Connection, burst: LimitNotice | undefined): void {
    if (burst) this.notice(burst, detailsOf(connection));
    this.announcePublisher('stream.published', connection, 'The stream was published.');
  }

  left(connection: Connection, reason: string): void {
    this.announcePublisher('stream.unpublished', connection, reason);
  }

  refused({ visitor, address }: Attempt, { notice }: Refusal): void {
    if (notice)
      this.notice(notice, {
        ...address?.names,
        remoteAddress: visitor.remoteAddress,
        referrer: visitor.referrer || undefined,
      });
  }

  notice({ type, vhostId, message }: LimitNotice, details: Partial<ServerEvent['details']>): void {
    const nowMs = performance.now();
    for (const [key, atMs] of this.noticedAtMs) {
      if (nowMs - atMs < NOTICE_INTERVAL_MS) break;
      this.noticedAtMs.delete(key);
    }
    const key = `${String(vhostId)} ${message}`;
    if (this.noticedAtMs.has(key)) return;
    this.noticedAtMs.set(key, nowMs);
    this.emit(type, vhostId, { ...details, message });
  }

  private announcePublisher(type: EventType, connection: Connection, message: string): void {
    if (connection.role === 'publisher')
      this.emit(type, connection.address.scope.vhostId, { ...detailsOf(connection), message });
  }

  /** @param id makes an event that is raised twice count once. */
  announceRecording(type: EventType, recording: Recording, message: string, id?: string): void {
    this.emit(type, recording.vhostId, { ...recordingDetails(recording), message }, id);
  }

  emit(type: EventType, vhostId: string | null, details: ServerEvent['details'], id = orderedId()): void {
    this.spool.addEvent({ id, type, occurredAt: new Date().toISOString(), vhostId, details });
  }
}

function detailsOf({ id, address, visitor }: Connection): Partial<ServerEvent['details']> {
  return {
    ...address.names,
    connectionId: id,
    remoteAddress: visitor.remoteAddress,
    referrer: visitor.referrer || undefined,
  };
}

export function recordingDetails({
  id,
  vhost,
  application,
  instance,
  stream,
  path,
}: Recording): Partial<ServerEvent['details']> {
  return { vhost, application, instance, stream, recordingId: id, path };
}
