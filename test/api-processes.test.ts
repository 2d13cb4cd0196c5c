import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip } from './support/clips.js';
import { type ApiProcess, Cluster } from './support/cluster.js';
import { mockService } from './support/mock-service.js';
import { Process } from './support/processes.js';
import { DEFAULT_VHOST, type Millrace, PASSWORD } from './support/server.js';
import { Stage } from './support/stage.js';
import { Studio } from './support/studio.js';
import { subscribe } from './support/subscriptions.js';
import { until } from './support/until.js';

let cluster: Cluster;
let a: ApiProcess, b: ApiProcess;
/** Each is linked to the process that it is named for, and knows no other. */
let atA: Millrace, atB: Millrace;

beforeAll(async () => {
  cluster = await Cluster.start();
  [a, b] = cluster.apis;
  const flags = ['--max-idle-seconds', '600', '--redis', cluster.redis.url];
  [atA, atB] = await Promise.all([
    cluster.addNode('at-a', { apis: [a], flags }),
    cluster.addNode('at-b', { apis: [b], flags }),
  ]);
});

afterAll(() => {
  const errors = [a, b].flatMap(({ process }) => process.logs).filter(({ level }) => level === 'error');
  if (errors.length > 0) throw new Error(`The API logged errors:\n${JSON.stringify(errors)}`);
});

const snapshotOf = (node: Millrace) => JSON.parse(readFileSync(join(node.dataFolder, 'node/snapshot.json'), 'utf8'));
const vhostAt = (node: Millrace, vhost: string) => snapshotOf(node).vhosts.find(({ name }) => name === vhost);
const lateChanges = () =>
  [a, b].flatMap(({ process }) => process.logs).filter(({ msg }) => msg === 'Nodes are late to apply a change.');
/** Whatever a test does through `a` must then cross to reach this node. */
const across = () => ({ api: a.api, server: atB });

it('processes that start at once on an empty database fill it once, and share their logins', async () => {
  const visitor = new ApiClient(b.url, a.api.token);
  expect((await visitor.ok('GET', '/users')).items).toMatchObject([{ username: 'admin' }]);
  expect((await visitor.ok('GET', `${DEFAULT_VHOST}/applications`)).items).toHaveLength(2);
  expect(await a.api.ok('GET', '/settings')).toEqual(await b.api.ok('GET', '/settings'));
});

describe('a write', () => {
  it('answers once the nodes of both processes have it on disk', async () => {
    await a.api.ok('POST', '/vhosts', { name: 'shared' });
    for (let limit = 1; limit <= 10; limit++) {
      await [a, b][limit % 2].api.ok('PATCH', '/vhosts/shared', { connectionLimit: limit });
      expect([atA, atB].map((node) => vhostAt(node, 'shared').connectionLimit)).toEqual([limit, limit]);
    }
    await b.api.ok('DELETE', '/vhosts/shared');
    expect([atA, atB].map((node) => vhostAt(node, 'shared'))).toEqual([undefined, undefined]);
    expect(lateChanges()).toEqual([]);
  });

  it("takes turns with the other process's, and no link is dropped for it", async () => {
    const statuses = async (send: (api: ApiClient, index: number) => Promise<{ status: number }>) =>
      (await Promise.all(Array.from({ length: 24 }, (_, index) => send([a, b][index % 2].api, index))))
        .map(({ status }) => status)
        .sort();
    const one = (winner: number, loser: number) => [winner, ...Array(23).fill(loser)];

    // No index in the database backs these three rules.
    expect(
      await statuses((api, index) => api.rest('POST', '/vhosts', { name: `rival${index}`, domains: ['one.example'] })),
    ).toEqual(one(201, 409));
    const { version } = await a.api.ok('POST', '/vhosts', { name: 'raced' });
    expect(
      await statuses((api, connectionLimit) =>
        api.rest('PATCH', '/vhosts/raced', { connectionLimit }, { 'if-match': `"${version}"` }),
      ),
    ).toEqual(one(200, 412));
    expect(
      await statuses((api) => api.rest('POST', '/webhooks', { url: 'http://127.0.0.1:9/', vhost: 'raced' })),
    ).toEqual([...Array(20).fill(201), ...Array(4).fill(409)]);

    await statuses((api, index) => api.rest('POST', '/vhosts', { name: `many${index}` }));
    const stored = (await a.api.ok('GET', '/vhosts')).items.map(({ name }) => name);
    for (const node of [atA, atB]) {
      await expect
        .poll(() =>
          snapshotOf(node)
            .vhosts.map(({ name }) => name)
            .sort(),
        )
        .toEqual(stored);
      expect(node.logs.filter(({ msg }) => /No link/.test(msg))).toEqual([]);
    }
  });

  it("waits only a while for the other process's node that hangs", async () => {
    atB.child.kill('SIGSTOP');
    await a.api.ok('POST', '/vhosts', { name: 'late' }).finally(() => atB.child.kill('SIGCONT'));
    expect(await a.process.logged({ msg: 'Nodes are late to apply a change.' })).toMatchObject({
      nodes: expect.arrayContaining(['at-b']),
    });
    await expect.poll(() => vhostAt(atB, 'late')).toBeDefined();
    await cluster.untilHealthy('at-b');
  });

  it("reassigns and revokes the other process's node", async () => {
    const node = await cluster.addNode('spare', { apis: [b] });
    await a.api.ok('POST', '/vhosts', { name: 'only' });
    await a.api.ok('PATCH', '/nodes/spare', { vhosts: ['only'] });
    await expect.poll(() => snapshotOf(node).vhosts).toMatchObject([{ name: 'only' }]);
    // It is not asked about files that it does not carry, or it would refuse.
    await a.api.ok('GET', `${DEFAULT_VHOST}/applications/vod/content`);
    await a.api.ok('DELETE', '/nodes/spare');
    await node.logged({ msg: /it refused the token/ });
    await node.kill();
  });
});

