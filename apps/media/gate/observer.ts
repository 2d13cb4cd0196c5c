import type { Application, Vhost } from '../config/configuration.js';
import type { Connection } from './connection.js';
import type { LimitNotice, Refusal } from './refusal.js';
import type { StreamAddress } from './stream-address.js';
import type { Visitor } from './visitor.js';

/** A client's request, as far as the gate got with it. */
export interface Attempt {
  readonly visitor: Visitor;
  readonly vhost?: Vhost;
  readonly application?: Application;
  readonly address?: StreamAddress;
}

/** Told of every decision that the gate makes, and of every departure. */
export interface GateObserver {
  /** @param burst set when the client is over a licence's limit, and was let into its burst zone. */
  joined(connection: Connection, burst: LimitNotice | undefined): void;
  left(connection: Connection, reason: string): void;
  refused(attempt: Attempt, refusal: Refusal): void;
}

export function attemptOn(visitor: Visitor, application: Application): Attempt {
  return { visitor, vhost: application.vhost, application };
}

export function attemptAt(visitor: Visitor, address: StreamAddress): Attempt {
  return { ...attemptOn(visitor, address.application), address };
}
