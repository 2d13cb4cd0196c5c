import pg from 'pg';
import type { DataSource } from 'typeorm';
import { withoutSecrets } from '#libs/runtime/service-url';
import { StartupError } from '#libs/runtime/startup-error';
import type { ApiOptions } from '../options.js';
import { LOCKS } from './postgres.js';
import { clientSettings, CONNECT_TIMEOUT_MS, cut, DatabaseAway, type PostgresPool } from './postgres-driver.js';

const CHECK_INTERVAL_MS = 500;
/** PostgreSQL ends the session of a process that has been silent for this long, and another process then leads. */
const SILENCE_MS = 10_000;
/** A process that has just been killed may hold its locks for a moment more. */
const CLAIM_WAIT_MS = 2000;
const LOCK_NOT_AVAILABLE = '55P03';

/** This process's standing with the database. With the embedded one it is alone, and the database is never away. */
export class Seat {
  outage: DatabaseAway | undefined;

  /** Whether this process is the one that does the chores that must be done once. */
  get isLeader(): boolean {
    return true;
  }

  leave(): Promise<void> {
    return Promise.resolve();
  }
}

/** One connection outside the pool. It holds this process's locks, which end with it, and finds out about outages. */
export class PostgresSeat extends Seat {
  private client: pg.Client | undefined;
  private leadsUntilMs = 0;
  private timer: NodeJS.Timeout | undefined;
  private hasLeft = false;

  private constructor(
    private readonly url: string,
    private readonly pool: PostgresPool,
    private readonly options: ApiOptions,
  ) {
    super();
  }

  static async take(url: string, { driver }: DataSource, options: ApiOptions): Promise<Seat> {
    const seat = new PostgresSeat(url, (driver as unknown as { master: PostgresPool }).master, options);
    await seat.check();
    if (!seat.outage) return seat;
    await seat.leave();
    throw new StartupError(`Cannot use the database ${withoutSecrets(url)}: ${seat.outage.reason}.`);
  }

  /** It lapses by itself, for a process that has hung for so long that another may have taken over. */
  override get isLeader(): boolean {
    return performance.now() < this.leadsUntilMs;
  }

  override async leave(): Promise<void> {
    this.hasLeft = true;
    clearTimeout(this.timer);
    if (this.outage) this.hangUp();
    await this.client?.end();
  }

  private async check(): Promise<void> {
    const { log } = this.options;
    try {
      // A session that has ended, as it does when this process pauses, is no outage if a new one can be had.
      if (this.client)
        await this.ask().catch((error: unknown) => {
          if (error instanceof DatabaseAway) throw error; // It did not answer.
        });
      if (!this.client && !this.hasLeft) await this.ask();
      if (this.outage) log.info('PostgreSQL is back.');
      this.outage = undefined;
    } catch (error) {
      const outage = DatabaseAway.of(error);
      const isNews = !this.outage && this.timer !== undefined && !this.hasLeft;
      if (isNews) log.error({ reason: outage.reason }, 'PostgreSQL is away. Streams go on.');
      this.outage = outage;
    }
    if (!this.hasLeft) this.timer = setTimeout(() => void this.check(), CHECK_INTERVAL_MS);
  }

  private async ask(): Promise<void> {
    const [askedAtMs, wasLeader] = [performance.now(), this.isLeader];
    // In steps, so that a pause of this process counts as one of them.
    let waitedMs = 0;
    const deadline = setInterval(() => {
      if ((waitedMs += CHECK_INTERVAL_MS) < CONNECT_TIMEOUT_MS) return;
      this.hangUp();
      this.pool.cutAll();
    }, CHECK_INTERVAL_MS);
    try {
      const client = this.client ?? (await this.connect());
      const question = wasLeader ? 'true' : `pg_try_advisory_lock(${LOCKS.leader})`;
      const { rows } = await client.query<{ leads: boolean }>(`SELECT ${question} AS leads`);
      this.leadsUntilMs = rows[0]?.leads ? askedAtMs + SILENCE_MS / 2 : 0;
      if (this.isLeader && !wasLeader) this.options.log.info('This process leads the chores.');
    } catch (error) {
      this.hangUp();
      throw error;
    } finally {
      clearInterval(deadline);
    }
  }

  private async connect(): Promise<pg.Client> {
    const { redisUrl, localNodeToken } = this.options;
    const client = (this.client = new pg.Client({ ...clientSettings(this.url), connectionTimeoutMillis: 0 }));
    client.on('error', () => (this.leadsUntilMs = 0));
    await client.connect();
    await client.query(`SET idle_session_timeout = ${SILENCE_MS}; SET lock_timeout = ${CLAIM_WAIT_MS}`);
    const claim = (lock: string, refusal: string): Promise<unknown> =>
      client.query(`SELECT ${lock}`).catch((error: unknown) => {
        throw error instanceof pg.DatabaseError && error.code === LOCK_NOT_AVAILABLE ? new Error(refusal) : error;
      });
    await claim(
      `pg_advisory_lock${redisUrl === undefined ? '' : '_shared'}(${LOCKS.database})`,
      'another API process uses it. To run several, give each the same --redis',
    );
    if (localNodeToken !== undefined) {
      await claim(
        `pg_advisory_lock(${LOCKS.localNode})`,
        'another process runs its node named local. Run millrace api and millrace media here',
      );
    }
    return client;
  }

  private hangUp(): void {
    if (this.client) cut(this.client);
    this.client = undefined;
    this.leadsUntilMs = 0;
  }
}
