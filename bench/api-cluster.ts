import type { ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { planPostgres } from '../scripts/postgres.js';
import { freePort, LOAD_CORE, SERVER_CORE, spawnOn, stopProcess, until, untilListening } from './processes.js';
import { PASSWORD } from './servers.js';

interface ApiProcess {
  readonly pid: number;
  readonly httpPort: number;
}

export interface ApiCluster {
  /** It has a core to itself. All else shares the other. */
  readonly measured: ApiProcess;
  readonly other: ApiProcess;
  readonly postgresPid: number;
  readonly redisPid: number;
}

/** Two API processes on a new PostgreSQL, which syncs its commits, and a new Redis. */
export async function withApiCluster<T>(measure: (cluster: ApiCluster) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-bench-'));
  chmodSync(folder, 0o711); // Under root, PostgreSQL runs as another user.
  const children: ChildProcess[] = [];
  const keep = (child: ChildProcess): number => (children.unshift(child), child.pid ?? 0);
  try {
    const [postgresPort, redisPort] = [await freePort(), await freePort()];
    const { init, serve, options } = planPostgres(join(folder, 'postgres'), postgresPort, 'benchmark');
    await once(spawnOn(LOAD_CORE, init, {}, 'ignore', options), 'exit');
    const postgresPid = keep(spawnOn(LOAD_CORE, serve, {}, 'ignore', options));
    const redis = ['redis-server', '--bind', '127.0.0.1', '--port', String(redisPort), '--save', '', '--dir', folder];
    const redisPid = keep(spawnOn(LOAD_CORE, redis));
    const database = `postgres://millrace:benchmark@127.0.0.1:${postgresPort}/postgres`;
    await untilListening(redisPort);
    await until('PostgreSQL', async () => {
      const client = new pg.Client(database);
      await client.connect();
      await client.end();
      return true;
    });

    const startApi = async (core: number): Promise<ApiProcess> => {
      const httpPort = await freePort();
      const child = spawnOn(core, [process.execPath, resolve('dist/apps/cli/main.js'), 'api'], {
        MILLRACE_DATA: join(folder, `api${core}`),
        MILLRACE_ADMIN_PORT: String(httpPort),
        MILLRACE_ADMIN_PASSWORD: PASSWORD,
        NODE_OPTIONS: '--max-semi-space-size=4',
        MILLRACE_DATABASE: database,
        MILLRACE_REDIS: `redis://127.0.0.1:${redisPort}`,
      });
      const pid = keep(child);
      await until('the API', async () => (await fetch(`http://127.0.0.1:${httpPort}/readyz`)).ok);
      return { pid, httpPort };
    };
    // The first also leads the chores.
    return await measure({
      measured: await startApi(SERVER_CORE),
      other: await startApi(LOAD_CORE),
      postgresPid,
      redisPid,
    });
  } finally {
    for (const child of children) await stopProcess(child);
    rmSync(folder, { recursive: true, force: true });
  }
}
