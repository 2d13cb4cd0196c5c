import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tokenHash } from '#libs/runtime/secure-token';
import { AppClient } from './support/app-client.js';
import { startServer, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';

const running = useServer(
  [
    ['--max-shared-objects', '3'],
    ['--max-shared-object-bytes', '50000'],
    ['--max-vhost-shared-object-bytes', '70000'],
    ['--max-viewer-queue-bytes', '100000'],
    ['--max-idle-seconds', '600'],
  ].flat(),
);
const hex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const lastReason = ({ rtmp }: AppClient) => rtmp.statuses.at(-1).description;
const folderOf = (data: string, vhost: string) => join(data, 'vhosts', vhost, '.shared-objects');

async function open(application = {}, vhost = {}) {
  const tenant = await Tenant.open(running, vhost, application);
  return {
    tenant,
    join: (app = 'live', options = {}) => AppClient.open(tenant.port, app, options),
    edit: (settings: object) => running.api.ok('PATCH', `${tenant.path}/applications/live`, settings),
    connections: async () => (await running.api.ok('GET', `/connections?vhost=${tenant.name}`)).items,
  };
}

describe('a shared object', () => {
  it('has the bytes of the protocol', async () => {
    const { rtmp } = await (await open()).join();
    const head = (version: number) => `0001 6f 0000000${version} 00000002 00000000`;
    const change = '0000000c 0001 6e 00 3ff0000000000000';
    for (const events of [`01 00000000 03 ${change}`, '02 00000000 01 00000000', '0a 00000003 0001 6e'])
      rtmp.send([{ type: 19, timestampMs: 0, body: hex(head(0) + events) }], 0);
    await rtmp.settle();
    expect(rtmp.messages.filter(({ type }) => type === 19).map(({ body }) => body)).toEqual([
      hex(`${head(0)} 0b 00000000 08 00000000`),
      hex(`${head(1)} 05 00000003 0001 6e`),
      hex(`${head(1)} 0b 00000000 08 00000000 04 ${change}`),
      hex(`${head(2)} 09 00000003 0001 6e`),
    ]);
  });

  it('is shared within an instance, between AMF 0 and AMF 3, until its last user goes', async () => {
    const { join } = await open();
    const [old, modern, stranger] = [await join(), await join('live', { encoding: 3 }), await join('live/other')];
    const [a, b, elsewhere] = [await old.use('board'), await modern.use('board'), await stranger.use('board')];
    const shape = { points: [1, 2.5], at: new Date(5000), picture: Uint8Array.of(1, 2) };
    await b.set('shape', shape);
    await a.set('__proto__', { title: 'Ünï' });
    await a.send('onPoke', 7, ['x']);
    await expect.poll(() => b.sent).toEqual([['onPoke', 7, ['x']]]);
    expect([a.data, a.sent, Object.entries(b.data)]).toEqual([{ shape }, b.sent, [['__proto__', { title: 'Ünï' }]]]);
    expect(a.events.find(({ type }) => type === 'change').value[0]).toBe(3);
    expect([a.messages.at(-1).version, modern.connected.args[0].objectEncoding]).toEqual([2, 3]);

    await b.ask({ type: 'requestRemove', slot: 'shape' }, { type: 'release' });
    await a.set('unseen', 1);
    await Promise.all([b.ask(), elsewhere.ask()]);
    expect([a.data, 'unseen' in b.data, elsewhere.data, elsewhere.sent]).toEqual([{}, false, {}, []]);
    expect((await modern.use('board', true)).faults).toEqual(['BadPersistence']);
    await a.ask({ type: 'release' });
    expect((await modern.use('board')).data).toEqual({});
  });

  it('is shared by two clients across a kill, if it is persistent', async () => {
    const before = await startServer();
    const name = '../../scores';
    const writer = await AppClient.open(before.port, 'live/room');
    await (await writer.use('passing')).set('gone', true);
    await (await writer.use('damaged', true)).set('kept', true);
    await (await writer.use(name, true)).set('best', { points: 12 });
    process.kill(before.childProcess('media').pid, 'SIGKILL');
    await before.kill('SIGTERM');
    const folder = folderOf(before.dataFolder, '_defaultVHost_');
    const files = readdirSync(folder).map((file) => join(folder, file));
    const damaged = files.find((file) => readFileSync(file, 'utf8').includes('damaged'));
    expect(files).toHaveLength(2);
    writeFileSync(damaged, '{"format":2}');

    const after = await startServer([], before.dataFolder);
    const [one, two] = [await AppClient.open(after.port, 'live/room'), await AppClient.open(after.port, 'live/room')];
    const [a, b] = [await one.use(name, true), await two.use(name, true)];
    expect([a.data, a.messages[0].version, (await one.use('passing')).data]).toEqual([{ best: { points: 12 } }, 1, {}]);
    await a.set('next', 13);
    await expect.poll(() => b.data).toEqual({ best: { points: 12 }, next: 13 });
    expect((await one.use('damaged', true)).faults).toEqual(['ObjectCreationFailed']);
    await after.logged({ file: damaged, reason: /a newer Millrace wrote it \(format 2/ });
    expect(readFileSync(damaged, 'utf8')).toBe('{"format":2}');
    await after.kill('SIGTERM');
  });

  it('is listed, read and deleted through the API', async () => {
    const { join, tenant } = await open();
    const [api, client] = [await tenant.login(), await join('live/room')];
    const [object] = [await client.use('kept', true), await client.use('empty')];
    await object.set('a', [Uint8Array.of(1), new Map([[1, 2]])]);
    const path = `${tenant.path}/applications/live/shared-objects`;
    const first = await api.ok('GET', `${path}?limit=1`);
    const items = [...first.items, ...(await api.ok('GET', `${path}?cursor=${first.nextCursor}`)).items];
    expect(items.map(({ name }) => name).sort()).toEqual(['empty', 'kept']);
    const { id } = items.find(({ isPersistent }) => isPersistent);
    expect(await api.ok('GET', `${path}/${id}`)).toMatchObject({
      instance: 'room',
      version: 1,
      clients: 1,
      slots: { a: ['AQ==', [[1, 2]]] },
    });
    await api.ok('DELETE', `${path}/${id}`);
    await expect.poll(() => object.events.at(-1)).toEqual({ type: 'remove', slot: 'a' });
    await object.ask({ type: 'release' });
    expect([
      (await api.rest('GET', `${path}/${id}`)).status,
      readdirSync(folderOf(running.server.dataFolder, tenant.name)),
    ]).toEqual([404, []]);
  });

  it('goes with its application', async () => {
    const { join, tenant } = await open();
    await (await (await join()).use('kept', true)).set('a', 1);
    const files = () => readdirSync(folderOf(running.server.dataFolder, tenant.name));
    expect(files()).toHaveLength(1);
    await running.api.ok('DELETE', `${tenant.path}/applications/live`);
    await expect.poll(files).toEqual([]);
  });
});

describe('access to shared objects', () => {
  it("follows the application's lists, also when they change", async () => {
    const { join, edit } = await open({
      rtmp: { sharedObjectReadAccess: ['pub*'], sharedObjectWriteAccess: ['public'] },
    });
    const client = await join();
    const [secret, notice, board] = [
      await client.use('secret'),
      await client.use('pub-notice'),
      await client.use('public'),
    ];
    for (const object of [secret, notice, board]) await object.set('a', 1);
    await notice.send('onPoke');
    expect([secret.faults, board.faults]).toEqual([['NoReadAccess', 'NoWriteAccess'], []]);
    expect(notice.events.slice(2).map(({ type }) => type)).toEqual(['status', 'remove', 'status']);
    await edit({ rtmp: { sharedObjectReadAccess: [] } });
    await board.send('onPoke');
    expect([board.faults, board.sent]).toEqual([['NoReadAccess'], []]);
  });

  it.for([
    ['address', { playing: { denyAddresses: ['127.0.0.0/8'] } }],
    ['referrer', { playing: { allowReferrers: ['example.com'] } }],
    ['token', { secureToken: { sharedSecret: 'a long enough secret' } }],
    ['callback', { authCallback: { url: 'http://127.0.0.1:1/', roles: ['viewer'] } }],
  ] as const)(
    'is not for a client that is refused as a viewer by its %s, though it publishes',
    async ([, settings]) => {
      const client = await (await open(settings)).join('live?key=key-for-tests', { pageUrl: 'http://example.org/' });
      expect((await client.use('board')).events).toMatchObject([{ code: 'SharedObject.NoReadAccess' }]);
      await client.rtmp.begin('publish', 'cam');
      await client.rtmp.status('NetStream.Publish.Start');
      expect((await client.use('other')).events).toMatchObject([{ code: 'SharedObject.NoReadAccess' }]);
    },
  );

  it('is given by a token for the instance, or by playing in it', async () => {
    const secret = 'a long enough secret';
    const token = (path: string) =>
      `wowzatokenhash=${tokenHash({ path, parameters: [], secret, algorithm: 'sha256' })}`;
    const { join } = await open({ secureToken: { sharedSecret: secret } });
    expect((await (await join(`live/room?${token('live/room')}`)).use('board')).faults).toEqual([]);
    expect((await (await join(`live/hall?${token('live/room')}`)).use('board')).faults).toEqual(['NoReadAccess']);
    const player = await join();
    await player.rtmp.begin('play', `room/cam?${token('live/room/cam')}`);
    expect((await player.use('one')).faults).toEqual(['NoReadAccess']);
    await player.rtmp.begin('play', `cam?${token('live/cam')}`);
    expect((await player.use('two')).faults).toEqual([]);
  });

  it("waits for the answer to SecureToken's challenge", async () => {
    const client = await (await open({ rtmp: { challengeSecret: 'a long enough secret' } })).join();
    expect((await client.use('board')).events).toEqual([]);
    expect((await client.rtmp.lastWords()).description).toMatch(/challenge/);
  });
});

describe('a client with no stream', () => {
  it('takes one place, with a stream or without, and can be listed and disconnected', async () => {
    const { join, connections, tenant } = await open({ connectionLimit: 1 });
    const [client, late] = [await join(), await join()];
    const board = await client.use('board');
    expect([(await late.use('board')).faults, lastReason(late)]).toEqual([
      ['NoReadAccess'],
      expect.stringMatching(/limit of 1/),
    ]);
    expect(await connections()).toMatchObject([{ role: 'viewer', protocol: 'rtmp', stream: '' }]);
    await client.rtmp.begin('play', 'cam');
    await client.rtmp.status('NetStream.Play.Start');
    expect(await connections()).toMatchObject([{ stream: 'cam' }]);
    client.rtmp.command('closeStream', null);
    await board.set('a', 1);
    const [{ id, stream }] = await connections();
    expect([stream, board.faults]).toEqual(['', []]);
    await running.api.ok('DELETE', `/connections/${id}?vhost=${tenant.name}`);
    expect((await client.rtmp.lastWords()).description).toMatch(/through the API/);
    expect(await connections()).toEqual([]);
  });

  it('stays for as long as it answers pings', async () => {
    const { join } = await open({}, { idleTimeoutSeconds: 6 });
    const alive = await join();
    await alive.use('board');
    const silent = await join();
    silent.answersPings = false;
    await silent.use('board');
    expect((await silent.rtmp.lastWords()).description).toMatch(/answered no ping/);
    expect(await alive.call('getStreamType')).toBe('live');
  });
});

describe('the limits', () => {
  it('bound the number and size of objects, and a refused change is undone', async () => {
    const client = await (await open()).join();
    const [a, b] = [await client.use('a'), await client.use('b'), await client.use('c')];
    expect([(await client.use('d')).faults, lastReason(client)]).toEqual([
      ['ObjectCreationFailed'],
      expect.stringMatching(/limit of 3 shared/),
    ]);
    await a.set('text', 'x'.repeat(40_000));
    await a.set('text', 'y'.repeat(50_000));
    expect([a.faults, a.data.text.length, lastReason(client)]).toEqual([
      ['Flush.Failed'],
      40_000,
      expect.stringMatching(/50000 bytes/),
    ]);
    await b.set('text', 'x'.repeat(40_000));
    expect(lastReason(client)).toMatch(/vhost's shared objects past the limit of 70000/);
    await a.ask({ type: 'release' });
    await b.set('text', 'x'.repeat(40_000));
    expect(b.events.at(-1)).toEqual({ type: 'success', slot: 'text' });
  });

  it("hold persistent ones to the vhost's storage", async () => {
    const client = await (await open({}, { storageLimitBytes: 20_000 })).join();
    const object = await client.use('a', true);
    await object.set('text', 'x'.repeat(30_000));
    expect([object.faults, lastReason(client)]).toEqual([['Flush.Failed'], expect.stringMatching(/bytes of storage/)]);
  });

  it('end a client that sends too much at once', async () => {
    const client = await (await open()).join();
    await (await client.use('a')).ask(...Array.from({ length: 1001 }, () => ({ type: 'requestRemove', slot: 'a' })));
    expect((await client.rtmp.lastWords()).description).toMatch(/limit of 100 calls and shared-object events/);
  });

  it('end a client that sends more than an object can hold, and no other', async () => {
    const { join } = await open();
    const [sender, other] = [await join(), await join()];
    const heard = await other.use('a');
    await (await sender.use('a')).send('onText', 'x'.repeat(50_000));
    expect((await sender.rtmp.lastWords()).description).toMatch(/limit of 50000 bytes/);
    expect([await other.call('getStreamType'), heard.sent]).toEqual(['live', []]);
  });

  it('end a client that does not read, and no other', async () => {
    const { join, connections } = await open();
    const [sender, deaf] = [await join(), await join()];
    const [object] = [await sender.use('a'), await deaf.use('a')];
    deaf.rtmp.socket.pause();
    for (let round = 0; round < 40 && (await connections()).length > 1; round++) {
      for (let count = 0; count < 20; count++) await object.send('onText', 'x'.repeat(40_000));
    }
    expect([(await connections()).length, sender.rtmp.isClosed]).toEqual([1, false]);
    deaf.rtmp.socket.destroy();
  });
});
