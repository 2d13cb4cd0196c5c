import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it, type TestContext } from 'vitest';
import { WebSocket } from 'ws';
import { apiMessage, NODE_LINK_PATH } from '#libs/contract/link';
import { ApiClient } from './support/api-client.js';
import { clip, isPicture, shifted } from './support/clips.js';
import { type ApiProcess, Cluster } from './support/cluster.js';
import { mockService } from './support/mock-service.js';
import { lastingPort } from './support/ports.js';
import { scratchPath } from './support/scratch.js';
import { LOOPBACK, Millrace } from './support/server.js';
import { Stage } from './support/stage.js';
import { subscribe } from './support/subscriptions.js';
import { until } from './support/until.js';

const PATIENT = ['--max-idle-seconds', '600'];

/** Two processes, of which `leader` does the chores, and a node at each that knows of both. */
async function setUp({ onTestFinished }: TestContext) {
  const cluster = await Cluster.start();
  const leads = ({ process }) => process.logs.some(({ msg }) => msg === 'This process leads the chores.');
  const leader = await until('a leader', () => cluster.apis.find(leads));
  const other = cluster.apis.find((each) => each !== leader);
  const nodes = await Promise.all([
    cluster.addNode('first', { apis: [leader, other], flags: PATIENT }),
    cluster.addNode('second', { apis: [other, leader], flags: PATIENT }),
  ]);
  onTestFinished(() => Promise.all([cluster.stop(), ...nodes.map((node) => node.kill())]));
  const presence = async () =>
    (await other.api.ok('GET', '/events')).items
      .filter(({ type }) => type.startsWith('node.'))
      .map(({ type, node }) => `${node} ${type}`)
      .sort();
  await until('both nodes to be announced', async () => (await presence()).length === 2);
  return { cluster, leader, other, nodes, presence };
}

/** Reports as a node does, and keeps what it is told of the others. */
async function standIn(name: string, { url, api }: ApiProcess) {
  const { token } = await api.ok('POST', '/nodes', { name });
  const socket = new WebSocket(url + NODE_LINK_PATH, { headers: { authorization: `Bearer ${token}` } });
  const node = { socket, pings: 0, updates: [] };
  socket.on('ping', () => node.pings++).on('error', () => undefined);
  socket.on('message', (data) => {
    const message = apiMessage.parse(JSON.parse(String(data)));
    if (message.type === 'fleet') node.updates.push(message.update);
  });
  await once(socket, 'open');
  const address = { host: '127.0.0.1', port: 1 };
  const report = {
    ...{ counts: [], streams: [], relays: [], storageBytes: {} },
    load: { cores: 0, memoryBytes: 0, eventLoopUse: 0 },
    addresses: { address, publicAddress: address },
  };
  const timer = setInterval(() => socket.send(JSON.stringify({ type: 'report', report })), 250);
  socket.on('close', () => clearInterval(timer));
  return node;
}

const BOTH_UP = ['first node.up', 'second node.up'];
const hasVhost = (node: Millrace, vhost: string) =>
  readFileSync(join(node.dataFolder, 'node/snapshot.json'), 'utf8').includes(`"name":"${vhost}"`);
const away = (what: string, cause: string) => ({
  status: 503,
  body: { detail: `${what} is not available: ${cause}. Try again.` },
});
const errorsOf = (cluster: Cluster) => [
  ...new Set(
    cluster.apis.flatMap(({ process }) => process.logs).flatMap(({ level, msg }) => (level === 'error' ? msg : [])),
  ),
];

