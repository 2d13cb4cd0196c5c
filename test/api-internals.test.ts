import 'reflect-metadata';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { Controller, Get } from '@nestjs/common';
import { Query, Resolver } from '@nestjs/graphql';
import { pino } from 'pino';
import { expect, it, onTestFinished } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { backendOf, isOnPostgres } from './support/backend.js';
import { scratchPath } from './support/scratch.js';

// The build, loaded by Node itself: Nest needs the type metadata that only tsc writes.
const load = createRequire(import.meta.url);
const { ApiModule } = load('#apps/api/api.module');
const { createApp } = load('#apps/api/create-app');
const { openEmbedded, openPostgres } = load('#apps/api/database/data-source');
const { Seat } = load('#apps/api/database/seat');
const { Peers } = load('#apps/api/peers/peers');
const { FirstStartService } = load('#apps/api/first-start/first-start.service');
const { DigestVault } = load('#apps/api/auth/digest-vault');
const { ACCESS_RULE } = load('#apps/api/access/decorators');
const { MIGRATIONS } = load('#migrations');
const { ApplicationEntity, applicationSettings, newApplication } = load('#apps/api/applications/application.entity');
const { newVhost, VhostEntity } = load('#apps/api/vhosts/vhost.entity');
const { LIMITS } = load('#libs/runtime/limits');

async function openDatabase(path = scratchPath('millrace.db')) {
  const dataSource = await (isOnPostgres
    ? openPostgres((await backendOf(path)).MILLRACE_DATABASE)
    : openEmbedded(path));
  onTestFinished(() => dataSource.isInitialized && dataSource.destroy());
  return dataSource;
}

async function serve({ controllers = [], providers = [], limits = {} }) {
  const defaults = Object.fromEntries(Object.entries<{ value }>(LIMITS).map(([name, { value }]) => [name, value]));
  const options = {
    version: '0',
    adminPassword: 'password',
    limits: { ...defaults, ...limits },
    log: pino({ level: 'silent' }),
  };
  const path = scratchPath('millrace.db');
  const dataSource = await openDatabase(path);
  const vault = await DigestVault.open(dirname(path));
  const module = ApiModule.with(options, { dataSource, vault, seat: new Seat(), peers: new Peers(options.log) });
  const app = await createApp({ ...module, controllers, providers: [...module.providers, ...providers] }, options);
  onTestFinished(() => app.close());
  await app.get(FirstStartService).seed();
  await app.listen(0, '127.0.0.1');
  return { app, dataSource, api: await ApiClient.login(await app.getUrl(), 'admin', 'password') };
}

it('refuses a route and a GraphQL field that declare no access rule, even to an admin', async () => {
  class Careless {
    forgotten() {
      return 'reached';
    }
  }
  const method = [
    Careless.prototype,
    'forgotten',
    Object.getOwnPropertyDescriptor(Careless.prototype, 'forgotten'),
  ] as const;
  [Get('forgotten'), Query(() => String)].forEach((decorate) => decorate(...method));
  [Controller(), Resolver()].forEach((decorate) => decorate(Careless));
  const { api } = await serve({ controllers: [Careless], providers: [Careless] });

  expect(await api.send('GET', '/forgotten')).toMatchObject({
    status: 403,
    body: { detail: expect.stringMatching(/no access rule/) },
  });
  expect((await api.graphql('{ forgotten }')).errors).toMatchObject([
    { message: expect.stringMatching(/no access rule/) },
  ]);
});

it('counts the depth of a GraphQL query through its fragments', async () => {
  const { api } = await serve({ limits: { maxGraphqlDepth: 4 } });
  const query = (inner: string) =>
    `{ vhosts { items { ...v } } } fragment v on Vhost { ... on Vhost { applications { ${inner} } } }`;
  expect((await api.graphql(query('nextCursor'))).errors).toBeUndefined();
  expect((await api.graphql(query('items { name }'))).errors[0].message).toMatch(/limit of 4 levels/);
});

