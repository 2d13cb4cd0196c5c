import pg from 'pg';
import { QueryFailedError, QueryRunnerAlreadyReleasedError } from 'typeorm';
import { causeOf } from '#libs/runtime/startup-error';
import { Outage } from './outage.js';

export const CONNECT_TIMEOUT_MS = 5000;
/** A process that hangs in the middle of a write holds up the others' writes for this long. */
const IDLE_IN_TRANSACTION_MS = 10_000;
/** By SQLSTATE: the connection, resources, an operator's doing, a transaction left idle, and a standby's refusal to write. */
const OUTAGE_STATES = /^(08|53|57|58|25P03|25006)/;
const READ_ONLY_STATE = '25006';
/** As SQLite gives them. `pg` would give text, and none of ours is past 2^53. */
const NUMBER_TYPES: readonly number[] = [pg.types.builtins.INT8, pg.types.builtins.NUMERIC];

export class DatabaseAway extends Outage {
  constructor(reason: string) {
    super(reason, 503, `PostgreSQL is not available: ${reason}. Try again.`);
  }

  static of(error: unknown): DatabaseAway {
    if (error instanceof DatabaseAway) return error;
    const cause = causeOf(error).replace(/\.$/, '');
    if (/timeout/.test(cause) && !(error instanceof pg.DatabaseError)) return new DatabaseAway('it does not answer');
    return new DatabaseAway(/^(Connection terminated|Client )/.test(cause) ? 'the connection was cut' : cause);
  }
}

/** Undefined for an error that has another cause. */
export function outageBehind(error: unknown): Outage | undefined {
  // TypeORM gives a connection back by itself when that fails between two statements.
  if (error instanceof QueryRunnerAlreadyReleasedError) return new DatabaseAway('the connection was cut');
  const inner: unknown = error instanceof QueryFailedError ? error.driverError : error;
  return inner instanceof Outage ? inner : undefined;
}

export function clientSettings(url: string): pg.ClientConfig {
  return {
    connectionString: url,
    fallback_application_name: 'millrace',
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    idle_in_transaction_session_timeout: IDLE_IN_TRANSACTION_MS,
    keepAlive: true,
    types: {
      getTypeParser: (type, format): unknown =>
        NUMBER_TYPES.includes(type) ? Number : pg.types.getTypeParser(type, format),
    },
  };
}

type Release = (error?: Error) => void;

/** `pg`'s pool, in the shape that TypeORM expects. It tells an outage from a fault of ours. */
export class PostgresPool {
  private readonly pool: pg.Pool;
  private readonly clients = new Set<pg.PoolClient>();

  constructor({ connectionString }: { connectionString: string }) {
    this.pool = new pg.Pool(clientSettings(connectionString))
      // The statement that was running, if any, has been told.
      .on('connect', (client) => this.clients.add(client.on('error', () => undefined)))
      .on('remove', (client) => this.clients.delete(client));
  }

  on(event: 'error', listener: (error: Error) => void): void {
    this.pool.on(event, listener);
  }

  connect(done: (error: Error | undefined, connection?: PostgresConnection, release?: Release) => void): void {
    this.pool.connect().then(
      (client) => done(undefined, new PostgresConnection(client), (error) => client.release(error)),
      (error: unknown) => done(DatabaseAway.of(error)),
    );
  }

  /** For when the server has gone silent: statements have no deadline of their own, as some rightly take long. */
  cutAll(): void {
    for (const client of this.clients) cut(client);
  }

  end(done: () => void): void {
    this.pool.end(done);
  }
}

export function cut(client: pg.Client): void {
  client.connection.stream.destroy(new DatabaseAway('it does not answer'));
}

class PostgresConnection {
  constructor(private readonly client: pg.PoolClient) {}

  /** PostgreSQL's text cannot hold NUL. No name holds U+FFFD either, so looking for one finds nothing, as on SQLite. */
  async query(text: string, parameters?: unknown[]): Promise<pg.QueryResult> {
    const values = parameters?.map((value) => (typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value));
    try {
      return await this.client.query(text, values);
    } catch (error) {
      if (error instanceof pg.DatabaseError && !OUTAGE_STATES.test(error.code ?? '')) throw error;
      // After a failover, the address may lead to a server that takes writes.
      if (error instanceof pg.DatabaseError && error.code === READ_ONLY_STATE) cut(this.client);
      throw DatabaseAway.of(error);
    }
  }

  on(event: 'error', listener: (error: Error) => void): void {
    this.client.on(event, listener);
  }

  removeListener(event: 'error', listener: (error: Error) => void): void {
    this.client.removeListener(event, listener);
  }
}