describe('an API process', () => {
  it('that is killed hands its nodes and its chores to the other, and can come back', async (context) => {
    const { expect } = context;
    const { cluster, leader, other, nodes, presence } = await setUp(context);
    const hook = await mockService(() => ({}));
    await leader.api.ok('POST', '/webhooks', { url: hook.url, events: ['stream.published'] });
    await leader.kill();

    await nodes[0].logged({ msg: 'The link to the API is back.', api: other.url });
    const stage = await Stage.open({ api: other.api, server: nodes[0] });
    await stage.publisher();
    await expect.poll(() => hook.requests).toHaveLength(1);
    expect((await other.api.ok('GET', `/connections?${stage.scope}`)).items).toMatchObject([{ node: 'first' }]);

    // Its first address leads nowhere.
    const late = await cluster.addNode('late', { apis: [leader, other] });
    await late.kill();
    await expect.poll(presence).toEqual([BOTH_UP[0], 'late node.down', 'late node.up', BOTH_UP[1]]);
    await leader.start();
    await expect.poll(() => leader.api.ok('GET', `/counts?${stage.scope}`)).toMatchObject({ publishers: 1 });
    expect([hook.requests.length, ...errorsOf(cluster)]).toEqual([1]);
  });

  it('that hangs loses its nodes and its chores too, and catches up afterwards', async (context) => {
    const { expect } = context;
    const { cluster, leader, other, nodes } = await setUp(context);
    leader.process.child.kill('SIGSTOP');
    await other.process.logged({ msg: 'This process leads the chores.' });
    await nodes[0].logged({ msg: 'The link to the API is back.', api: other.url });
    await other.api.ok('POST', '/vhosts', { name: 'meanwhile' });
    await expect.poll(() => nodes.map((node) => hasVhost(node, 'meanwhile'))).toEqual([true, true]);

    leader.process.child.kill('SIGCONT');
    await cluster.untilHealthy('first', 'second');
    await leader.api.ok('POST', '/vhosts', { name: 'afterwards' });
    await expect.poll(() => nodes.map((node) => hasVhost(node, 'afterwards'))).toEqual([true, true]);
    expect(errorsOf(cluster)).toEqual([]);
  });
});

describe('while Redis', () => {
  it('is dead, writes and logins go on and live state is refused; an empty one mends it all', async (context) => {
    const { expect } = context;
    const { cluster, leader, other, nodes, presence } = await setUp(context);
    const stage = await Stage.open({ api: leader.api, server: nodes[1] });
    await stage.publisher();
    const feeds = ['counts { publishers }', 'events { id }'].map((field) =>
      subscribe(leader.api, `subscription { ${field} }`),
    );
    await until('the subscriptions', () => feeds[0].values.length > 1);

    await cluster.redis.kill();
    const refusal = away('Redis', 'nothing listens there');
    for (const each of [leader, other]) await expect.poll(() => each.readiness()).toMatchObject(refusal);
    for (const path of ['/counts', '/streams', '/connections', '/nodes', `${stage.path}/content`])
      expect(await leader.api.rest('GET', path), path).toMatchObject(refusal);
    expect(await leader.api.send('GET', '/connectioncounts')).toMatchObject(refusal);
    for (const feed of feeds) await expect.poll(() => feed.failure?.message).toMatch(/^Redis is not available/);
    expect((await leader.api.send('GET', '/metrics')).body).toMatch(/^millrace_api_redis_up 0$/m);

    const api = await other.process.admin();
    for (const name of ['one', 'two', 'three']) await api.ok('POST', '/vhosts', { name });
    await expect.poll(() => nodes.map((node) => hasVhost(node, 'three'))).toEqual([true, true]);

    await cluster.redis.restart();
    await cluster.untilHealthy('first', 'second');
    expect((await leader.api.ok('GET', `/connections?${stage.scope}`)).items).toMatchObject([{ node: 'second' }]);
    expect(await presence()).toEqual(BOTH_UP);
    expect(errorsOf(cluster)).toEqual(['Redis is away. Streams go on.']);
  });

  it("hangs or is dead, no node is told that the other process's nodes are gone", async (context) => {
    const { expect } = context;
    const { cluster, leader, other, presence } = await setUp(context);
    const [near, far] = await Promise.all([standIn('near', leader), standIn('far', other)]);
    const isToldOfFar = () => near.updates.some(({ peers }) => peers.some(({ name }) => name === 'far'));
    await until('a view', isToldOfFar);

    for (const [fail, cause, mend] of [
      [
        () => cluster.redis.process.child.kill('SIGSTOP'),
        'it does not answer',
        () => cluster.redis.process.child.kill('SIGCONT'),
      ],
      [() => cluster.redis.kill(), 'nothing listens there', () => cluster.redis.restart()],
    ] as const) {
      await fail();
      await expect.poll(() => other.readiness()).toMatchObject(away('Redis', cause));
      // Pings are 3 s apart, and a report lasts no longer.
      const before = near.pings;
      await until('the reports to go stale', () => near.pings >= before + 2);
      await mend();
      const seen = near.updates.length;
      await until('a new view', () => near.updates.length > seen);
      await cluster.untilHealthy('first', 'second');
    }
    expect([...near.updates, ...far.updates].flatMap(({ gone }) => gone)).toEqual([]);
    expect(await presence()).toEqual(BOTH_UP);

    far.socket.terminate();
    await expect.poll(() => near.updates.flatMap(({ gone }) => gone)).toEqual(['far']);
  });
});