it('refuses a token that has expired, and stores neither tokens nor passwords', async () => {
  const { api, dataSource } = await serve({});
  const stored = JSON.stringify([
    await dataSource.query('SELECT * FROM sessions'),
    await dataSource.query('SELECT * FROM users'),
  ]);
  expect(stored).not.toMatch(new RegExp(`${api.token}|"password"`));
  await dataSource.query(`UPDATE sessions SET "expiresAt" = '${new Date(Date.now() - 1).toISOString()}'`);
  expect((await api.rest('GET', '/vhosts')).status).toBe(401);
});

/** Has SQLite refuse new rows of a table as it does on a full disk, and returns the way to make room. */
async function fillDisk(dataSource, table: string) {
  await dataSource.query(
    `CREATE TRIGGER no_room BEFORE INSERT ON ${table} BEGIN SELECT RAISE(ABORT, 'database or disk is full'); END`,
  );
  return () => dataSource.query('DROP TRIGGER no_room');
}

it.skipIf(isOnPostgres)('logs in on a full disk, with a token that ends as any other does', async () => {
  const { api, dataSource } = await serve({});
  await api.as('night', 'admin-readonly');
  await fillDisk(dataSource, 'sessions');
  const login = () => ApiClient.login(api.url, 'night', 'night password');
  const statuses = (...clients: ApiClient[]) =>
    Promise.all(clients.map(async (client) => (await client.rest('GET', '/vhosts')).status));

  const [first, second] = [await login(), await login()];
  expect(await statuses(first, second, new ApiClient(api.url, 'wrong'))).toEqual([200, 200, 401]);
  await first.ok('POST', '/auth/logout');
  expect(await statuses(first, second)).toEqual([401, 200]);
  await api.ok('DELETE', '/users/night/tokens');
  expect(await statuses(second)).toEqual([401]);

  const brief = await api.ok('POST', '/auth/login', { username: 'admin', password: 'password', expiresInSeconds: 1 });
  await expect.poll(() => statuses(new ApiClient(api.url, brief.token))).toEqual([401]);
  const third = await login();
  // As `millrace reset-password` does, from another process.
  await dataSource.query(`UPDATE users SET "passwordHash" = 'other' WHERE username = 'night'`);
  expect(await statuses(third)).toEqual([401]);
});

it.skipIf(isOnPostgres)('does not order a certificate again because the outcome could not be stored', async () => {
  const { app, api, dataSource } = await serve({});
  const renewals = app.get(load('#apps/api/certificates/renewals').Renewals);
  const makeRoom = await fillDisk(dataSource, 'events');
  const createdAt = new Date(0).toISOString();
  const due = { id: 'due', createdAt, version: 1, names: ['example.com'], renewsAt: createdAt, failures: 0 };
  await dataSource.manager.insert('certificates', due);
  await expect(renewals.renewDue()).rejects.toMatchObject({ status: 507 });

  // A second order would fail in another way.
  await api.ok('PATCH', '/settings', { acme: { directoryUrl: `${api.url}/healthz` } });
  await makeRoom();
  await renewals.renewDue();
  expect((await api.ok('GET', '/certificates/due')).lastError).toContain('the settings name no ACME authority');
});

it('deletes an application while no node is connected', async () => {
  const { api } = await serve({});
  expect((await api.rest('DELETE', '/vhosts/_defaultVHost_/applications/live')).status).toBe(204);
});

it('has migrations that make exactly the schema of the entities', async () => {
  const dataSource = await openDatabase();
  // On PostgreSQL, all text must sort by its bytes.
  for (const column of isOnPostgres ? dataSource.entityMetadatas.flatMap(({ columns }) => columns) : [])
    if (['varchar', 'text', 'simple-json'].includes(column.type)) column.collation = 'C';
  const { upQueries } = await dataSource.driver.createSchemaBuilder().log();
  expect(upQueries.map(({ query }) => query)).toEqual([]);
});