describe("the other process's node", () => {
  it('is counted, listed and told to disconnect a client', async () => {
    const stage = await Stage.open(across());
    const [publisher, player] = [await stage.publisher(), await stage.player()];
    publisher.send((await clip()).tags);
    for (const { api } of [a, b]) {
      await expect.poll(() => api.ok('GET', `/counts?${stage.scope}`)).toMatchObject({ publishers: 1, connections: 2 });
      await expect
        .poll(async () => (await api.ok('GET', `/streams?${stage.scope}`)).items)
        .toMatchObject([{ name: 'cam', node: 'at-b', video: { codec: 'h264' }, viewers: { rtmp: 1 } }]);
      expect((await api.send('GET', '/metrics')).body).toMatch(/node_up{node="at-a"} 1\n.*node_up{node="at-b"} 1\n/s);
    }
    const { items } = await a.api.ok('GET', `/connections?${stage.scope}`);
    expect(items).toMatchObject([
      { role: 'publisher', node: 'at-b' },
      { role: 'viewer', node: 'at-b' },
    ]);
    await a.api.ok('DELETE', `/connections/${items[1].id}`);
    await player.lastWords();
    await publisher.close();
  });

  it('takes an upload, and its refusal comes back as it was worded', async () => {
    const path = `${DEFAULT_VHOST}/applications/vod/content/big.mp4`;
    const film = readFileSync((await clip({ extension: 'mp4' })).path);
    const free = Buffer.concat([Buffer.from('0060000866726565', 'hex'), randomBytes(0x60_00_00)]);
    const body = Buffer.concat([film, free]);
    const headers = { authorization: `Bearer ${a.api.token}` };
    expect((await fetch(`${a.url}/api/v1${path}`, { method: 'PUT', headers, body })).ok).toBe(true);
    for (const node of [atA, atB])
      expect(readFileSync(join(node.dataFolder, 'vhosts/_defaultVHost_/content/big.mp4')).equals(body)).toBe(true);

    await a.api.ok('PATCH', '/nodes/at-a', { vhosts: [] });
    onTestFinished(() => a.api.ok('PATCH', '/nodes/at-a', { vhosts: null }));
    const refusals = await Promise.all(
      [a, b].map(({ api }) => api.rest('DELETE', path, undefined, { 'if-match': '"1"' })),
    );
    expect(refusals[0]).toMatchObject({ status: 412, body: refusals[1].body });
  });

  it('hands over its recording, and is told when that expires', async () => {
    const studio = await Studio.open(across());
    await studio.publish((await clip()).tags);
    const [{ id, node }] = await studio.finished();
    const headers = { authorization: `Bearer ${a.api.token}` };
    const file = await (await fetch(`${a.url}/api/v1/recordings/${id}/file`, { headers })).arrayBuffer();
    expect([node, Buffer.from(file).equals(readFileSync(studio.place('cam.mp4')))]).toEqual(['at-b', true]);

    // One of the two is across from whichever process leads.
    const other = await Studio.open({ api: b.api, server: atA });
    await other.publish((await clip()).tags);
    await other.finished();
    for (const each of [studio, other]) await a.api.ok('PATCH', each.path, { recording: { retentionSeconds: 1 } });
    await expect.poll(() => [studio.files, other.files]).toEqual([[], []]);
  });
});

