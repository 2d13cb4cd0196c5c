import { chmodSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { planPostgres } from '../../scripts/postgres.js';
import { lastingPort } from './ports.js';
import { Process, processTable } from './processes.js';
import { scratchPath } from './scratch.js';
import { until } from './until.js';

/** It needs escaping in a URL. */
export const DATABASE_PASSWORD = 'hunter2/@ x';

/** A PostgreSQL server on loopback. What it has committed is still there after `kill` and `restart`. */
export class Postgres {
  private process: Process;
  private databases = 0;

  private constructor(
    readonly port: number,
    private readonly plan: ReturnType<typeof planPostgres>,
  ) {}

  static async start() {
    const [folder, port] = [scratchPath('postgres'), await lastingPort()];
    chmodSync(dirname(folder), 0o711); // Under root, it runs as another user.
    const plan = planPostgres(folder, port, DATABASE_PASSWORD);
    await new Process(plan.init[0], plan.init.slice(1), plan.options).succeeded();
    return new Postgres(port, plan).restart();
  }

  url(database: string) {
    return `postgres://millrace:${encodeURIComponent(DATABASE_PASSWORD)}@127.0.0.1:${this.port}/${database}`;
  }

  /** The URL of a new, empty database. */
  async createDatabase(options = '') {
    const name = `test${this.databases++}`;
    await sql(this.url('postgres'), `CREATE DATABASE ${name} ${options}`);
    return this.url(name);
  }

  /** Runs one of PostgreSQL's own clients, such as `pg_dump`. */
  run(program: string, ...args: string[]) {
    return new Process(join(this.plan.programs, program), args).succeeded();
  }

  /** To the server and each of its processes. */
  signal(signal: NodeJS.Signals) {
    const { pid } = this.process.child;
    // Stopped first, so that it starts no process that would be missed.
    process.kill(pid, 'SIGSTOP');
    for (const each of processTable().filter(({ parent }) => parent === pid)) process.kill(each.pid, signal);
    process.kill(pid, signal);
  }

  async kill() {
    if (this.process?.isRunning) this.signal('SIGKILL');
    await this.process?.exited;
  }

  stop() {
    return this.process.kill(this.process.lastSignal);
  }

  /** On the same port. It is killed first if it runs. */
  async restart() {
    await this.kill();
    const [command, ...args] = this.plan.serve;
    // Killing a process loses nothing that it has handed to the system, synced or not.
    const server = (this.process = new Process(command, [...args, '--fsync=off'], this.plan.options));
    server.lastSignal = 'SIGQUIT'; // It then frees its shared memory.
    await until(
      () => `PostgreSQL:\n${server.stderr}`,
      () => server.stderr.includes('ready to accept connections'),
    );
    return this;
  }
}

export async function sql(url: string, text: string, values?: unknown[]) {
  const client = new pg.Client(url);
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}