it('gives an application from before transcoding no transcoder, and the usual captions', async () => {
  const dataSource = await openDatabase();
  const Transcoding = MIGRATIONS.find(({ name }) => name.startsWith('Transcoding'));
  const [{ manager }, vhost, migration] = [dataSource, newVhost('old'), new Transcoding()];
  await manager.insert(VhostEntity, vhost);
  await manager.insert(ApplicationEntity, newApplication(vhost.id, 'live', 'live'));
  await dataSource.transaction(async ({ queryRunner }) => {
    await migration.down(queryRunner);
    await migration.up(queryRunner);
  });
  const [application] = await manager.find(ApplicationEntity);
  expect(application.transcoder).toBeNull();
  expect(applicationSettings(application).captions).toEqual({ outputs: ['webvtt', 'onTextData'], liveLanguages: [] });
});

it('opens a database from before the RTMP settings with its applications as they were', async () => {
  const path = scratchPath('millrace.db');
  const old = await openDatabase(path);
  const vhost = newVhost('old');
  const stored = { ...newApplication(vhost.id, 'live', 'live'), httpStreamers: ['hls'], packetizers: ['hls'] };
  await old.manager.insert(VhostEntity, vhost);
  await old.manager.insert(ApplicationEntity, stored);
  const later = MIGRATIONS.length - MIGRATIONS.findIndex(({ name }) => name.startsWith('RtmpSettings'));
  for (let undone = 0; undone < later; undone++) await old.undoLastMigration();
  expect(await old.query('SELECT * FROM applications')).toEqual([expect.not.objectContaining({ stopReason: null })]);
  await old.destroy();

  const [application] = await (await openDatabase(path)).manager.find(ApplicationEntity);
  expect(application).toEqual({ ...stored, rtmp: {} });
  expect(applicationSettings(application).rtmp).toEqual({
    transports: ['rtmp'],
    challengeSecret: null,
    sharedObjectReadAccess: [],
    sharedObjectWriteAccess: [],
  });
});

it('merges RTMP settings, hides their secret, and clears the reason for a stop only by a start', async () => {
  const { api, dataSource } = await serve({});
  const path = '/vhosts/_defaultVHost_/applications/live';
  await dataSource.manager.update(ApplicationEntity, { name: 'live' }, { isRunning: false, stopReason: 'A module.' });
  await api.ok('PATCH', path, { rtmp: { challengeSecret: 'hush', sharedObjectWriteAccess: [] } });
  const rtmp = { transports: ['rtmpt'], sharedObjectReadAccess: ['*'], sharedObjectWriteAccess: [] };
  expect(await api.ok('PATCH', path, { isRunning: false, rtmp: { transports: ['rtmpt'] } })).toMatchObject({
    rtmp: { ...rtmp, challengeSecret: 'hush' },
    stopReason: 'A module.',
  });
  const reader = await api.as('reader', 'admin-readonly');
  expect((await reader.ok('GET', path)).rtmp).toEqual({ ...rtmp, challengeSecret: null });
  expect(JSON.stringify(await reader.ok('GET', '/audit'))).not.toContain('hush');
  expect((await api.rest('PATCH', path, { stopReason: 'Mine.' })).status).toBe(400);
  expect((await api.ok('PATCH', path, { isRunning: true })).stopReason).toBeNull();
});

it('refuses a database from a newer release, and writes nothing to it', async () => {
  const path = scratchPath('millrace.db');
  const dataSource = await openDatabase(path);
  await dataSource.query("INSERT INTO migrations (timestamp, name) VALUES (9999999999999, 'Future9999999999999')");
  // Opening it would bring this back.
  await dataSource.query('DELETE FROM settings');
  await expect(openDatabase(path)).rejects.toThrow(/a newer Millrace wrote it .*Future9999999999999/);
  expect(await dataSource.query('SELECT id FROM settings')).toEqual([]);
  await dataSource.destroy();
});

