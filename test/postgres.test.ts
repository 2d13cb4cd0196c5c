import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip } from './support/clips.js';
import { lastingPort } from './support/ports.js';
import { Postgres, sql } from './support/postgres.js';
import { Process } from './support/processes.js';
import { Redis } from './support/redis.js';
import { scratchPath } from './support/scratch.js';
import { DEFAULT_VHOST, LOOPBACK, Millrace, PASSWORD, startServer } from './support/server.js';
import { Studio } from './support/studio.js';
import { until } from './support/until.js';

let postgres: Postgres;
let redis: Redis;
beforeAll(async () => void ([postgres, redis] = await Promise.all([Postgres.start(), Redis.start()])));

const startApi = (...flags: string[]) =>
  new Millrace(['api', '--data', scratchPath('api'), '--admin-port', '0', ...flags]);
const tablesIn = (url: string) => sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = 'public'");

/** The one line that it fails with. */
async function failureOf(attempt: Millrace) {
  const status = await attempt.exited;
  const lines = attempt.stderr.split('\n').filter((line) => line && !line.startsWith('{'));
  if (status !== 1 || lines.length !== 1 || attempt.stderr.includes('hunter2'))
    throw new Error(`It ended with ${status}, and said:\n${attempt.stderr}`);
  return lines[0];
}

describe.concurrent('a start fails in one line, without the password', () => {
  it.for([
    [
      'is not there',
      async () => [`postgres://u:hunter2@127.0.0.1:${await lastingPort()}/db?password=hunter2`],
      /127.0.0.1:\d+\/db: nothing listens there\.$/,
    ],
    [
      'refuses the password',
      async () => [postgres.url('postgres').replace('hunter2', 'hunter2-not')],
      /password authentication failed for user "millrace"\.$/,
    ],
    [
      'is not in UTF-8',
      async () => [await postgres.createDatabase("TEMPLATE template0 ENCODING 'LATIN1'")],
      /its encoding is LATIN1/,
    ],
    [
      'has a bare slash in its password',
      async () => ['postgres://u:1/hunter2@127.0.0.1/db'],
      /^Cannot use --database: .*%2F/,
    ],
    [
      'is well and Redis is not',
      async () => [await postgres.createDatabase(), '--redis', `redis://:hunter2@127.0.0.1:${await lastingPort()}`],
      /^Cannot use Redis at .*nothing listens there\.$/,
    ],
  ] as const)('when the database %s', async ([, flags, line], { expect }) => {
    expect(await failureOf(startApi('--database', ...(await flags())))).toMatch(line);
  });

  it('when it would not hear of another process, or would take the place of its node', async ({ expect }) => {
    const [alone, shared] = [await postgres.createDatabase(), await postgres.createDatabase()];
    const running = await Promise.all([
      startApi('--database', alone).ready(),
      startServer(['--database', shared, '--redis', redis.url]),
    ]);
    const second = ['start', '--data', scratchPath('data'), ...LOOPBACK, '--admin-port', '0', '--redis', redis.url];
    const lines = await Promise.all([
      failureOf(startApi('--database', alone, '--redis', redis.url)),
      failureOf(startApi('--database', shared)),
      failureOf(new Millrace([...second, '--database', shared])),
    ]);
    expect(lines).toEqual([
      ...Array(2).fill(
        expect.stringMatching(/another API process uses it. To run several, give each the same --redis/),
      ),
      expect.stringMatching(/another process runs its node named local/),
    ]);
    expect(await Promise.all(running.map((each) => each.kill('SIGTERM')))).toEqual([0, 0]);
  });
});

describe.concurrent('PostgreSQL', () => {
  it('sorts, pages and looks up text as SQLite does', async ({ expect }) => {
    const names = ['a', 'B', '_c', 'a-b', 'a.b', 'aB', 'a_', 'ab1', 'Z', '10', '9'];
    const answers = async (server: Millrace) => {
      const api = await (await server.ready()).admin();
      for (const name of names) await api.ok('POST', `${DEFAULT_VHOST}/applications`, { name, streamType: 'live' });
      await api.ok('PATCH', DEFAULT_VHOST, { storageLimitBytes: Number.MAX_SAFE_INTEGER });
      const paged = [];
      for (let cursor = ''; cursor !== null;) {
        const page = await api.ok('GET', `${DEFAULT_VHOST}/applications?limit=2${cursor && `&cursor=${cursor}`}`);
        paged.push(...page.items.map(({ name }) => name));
        cursor = page.nextCursor;
      }
      const paths = [
        '/users/Admin',
        '/users/admin%00',
        '/vhosts/%00',
        '/webhooks/%00',
        '/vhosts?cursor=AA',
        '/usage?cursor=AA',
      ];
      const statuses = await Promise.all(paths.map(async (path) => (await api.rest('GET', path)).status));
      const { storageLimitBytes } = await api.ok('GET', DEFAULT_VHOST);
      await server.kill();
      return { paged, statuses, storageLimitBytes };
    };
    const expected = {
      paged: [...names, 'live', 'vod'].sort(),
      statuses: [404, 404, 404, 404, 200, 200],
      storageLimitBytes: Number.MAX_SAFE_INTEGER,
    };
    const servers = [startApi(), startApi('--database', await postgres.createDatabase())];
    expect(await Promise.all(servers.map(answers))).toEqual([expected, expected]);
  });

  it('has a password reset in it, and is backed up by its own tools', async ({ expect }) => {
    const [url, dump] = [await postgres.createDatabase(), scratchPath('millrace.dump')];
    const server = await startApi('--database', url).ready();
    const run = (...args: string[]) =>
      new Millrace([...args, '--data', server.dataFolder], { MILLRACE_DATABASE: url, MILLRACE_ADMIN_PASSWORD: '' });
    const before = await server.admin();
    const [, password] = /admin: (\w+)/.exec(await run('reset-password').succeeded());
    expect((await before.rest('GET', '/vhosts')).status).toBe(401);
    await (await ApiClient.login(server.adminUrl, 'admin', password)).ok('POST', '/vhosts', { name: 'Kept' });

    expect(await failureOf(run('backup', dump))).toMatch(/^Cannot back up .* pg_dump/);
    expect(await failureOf(run('restore', dump))).toMatch(/^Cannot restore .* pg_restore/);
    await postgres.run('pg_dump', '--format=custom', '--file', dump, url);
    const restored = await postgres.createDatabase();
    await postgres.run('pg_restore', '--dbname', restored, dump);
    const again = await startApi('--database', restored).ready();
    const { items } = await (await ApiClient.login(again.adminUrl, 'admin', password)).ok('GET', '/vhosts');
    expect(items).toMatchObject([{ name: 'Kept' }, { name: '_defaultVHost_' }]);

    const empty = await postgres.createDatabase();
    expect(await failureOf(run('reset-password', '--database', empty))).toMatch(/^There is no Millrace database at/);
    expect(await tablesIn(empty)).toEqual([]);
  });
});