it("a download link from one process is followed at the other, for a file on the first's node", async () => {
  const bytes = randomBytes(1_200_000);
  mkdirSync(join(atA.dataFolder, 'vhosts/_defaultVHost_/content'), { recursive: true });
  writeFileSync(join(atA.dataFolder, 'vhosts/_defaultVHost_/content/only-at-a.bin'), bytes);
  await cluster.untilHealthy('at-a', 'at-b');
  const { path } = await a.api.ok('POST', `${DEFAULT_VHOST}/applications/vod/download-links`, {
    path: 'only-at-a.bin',
  });
  expect(Buffer.from(await (await fetch(b.url + path)).arrayBuffer()).equals(bytes)).toBe(true);
});

describe('an event', () => {
  it('reaches the subscribers of both processes, and a webhook once', async () => {
    // Slow enough for each process to look at the queue while a delivery is on its way.
    const hook = await mockService(() => new Promise((resolve) => setTimeout(resolve, 400, {})));
    const types = ['stream.published', 'stream.unpublished'];
    const stage = await Stage.open(across(), { reconnectGraceSeconds: 0 });
    const query = `subscription { events(types: ${JSON.stringify(types)}) { id stream } }`;
    const feeds = [a, b].map(({ api }) => subscribe(api, query));
    const counts = subscribe(
      a.api,
      `subscription { counts(vhost: "_defaultVHost_", application: "${stage.name}") { publishers } }`,
    );
    onTestFinished(() => Promise.all([...feeds, counts].map((feed) => feed.close())));
    // Nothing else tells that a subscription has begun. These stay, so that they raise no event later.
    const probed = await Stage.open(across());
    let probes = 0;
    await expect
      .poll(
        async () => (await probed.publisher(`probe${probes++}`)) && feeds.every(({ values }) => values.length > 0),
        { interval: 250 },
      )
      .toBe(true);
    await until('their events', () => feeds.every(({ values }) => values.at(-1).stream === `probe${probes - 1}`));
    for (const { values } of feeds) values.length = 0;
    const webhook = await b.api.ok('POST', '/webhooks', { url: hook.url, events: types });

    const publishers = [await stage.publisher('one'), await stage.publisher('two')];
    const near = Object.assign(Object.create(stage), { running: { api: a.api, server: atA } });
    publishers.push(await near.publisher('three'));
    await expect.poll(() => counts.values.at(-1)).toEqual({ publishers: 3 });
    for (const publisher of publishers) await publisher.close();

    await expect
      .poll(async () => (await a.api.ok('GET', `/webhooks/${webhook.id}/deliveries`)).items)
      .toMatchObject(Array(6).fill({ state: 'delivered', attempts: [{ status: 200 }] }));
    const posted = hook.requests.map(({ body }) => JSON.parse(body).id).sort();
    expect(new Set(posted).size).toBe(6);
    for (const { values } of feeds) await expect.poll(() => values.map(({ id }) => id).sort()).toEqual(posted);
    await b.api.ok('DELETE', `/webhooks/${webhook.id}`);
  });

  it('tells once of each node that comes and goes, wherever it was linked', async () => {
    const nodes = [await cluster.addNode('brief-a', { apis: [a] }), await cluster.addNode('brief-b', { apis: [b] })];
    const told = async () =>
      (await b.api.ok('GET', '/events?limit=500')).items
        .filter(({ type, node }) => type.startsWith('node.') && /^(brief|at)-/.test(node))
        .map(({ type, node }) => `${node} ${type}`)
        .sort();
    await expect.poll(told).toHaveLength(4);
    await Promise.all(nodes.map((node) => node.kill()));
    await expect
      .poll(told)
      .toEqual([
        'at-a node.up',
        'at-b node.up',
        ...['brief-a node.down', 'brief-a node.up', 'brief-b node.down', 'brief-b node.up'],
      ]);
  });
});