it.skipIf(isOnPostgres)('binds a lone Buffer and a lone null, and reads blobs back as Buffers', async () => {
  const dataSource = await openDatabase();
  await dataSource.query('CREATE TABLE blobs (value BLOB)');
  for (const value of [Buffer.from([0, 255]), null]) await dataSource.query('INSERT INTO blobs VALUES (?)', [value]);
  expect(await dataSource.query('SELECT value FROM blobs')).toStrictEqual([
    { value: Buffer.from([0, 255]) },
    { value: null },
  ]);
  expect(await dataSource.query('SELECT value FROM blobs WHERE value = ?', [Buffer.from([0, 255])])).toHaveLength(1);
});

it('has an access rule on every method of every controller and resolver, whether or not a schema shows it', () => {
  const classes = ['controllers', 'providers'].flatMap((kind) => Reflect.getMetadata(kind, ApiModule));
  const handlers = classes
    .filter(({ name }) => /(Controller|Resolver)$/.test(name))
    .flatMap(({ name, prototype }) =>
      Object.getOwnPropertyNames(prototype)
        .slice(1)
        .map((method) => [`${name}.${method}`, prototype[method]]),
    );
  expect(handlers.length).toBeGreaterThan(100);
  expect(handlers.filter(([, handler]) => !Reflect.getMetadata(ACCESS_RULE, handler)).map(([name]) => name)).toEqual(
    [],
  );
});

it('reads a nested page in as many statements for many vhosts as for one', async () => {
  const { api, dataSource } = await serve({});
  const statements = async () => {
    const before = dataSource.logger.count;
    const reply = await api.graphql(
      '{ vhosts { items { counts { connections } applications { items { name streams { items { name } } } } } } }',
    );
    return reply.errors ?? dataSource.logger.count - before;
  };
  // The API's chores run statements too, now and then.
  await expect.poll(statements).toBe(4);
  for (const name of 'abcde') {
    await api.ok('POST', '/vhosts', { name });
    await api.ok('POST', `/vhosts/${name}/applications`, { name, streamType: 'live' });
  }
  await expect.poll(statements).toBe(4);
});

it('sums usage over runs, nodes and hours, and counts a row that comes again once', async () => {
  const { api, dataSource } = await serve({});
  const { storeUsage } = load('#apps/api/usage/store-usage');
  const store = (node: string, rows: object[]) =>
    storeUsage(
      dataSource.manager,
      rows.map((each) => ({ ...each, node })),
    );
  const names = { vhostId: 'v', vhost: 'gone', applicationId: 'a', application: '=1+1' };
  const row = (id: string, hour: string, bytesOut: number, peakConnections: number) => {
    return { id, hour: `2027-01-${hour}:00:00.000Z`, ...names, bytesIn: 1, bytesOut, viewerMs: 1500, peakConnections };
  };
  await store('one', [row('run1', '01T00', 2 ** 40, 5), row('run2', '01T00', 20, 3), row('late', '02T07', 300, 8)]);
  await store('two', [row('other', '01T00', 4000, 2)]);
  await store('one', [row('run1', '01T00', 7, 1), row('run2', '01T00', 20, 3), row('run2', '01T00', 9, 1)]);

  const usage = async (query: string) => (await api.ok('GET', `/usage?vhost=gone&${query}`)).items;
  const firstHour = {
    period: '2027-01-01T00:00:00.000Z',
    bytesIn: 3,
    bytesOut: 2 ** 40 + 4020,
    viewerSeconds: 4.5,
    peakConnections: 7,
  };
  expect(await usage('to=2027-01-02T08:00%2B01:00')).toMatchObject([firstHour]);
  expect(await usage('period=month')).toMatchObject([
    { period: firstHour.period, bytesOut: 2 ** 40 + 4320, peakConnections: 8 },
  ]);
  const { nextCursor } = await api.ok('GET', '/usage?limit=1');
  expect(await usage(`cursor=${nextCursor}`)).toMatchObject([{ bytesOut: 300 }]);
  expect(await api.ok('GET', '/usage.csv?from=2027-01-02')).toBe(
    '"period","vhost","vhostId","application","bytesIn","bytesOut","viewerSeconds","peakConnections"\r\n' +
      `"2027-01-02T07:00:00.000Z","gone","v","'=1+1",1,300,1.5,8\r\n`,
  );
});