it('move-database takes everything along, and harms nothing when it cannot', async ({ expect }) => {
  const [server, url] = [await startServer(), await postgres.createDatabase()];
  const [api, data] = [await server.admin(), server.dataFolder];
  const studio = await Studio.open({ server, api });
  await studio.publish((await clip()).tags);
  await studio.finished();
  await api.ok('POST', '/vhosts', { name: 'Acme', storageLimitBytes: 2 ** 50, isRunning: false });
  await api.as('acme', 'tenant', 'Acme');
  await api.ok('POST', '/webhooks', { url: 'http://127.0.0.1:9/é', isEnabled: false });
  const templates = `${DEFAULT_VHOST}/transcoder-templates`;
  await api.ok('POST', templates, { name: 'own', encodes: [{ name: 'same' }], overlays: [{ text: 'é' }] });
  await api.ok('PATCH', `${DEFAULT_VHOST}/applications/live`, { transcoder: { template: 'own' } });
  // More than a page of audit entries.
  for (let round = 0; round < 26; round++)
    await Promise.all(
      Array.from({ length: 20 }, (_, index) => api.ok('POST', '/nodes', { name: `n${round}-${index}` })),
    );
  await until('the usage', async () => (await api.ok('GET', '/usage')).items.length > 0);

  const move = (to = url) => new Millrace(['move-database', '--data', data, '--database', to]);
  expect(await failureOf(move())).toMatch(/it is in use. Stop the API first/);
  await server.kill('SIGTERM');
  const contents = async (...flags: string[]) => {
    const alone = await new Millrace(['api', '--data', data, '--admin-port', '0', ...flags]).ready();
    // With the session that was opened before the move.
    const client = new ApiClient(alone.adminUrl, api.token);
    const lists = ['vhosts', 'users', 'nodes', 'webhooks', 'audit', 'usage', 'recordings', 'jobs', 'stream-types'];
    const paths = [
      '/settings',
      `${DEFAULT_VHOST}/applications`,
      templates,
      ...lists.map((list) => `/${list}?limit=500`),
    ];
    const replies = await Promise.all(paths.map((path) => client.ok('GET', path)));
    const args = ['-s', '--noproxy', '*', '--digest', '-u', `admin:${PASSWORD}`, `${alone.adminUrl}/connectioninfo`];
    const digest = await new Process('curl', args).succeeded();
    await alone.kill('SIGTERM');
    return { replies, digest };
  };
  const before = await contents();
  const file = readFileSync(join(data, 'api/millrace.db'));

  const [taken, faulty] = [await postgres.createDatabase(), await postgres.createDatabase()];
  await sql(taken, 'CREATE TABLE theirs (id integer)');
  expect(await failureOf(move(taken))).toMatch(/that is not empty, as it has the table "theirs"/);
  expect(await tablesIn(taken)).toEqual([{ tablename: 'theirs' }]);
  // This one silently drops what is written to a table.
  await sql(
    faulty,
    `CREATE FUNCTION spoil() RETURNS event_trigger LANGUAGE plpgsql AS $$ BEGIN
      IF to_regclass('usage') IS NOT NULL THEN CREATE OR REPLACE RULE lose AS ON INSERT TO usage DO INSTEAD NOTHING; END IF;
    END $$; CREATE EVENT TRIGGER spoil ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION spoil()`,
  );
  expect(await failureOf(move(faulty))).toMatch(/the table usage did not read back as it was written/);
  expect([await tablesIn(faulty), existsSync(join(data, 'api/moved-to-postgresql'))]).toEqual([[], false]);

  expect(await move().succeeded()).toMatch(
    /^Moved \d{4} rows to postgres:\/\/127.0.0.1:\d+\/test\d+, and read each back/,
  );
  expect(readFileSync(join(data, 'api/millrace.db')).equals(file)).toBe(true);
  expect(await contents('--database', url)).toEqual({ ...before, digest: 'server=0' });

  for (const args of [
    ['api', '--admin-port', '0'],
    ['backup', scratchPath('backup')],
  ])
    expect(await failureOf(new Millrace([...args, '--data', data]))).toMatch(
      /it was moved to PostgreSQL. Pass --database/,
    );
  rmSync(join(data, 'api/moved-to-postgresql'));
  expect(await contents()).toEqual(before);
}, 240_000);