describe('while PostgreSQL', () => {
  it('is dead, requests are refused with the cause, and no usage, event or token is lost', async (context) => {
    const { expect } = context;
    const [{ tags }, { cluster, leader, other, nodes, presence }] = await Promise.all([clip(), setUp(context)]);
    const stage = await Stage.open({ api: other.api, server: nodes[0] }, { reconnectGraceSeconds: 0 });
    const [publisher, player] = [await stage.publisher(), await stage.player()];
    const send = async (round: number) => {
      publisher.send(shifted(tags, 6100 * round));
      await until('the pictures', () => player.tags.filter(isPicture).length === 150 * (round + 1));
    };
    const bytesIn = async (api: ApiClient) =>
      (await api.ok('GET', `/usage?${stage.scope}`)).items.reduce((total, row) => total + row.bytesIn, 0);
    const { token } = await other.api.ok('POST', '/nodes', { name: 'new' });
    const feed = subscribe(other.api, 'subscription { counts { publishers } }');
    await send(0);
    await until('some usage', async () => feed.values.length > 0 && (await bytesIn(other.api)) > 0);

    await cluster.postgres.kill();
    const refusal = away('PostgreSQL', 'nothing listens there');
    for (const each of [leader, other]) {
      await expect.poll(() => each.readiness()).toMatchObject(refusal);
      expect(await each.api.rest('POST', '/vhosts', { name: 'refused' })).toMatchObject(refusal);
      expect((await each.api.graphql('{ me { username } }')).errors).toMatchObject([{ extensions: { status: 503 } }]);
      expect((await each.api.send('GET', '/healthz')).status).toBe(200);
    }
    await expect.poll(() => feed.failure).toMatchObject({ code: 1013, reason: refusal.body.detail });
    // It has no snapshot, so a refused token would end it.
    const link = ['--api', `http://127.0.0.1:${await lastingPort()}`, '--api', leader.url, '--token', token];
    const fresh = new Millrace(['media', '--data', scratchPath('node'), ...LOOPBACK, ...link]);
    context.onTestFinished(() => fresh.kill());
    await send(1);
    await Promise.all([publisher.close(), player.lastWords()]);
    await fresh.logged({ api: leader.url, msg: /it answered HTTP 503/ });

    await cluster.postgres.restart();
    await fresh.ready();
    await cluster.untilHealthy('first', 'second', 'new');
    for (const { api } of [leader, other])
      await expect.poll(() => bytesIn(api)).toBe(publisher.socket.bytesWritten + player.socket.bytesWritten);
    await expect.poll(async () => (await other.api.ok('GET', '/events?type=stream.unpublished')).items).toHaveLength(1);
    await leader.api.ok('POST', '/vhosts', { name: 'afterwards' });
    await expect.poll(() => nodes.map((node) => hasVhost(node, 'afterwards'))).toEqual([true, true]);
    await expect.poll(presence).toEqual([BOTH_UP[0], 'new node.up', BOTH_UP[1]]);
    expect(errorsOf(cluster)).toEqual(['PostgreSQL is away. Streams go on.']);
  });

  it('hangs, or is killed amid writes, each write is whole and the nodes end up with what is stored', async (context) => {
    const { expect } = context;
    const { cluster, leader, other, nodes } = await setUp(context);
    cluster.postgres.signal('SIGSTOP');
    expect(await other.api.rest('GET', '/vhosts')).toMatchObject(away('PostgreSQL', 'it does not answer'));
    cluster.postgres.signal('SIGCONT');
    await cluster.untilHealthy('first', 'second');

    const statuses = new Map<string, number>();
    const writers = Array.from({ length: 8 }, async (_, writer) => {
      for (let [index, status] = [0, 201]; status === 201 && index < 200; index++) {
        const name = `v${writer}-${index}`;
        ({ status } = await [leader, other][writer % 2].api.rest('POST', '/vhosts', { name }));
        statuses.set(name, status);
      }
    });
    await until('some writes', () => statuses.size >= 16);
    await cluster.postgres.kill();
    await Promise.all(writers);
    await cluster.postgres.restart();
    await cluster.untilHealthy('first', 'second');

    expect(new Set(statuses.values())).toEqual(new Set([201, 503]));
    const stored = (await other.api.ok('GET', '/vhosts?limit=500')).items.map(({ name }) => name);
    expect(stored).toEqual(expect.arrayContaining([...statuses.keys()].filter((name) => statuses.get(name) === 201)));
    for (const node of nodes)
      await expect
        .poll(() => [...statuses.keys()].filter((name) => hasVhost(node, name)).sort())
        .toEqual(stored.slice(1));
    expect(errorsOf(cluster)).toEqual(['PostgreSQL is away. Streams go on.']);
  });
});
