import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { writeSwitchedAmf } from '#libs/formats/amf0/writer';
import { encodedCommand } from '#libs/protocols/rtmp/command';
import { AppClient } from './support/app-client.js';
import { clip } from './support/clips.js';
import { modulesFolder } from './support/security.js';
import { KEY, ROOT, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const modules = modulesFolder({
  'chat.ts': readFileSync(join(ROOT, 'examples/chat.ts'), 'utf8'),
  'first.js': `export default {
    onConnect: ({ params }) => (params?.[0] === 'rogue' ? { refuse: 'Not you.' } : undefined),
    onConnectAccept: ({ clientId, params }, app) => params[0] && app.callClient(clientId, 'welcome', params).catch(() => {}),
    onDisconnect: ({ params, reason }, { log }) => log.info(params[0] + ' left: ' + reason),
    onCall: ({ name }, _, { log }) => void log.info('first heard ' + name),
    methods: {
      greet: ([name]) => 'Hello, ' + name,
      echo: (args) => args,
      wrap: ([inner]) => ({ inner }),
      askMe: ([name, timeoutMs], { clientId }, app) => app.callClient(clientId, name, [20], { timeoutMs }).catch((error) => error.message),
      poll: (_, { instance }, app) => app.callClients(instance, 'vote', [], { timeoutMs: 60000 }),
      kick: ([id], _, app) => app.disconnect(id, 'Out.'),
      object: ([action, ...args], _, app) => app.sharedObject('kept', { isPersistent: true })[action](...args),
    },
  };`,
  'second.js': `export default {
    onCall: ({ name, args }) => [name, ...args],
    methods: {
      greet: async ([name], _, __, call) => (await call.previous([name.toUpperCase()])) + '!',
      getStreamType: async (_, __, ___, call) => 'very ' + (await call.previous()),
    },
  };`,
});
const running = useServer([
  '--modules',
  modules,
  '--max-idle-seconds',
  '600',
  '--max-module-seconds',
  '60',
  '--max-rtmp-calls-per-second',
  '1000',
]);

async function open(names: string[] = [], settings = {}) {
  const tenant = await Tenant.open(running, {}, { modules: names.map((name) => ({ name })), ...settings });
  return {
    tenant,
    join: (options = {}, app = 'live') => AppClient.open(tenant.port, app, options),
    connections: async () => (await running.api.ok('GET', `/connections?vhost=${tenant.name}`)).items,
  };
}

const LIBRTMP_CLIENT = `
import json, sys, librtmp
client = librtmp.RTMP(sys.argv[1], app="live", playpath="none", timeout=100)
seen = {}
client.register_invoke_handler("double", lambda number: 2 * number)
client.register_invoke_handler("onBWCheck", lambda *payload: 1)
client.register_invoke_handler("onBWDone", lambda *figures: seen.update(bandwidth=figures))
client.connect().result()
for name, *args in [["greet", "Ann"], ["wrap", {"a": 1.5}], ["askMe", "double", 60000]]:
    seen[name] = client.call(name, *args).result()
client.call("checkBandwidth")
client.process_packets(invoked_method="onBWDone")
print(json.dumps(seen))`;

describe('calls', () => {
  it('go both ways with librtmp, which also has its bandwidth checked', async () => {
    const { tenant } = await open(['first', 'second']);
    const { stdout } = await promisify(execFile)('/usr/bin/python3', [
      '-c',
      LIBRTMP_CLIENT,
      `rtmp://127.0.0.1:${tenant.port}`,
    ]);
    const { bandwidth, ...results } = JSON.parse(stdout);
    expect(results).toEqual({ greet: 'Hello, ANN!', wrap: { inner: { a: 1.5 } }, askMe: 40 });
    const [kilobitsPerSecond, kilobits, seconds] = bandwidth;
    expect([128, 640, 2688]).toContain(kilobits);
    expect(kilobitsPerSecond).toBeCloseTo(kilobits / seconds, -1);
  });

  it('reach the last module, then those before it, the built-in method, or every catch-all', async () => {
    const client = await (await open(['first', 'second'])).join();
    expect(await client.call('getStreamType')).toBe('very live');
    expect(await client.call('unheardOf', 1)).toEqual(['unheardOf', 1]);
    await running.server.logged({ msg: 'first heard unheardOf' });
    expect(await client.call('releaseStream', 'cam')).toBeUndefined();
    expect(await (await (await open(['second', 'first'])).join()).call('greet', 'Ann')).toBe('Hello, Ann');
  });

  it('carry AMF 3, and have no end in number', async () => {
    const client = await (await open(['first'])).join({ encoding: 3 });
    const values = [new Map([[1, 'a']]), Uint8Array.of(1), Int32Array.of(-1), { at: new Date(1), none: undefined }];
    for (let count = 0; count < 1100; count++) client.write(encodedCommand(3, 'echo', 0, []));
    client.write(encodedCommand(3, 'echo', 77, values));
    const answer = await until('the answer', () => client.rtmp.messages.find(({ type }) => type === 17));
    expect(answer.body.subarray(1)).toEqual(writeSwitchedAmf('_result', 77, null, values));
  });

  it("give a module connect's parameters, the client's silence and its end", async () => {
    const { join } = await open(['first']);
    expect((await join({ params: ['rogue'] })).connected.args).toMatchObject([{ description: 'Not you.' }]);
    const client = await join({ params: ['Bea', { level: 2 }] });
    await expect.poll(() => client.callsTo('welcome')).toEqual([['Bea', { level: 2 }]]);
    expect(await client.call('askMe', 'ignored', 50)).toBe('The client did not answer within 50 ms.');
    await (await join()).call('kick', await client.call('getClientID'));
    await running.server.logged({ msg: 'Bea left: Out.' });
    expect((await client.rtmp.lastWords()).description).toBe('Out.');
  });

  it('to all reach those of the instance who may watch', async () => {
    const { join } = await open(['first'], { playing: { allowReferrers: ['example.com'] } });
    const page = { pageUrl: 'http://example.com/' };
    const clients = [
      await join(page),
      await join(page),
      await join({ pageUrl: 'http://example.org/' }),
      await join(page, 'live/other'),
    ];
    clients.forEach((client, at) => (client.handlers.vote = () => at));
    await Promise.all(clients.map((client) => client.call('echo')));
    expect(await clients[0].call('poll')).toMatchObject([{ value: 0 }, { value: 1 }, { failure: expect.any(String) }]);
    expect(clients.map((client) => client.callsTo('vote').length)).toEqual([1, 1, 0, 0]);
  });

  it('let a module read, change and send on a shared object', async () => {
    const client = await (await open(['first'])).join();
    await client.call('object', 'change', { topic: 'News' });
    const object = await client.use('kept', true);
    await object.set('mine', [1]);
    await client.call('object', 'send', 'onBell', [3]);
    expect([object.data, object.sent]).toEqual([{ topic: 'News' }, [['onBell', 3]]]);
    expect(await client.call('object', 'read')).toEqual({ topic: 'News', mine: [1] });
    await client.call('object', 'clear');
    expect([object.data, await client.call('object', 'read')]).toEqual([{}, {}]);
  });

  it('make the example chat', async () => {
    const { join, connections } = await open(['chat']);
    const [ann, bea] = [await join({ params: ['Ann'] }), await join({ params: ['Bea'] })];
    for (const client of [ann, bea]) await client.call('enter');
    const people = await bea.use('people');
    await people.set('forged', 'Eve');
    await ann.call('say', 'Hi');
    await expect.poll(() => bea.callsTo('onLine')).toEqual([['Ann', 'Hi']]);
    expect([Object.values(people.data), people.faults, (await connections()).length]).toEqual([
      ['Ann', 'Bea'],
      ['NoWriteAccess'],
      2,
    ]);
    await ann.rtmp.close();
    await expect.poll(() => Object.values(people.data)).toEqual(['Bea']);
  });
});

describe("ModuleCore's methods", () => {
  const mediaOf = ({ rtmp }: AppClient, type: number, id = 1) =>
    rtmp.messages.filter((each) => each.type === type && each.streamId === id);

  it('tell of the connection, and change nothing of the application', async () => {
    const client = await (await open()).join({ swfUrl: 'http://example.com/a.swf', pageUrl: 'http://example.com/' });
    await client.call('createStream');
    await client.call('FCSubscribe', 'cam');
    const names = ['getReferrer', 'getPageUrl', 'getLastStreamId', 'getVersion'];
    expect(await Promise.all(names.map((name) => client.call(name)))).toEqual([
      'http://example.com/a.swf',
      'http://example.com/',
      1,
      expect.stringMatching(/^Millrace \d/),
    ]);
    expect(client.callsTo('onFCSubscribe')).toMatchObject([[{ code: 'NetStream.Play.Start' }]]);
    for (const name of ['setStreamType', 'setRepeaterOriginUrl', 'setLiveStreamPacketizer'])
      expect(await client.call(name, 'live-record')).toMatchObject({ code: 'NetConnection.Call.Failed' });
    expect([
      await client.call('setStreamType', 'live'),
      await client.call('_checkbw'),
      client.callsTo('onBWCheck'),
    ]).toEqual([undefined, undefined, []]);
  });

  it('publish and play on one connection, each counted and ended by itself', async () => {
    const { join, connections, tenant } = await open();
    const [client, { tags }] = [await join(), await clip()];
    const { rtmp } = client;
    for (const name of ['cam', 'cam']) await rtmp.begin('play', name);
    rtmp.command('receiveVideo', null, false);
    await rtmp.begin('publish', 'cam?key=a-guess');
    await rtmp.status('NetStream.Publish.Denied');
    await rtmp.begin('publish', `cam?key=${KEY}`);
    const cue = {
      type: 15,
      timestampMs: tags.at(-1).timestampMs,
      body: Buffer.concat([Buffer.of(0), writeSwitchedAmf('onCue', { n: 1 })]),
    };
    rtmp.send([...tags, cue]);
    const cueIn = (id: number) => mediaOf(client, 18, id).find(({ body }) => body.includes('onCue'));
    await until('the cue', () => cueIn(1) && cueIn(2));
    const reader = new AmfReader(cueIn(1).body, 32);
    expect([reader.readAll(), reader.hasSwitched]).toEqual([['onCue', { n: 1 }], false]);
    const frames = (all) => all.filter(({ body }) => body[1] === 1).map(({ body }) => body);
    const [video, audio] = [9, 8].map((kind) => frames(tags.filter(({ type }) => type === kind)));
    expect([frames(mediaOf(client, 9)), mediaOf(client, 9, 2)]).toEqual([video, []]);
    expect(frames(mediaOf(client, 8, 2)).at(-1)).toEqual(audio.at(-1));

    const [first, ...others] = await connections();
    expect(others.map(({ role }) => role)).toEqual(['viewer', 'publisher']);
    await running.api.ok('DELETE', `/connections/${first.id}?vhost=${tenant.name}`);
    await rtmp.status('NetStream.Play.Failed');
    expect((await connections()).map(({ id }) => id)).toEqual(others.map(({ id }) => id));
  });

  it('switch a live stream with play2', async () => {
    const { join, connections, tenant } = await open();
    const [client] = [await join(), await tenant.publish('high')];
    await client.rtmp.begin('play', 'low');
    client.rtmp.command('play2', null, { streamName: 'high', transition: 'switch' });
    await client.rtmp.status('NetStream.Play.Transition');
    await until('pictures', () => mediaOf(client, 9).length > 1);
    expect((await connections()).map(({ stream }) => stream)).toEqual(['high', 'high']);
  });

  it("leave out a file's sound, tell its rate, and switch to another at a time", async () => {
    const [shelf, film] = await Promise.all([Shelf.open(running), clip({ extension: 'mp4' })]);
    for (const name of ['low.mp4', 'high.mp4']) shelf.put(name, film);
    const client = await AppClient.open(running.server.port, shelf.name);
    const { rtmp } = client;
    const [seconds, rate] = [
      await client.call('getStreamLength', 'low.mp4'),
      await client.call('getStreamBitrate', 'low.mp4'),
    ];
    expect((seconds * rate) / 8).toBeCloseTo(readFileSync(film.path).length, -1);
    rtmp.streamId = await client.call('createStream');
    rtmp.setBuffer(60_000);
    rtmp.command('receiveAudio', null, false);
    rtmp.command('play', null, 'low.mp4');
    await rtmp.status('NetStream.Play.Stop');
    const whole = mediaOf(client, 9);
    rtmp.messages.length = 0;
    rtmp.command('play2', null, { streamName: 'high.mp4', transition: 'switch', offset: seconds - 0.2 });
    await rtmp.status('NetStream.Play.Stop');
    const [, ...rest] = mediaOf(client, 9);
    expect([mediaOf(client, 8), rest[0].body[0], rest]).toEqual([[], 0x17, whole.slice(-rest.length)]);
    expect(rest.length).toBeLessThan(whole.length - 1);
  });
});