it.skipIf(isOnPostgres)('keeps reading and writing after another process has held the database', async () => {
  const path = scratchPath('millrace.db');
  const [dataSource, other] = [await openDatabase(path), await openDatabase(path)];
  const raise = (manager) => manager.query('UPDATE configuration_version SET version = version + ?', [10]);
  const version = async () => (await dataSource.query('SELECT version FROM configuration_version'))[0].version;
  const before = await version();
  await dataSource.query('PRAGMA busy_timeout = 1');
  await other.transaction(async (manager) => {
    await raise(manager);
    await expect(dataSource.transaction(raise)).rejects.toThrow(/locked/);
  });
  expect(await version()).toBe(before + 10);
  await other.transaction(raise);
  expect(await version()).toBe(before + 20);
  await dataSource.transaction(raise);
  expect(await version()).toBe(before + 30);
});

it("stores the ledgers that come at once together, each event once, and the rest in spite of one node's bad one", async () => {
  const { app, api } = await serve({});
  const intake = app.get(load('#apps/api/nodes/ledger-intake').LedgerIntake);
  const send = (node: string, type: string | null = 'limit.vhost') => {
    const event = { id: node, type, occurredAt: new Date().toISOString(), vhostId: null, details: { message: '' } };
    return intake.store(node, { usage: [], recordings: [], events: [event] });
  };
  await Promise.all([send('a'), send('b'), send('b')]);
  const outcomes = await Promise.allSettled([send('c'), send('d'), send('bad', null), send('e')]);
  expect(outcomes.map(({ status }) => status)).toEqual(['fulfilled', 'fulfilled', 'rejected', 'fulfilled']);
  expect((await api.ok('GET', '/events')).items.map(({ node }) => node)).toEqual([...'edcba']);
});

it('gives a webhook its turn, however many others are disabled or keep failing', async () => {
  const { Database } = load('#apps/api/database/database');
  const { Dispatcher } = load('#apps/api/webhooks/dispatcher');
  const { WebhookEntity } = load('#apps/api/webhooks/webhook.entity');
  const { DeliveryEntity } = load('#apps/api/webhooks/delivery.entity');
  const dataSource = await openDatabase();
  const { manager } = dataSource;
  const createdAt = new Date(0).toISOString();
  // As many of each as there are places. With no URL, an attempt fails without leaving the process.
  const ids = [...['disabled', 'failing'].flatMap((kind) => Array.from({ length: 200 }, (_, at) => kind + at)), 'last'];
  const webhook = { createdAt, version: 1, vhostId: null, url: '', isTrusted: true, secret: 'whsec_AAAA', events: [] };
  const delivery = { createdAt, event: { id: 'event' }, state: 'pending', nextAttemptAt: createdAt, attempts: [] };
  await manager.insert(
    WebhookEntity,
    ids.map((id) => ({ ...webhook, id, isEnabled: !id.startsWith('disabled') })),
  );
  await manager.insert(
    DeliveryEntity,
    ids.flatMap((id) => [1, 2].map((nth) => ({ ...delivery, id: `${id}.${nth}`, webhookId: id }))),
  );

  const options = { version: '0', log: pino({ level: 'silent' }) };
  const dispatcher = new Dispatcher(new Database(dataSource), new Seat(), options, {
    once: (_ms, _name, work) => work,
  });
  for (let round = 0; round < 2; round++) {
    await dispatcher.wake();
    await Promise.all(dispatcher.workers.values());
  }
  expect((await manager.findOneBy(DeliveryEntity, { id: 'last.1' })).attempts).toHaveLength(1);
});