it('a certificate is ordered by one process, whichever was asked for it', async () => {
  const asked: (() => void)[] = [];
  const authority = createServer((request) => asked.push(() => request.destroy()));
  await new Promise<void>((resolve) => authority.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void authority.close());
  const directoryUrl = `http://127.0.0.1:${(authority.address() as { port: number }).port}/dir`;
  await a.api.ok('PATCH', '/settings', { acme: { directoryUrl } });

  const { id } = await a.api.ok('POST', '/certificates', { names: ['tv.example'] });
  // Each of these has its process look for orders that are due, as this one still is.
  await b.api.ok('POST', `/certificates/${id}/renew`);
  await a.api.ok('POST', `/certificates/${id}/renew`);
  await until('the order', () => asked.length > 0);
  await b.api.ok('POST', `/certificates/${id}/renew`);
  expect(asked).toHaveLength(1);
  asked[0]();
  await expect.poll(async () => (await b.api.ok('GET', '/events?type=certificate.failed')).items).toHaveLength(1);
  expect(asked).toHaveLength(1);
});

describe('a login', () => {
  it('that fails is counted over both processes', async () => {
    await a.api.as('guessed', 'admin-readonly');
    const attempt = (index: number, password = 'wrong') =>
      new ApiClient([a, b][index % 2].url).rest('POST', '/auth/login', { username: 'guessed', password });
    const statuses = await Promise.all(Array.from({ length: 16 }, async (_, index) => (await attempt(index)).status));
    expect(statuses.sort()).toEqual([...Array(10).fill(401), ...Array(6).fill(429)]);
    for (const index of [0, 1]) {
      const { status, headers } = await attempt(index, 'guessed password');
      expect([status, Number(headers.get('retry-after')) > 0]).toEqual([429, true]);
    }
  });

  it('by digest works at each process, whichever set the password', async () => {
    const credentials = { password: 'a password of its own', role: 'admin-readonly' };
    await a.api.ok('POST', '/users', { username: 'made-at-a', ...credentials });
    await b.api.ok('POST', '/users', { username: 'made-at-b', ...credentials });
    // It comes later, with a folder of its own.
    const c = await cluster.addApi();
    onTestFinished(() => c.kill('SIGTERM'));
    for (const { url } of [a, b, c]) {
      for (const username of ['made-at-a', 'made-at-b']) {
        const args = ['-s', '--noproxy', '*', '--digest', '-u', `${username}:${credentials.password}`];
        expect(await new Process('curl', [...args, `${url}/connectioninfo`]).succeeded()).toMatch(/^server=\d+$/);
      }
    }
  });

  it("by digest answers one process's challenge at the other, and only once", async () => {
    const md5 = (...parts: string[]) => createHash('md5').update(parts.join(':')).digest('hex');
    const uri = '/connectioninfo';
    const [, nonce] = /nonce="(\w+)"/.exec((await fetch(a.url + uri)).headers.get('www-authenticate'));
    const response = md5(
      md5('admin', 'Wowza Media Systems', PASSWORD),
      nonce,
      '00000001',
      'c',
      'auth',
      md5('GET', uri),
    );
    const authorization = `Digest username="admin", realm="Wowza Media Systems", nonce="${nonce}", uri="${uri}", qop=auth, nc=00000001, cnonce="c", response="${response}"`;
    const statuses = [];
    for (const { url } of [b, a, b]) statuses.push((await fetch(url + uri, { headers: { authorization } })).status);
    expect(statuses).toEqual([200, 401, 401]);
  });
});

it('a process that starts late takes the history of the counts from the others', async () => {
  const stage = await Stage.open(across());
  const clients = [await stage.publisher(), await stage.player()];
  const history = async ({ api }: ApiProcess) => (await api.ok('GET', '/counts/history?vhost=_defaultVHost_')).samples;
  // Each process has its own sample of a step, and the new one may take either's.
  const { at } = await until('a viewer in both histories', async () => {
    const [ofA, ofB] = [await history(a), await history(b)].map((samples) =>
      samples.filter(({ viewers }) => viewers > 0),
    );
    return ofA.find((sample) => ofB.some((other) => other.at === sample.at));
  });
  for (const client of clients) await client.close();
  const late = await cluster.addApi();
  onTestFinished(() => late.kill('SIGTERM'));
  await expect.poll(async () => (await history(late)).find((sample) => sample.at === at)?.viewers).toBeGreaterThan(0);
});
