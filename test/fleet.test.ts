import { readdirSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { words } from './support/ffmpeg.js';
import { errorsOf, hashOf, picturesOf, startFleet } from './support/fleet.js';
import { longClip, OVER_TCP, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { fetchPlaylist } from './support/playlist.js';
import { rawGet } from './support/raw-http.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY } from './support/server.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

let fleet: Awaited<ReturnType<typeof startFleet>>;
beforeAll(async () => {
  const flags = ['--max-idle-seconds', '600'];
  fleet = await startFleet({ a: flags, b: flags, c: [...flags, '--workers', '2'] });
});
afterAll(() => expect(errorsOf(...Object.values(fleet.nodes).map(({ server }) => server))).toEqual([]));

const portOf = (node: string) => fleet.nodes[node].server.port;
const on = (node: string, url: string) => url.replace(/:\d+\//, `:${portOf(node)}/`);
const encode = async (url: string) => sendLive(await longClip(), words`-c copy -f flv ${url}`);

async function play(
  node: string,
  application: string,
  host = '127.0.0.1',
  verb: 'play' | 'publish' = 'play',
  name = 'cam',
) {
  const client = await RtmpClient.ask(verb, portOf(node), application, name, `rtmp://${host}/${application}`);
  await client.call('getStreamLength', null);
  return { client, ...client.statuses.at(-1) };
}

/** The node that a request is sent on to, or its status. */
async function destination(url: string) {
  const { status, headers } = await fetch(url, { redirect: 'manual' });
  return Object.keys(fleet.nodes).find((node) => headers.get('location')?.includes(`:${portOf(node)}/`)) ?? status;
}

describe('a stream that is published to any node', () => {
  it('plays on every node with the same segments and DVR, and is counted, announced and recorded once', async () => {
    const source = await longClip();
    const stage = await Stage.open(fleet.nodes.a, {}, 'live-record', { dvr: {}, secureToken: null });
    const { client: waiting } = await play('b', stage.name);
    const encoder = await encode(stage.urls.publish);
    await until('pictures for the viewer who came first', () => picturesOf(waiting).length > 0);
    const { rtmp, hls, flv, rtsp } = stage.urls;
    const samples = [
      sample(on('c', rtmp)),
      sample(on('c', hls)),
      sample(on('b', flv)),
      sample(on('b', rtsp), OVER_TCP),
      sample(on('c', `${hls}?DVR`)),
    ];
    for (const seen of await Promise.all(samples)) expect(runOf(source.frames, seen)).toEqual(wholeRun(source.frames));

    const [{ url }] = (await stage.playlist()).segments;
    expect([await hashOf(on('b', url)), await hashOf(on('c', url))]).toEqual(Array(2).fill(await hashOf(url)));
    expect(await stage.streams()).toMatchObject([{ node: 'a' }]);
    expect(await fleet.api.ok('GET', `/counts?${stage.scope}`)).toMatchObject({ publishers: 1 });
    const { items } = await fleet.api.ok('GET', '/events?type=stream.published');
    expect(items.filter((event) => JSON.stringify(event).includes(`"${stage.name}"`))).toHaveLength(1);
    const filesOn = (node: string) =>
      readdirSync(stage.folder.replace(fleet.nodes.a.server.dataFolder, fleet.nodes[node].server.dataFolder));
    expect(['a', 'b', 'c'].map((node) => filesOn(node).includes('cam.flv'))).toEqual([true, false, false]);
    await encoder.kill();
    await waiting.close();
  });

  it('keeps its viewers when the encoder moves to another node', async () => {
    const stage = await Stage.open(fleet.nodes.a);
    const players = await Promise.all(['a', 'b', 'c'].map(async (node) => (await play(node, stage.name)).client));
    const sequences = [];
    for (const node of ['a', 'b', 'c']) {
      const encoder = await encode(on(node, stage.urls.publish));
      await expect
        .poll(async () => (await stage.streams()).filter((each) => each.isPublishing))
        .toMatchObject([{ node }]);
      const before = players.map((player) => picturesOf(player).length);
      await until(`pictures from ${node}`, () =>
        players.every((player, at) => picturesOf(player).length > before[at] + 75),
      );
      const { segments } = await fetchPlaylist(on('b', stage.urls.chunklist));
      expect(segments.slice(0, sequences.length).map(({ url }) => url)).toEqual(sequences);
      sequences.splice(0, Infinity, ...segments.map(({ url }) => url));
      await encoder.kill();
    }
    expect(
      (await fetchPlaylist(on('b', stage.urls.chunklist))).segments.filter((each) => each.isDiscontinuous),
    ).toHaveLength(2);
    expect(players.map(({ isClosed }) => isClosed)).toEqual([false, false, false]);
    await Promise.all(players.map((player) => player.close()));
  });
});

describe('limits hold across nodes', () => {
  let count = 0;
  async function tenant(settings: object, application = {}) {
    const name = `limited${count++}`;
    await fleet.api.ok('POST', '/vhosts', { name, domains: [`${name}.example`], ...settings });
    await fleet.api.ok('POST', `/vhosts/${name}/applications`, {
      name: 'live',
      streamType: 'live',
      publishKey: KEY,
      properties: { reconnectGraceSeconds: 600 },
      ...application,
    });
    return { name, host: `${name}.example` };
  }
  /** Asks without taking a place, until the other nodes' figures have come. */
  const refusalOn = (node: string, host: string) => rawGet(portOf(node), '/live/none.flv', host);

  it.for([
    ["a vhost's", { connectionLimit: 2 }, {}, /vhost is at its limit of 2/],
    ["an application's", {}, { connectionLimit: 2 }, /application is at its limit of 2/],
    ["a licence's", {}, {}, /licence is at its limit of 2/],
  ] as const)('%s connections', async ([kind, settings, application, refusal]) => {
    const { name, host } = await tenant(settings, application);
    if (kind.includes('licence')) {
      const { key } = await fleet.api.ok('POST', '/licence-keys', {
        edition: 'trial',
        connections: 2,
        burstPercent: 0,
      });
      await fleet.api.ok('POST', '/licences', { key, vhost: name });
    }
    const viewers = [await play('a', 'live', host), await play('c', 'live', host)];
    expect(viewers.map(({ code }) => code)).toEqual(Array(2).fill('NetStream.Play.Start'));
    await expect.poll(() => refusalOn('b', host)).toMatch(refusal);
    expect((await play('b', 'live', host)).description).toMatch(refusal);
    await viewers[0].client.close();
    await expect.poll(() => refusalOn('b', host)).toMatch(/Nobody is publishing/);
    await viewers[1].client.close();
  });

  it("a vhost's publishers", async () => {
    const { host } = await tenant({ publisherLimit: 1, connectionLimit: 1 });
    const first = await play('a', 'live', host, 'publish', `cam?key=${KEY}`);
    await expect.poll(() => refusalOn('b', host)).toMatch(/at its limit/);
    await fleet.api.ok('PATCH', `/vhosts/${host.replace('.example', '')}`, { connectionLimit: 0 });
    expect((await play('b', 'live', host, 'publish', `other?key=${KEY}`)).description).toMatch(/limit of 1 publishers/);
    await first.client.close();
  });
});

describe('load balancing', () => {
  let stage: Stage;
  let crowd: RtmpClient[];
  beforeAll(async () => {
    stage = await Stage.open(fleet.nodes.a, {}, 'live', { balancesViewers: true });
    crowd = [];
    for (const [node, viewers] of [
      ['a', 60],
      ['c', 80],
    ] as const) {
      crowd.push(
        ...(await Promise.all(
          Array.from(
            { length: viewers },
            async () => (await play(node, `${stage.name}@here`, undefined, 'play', 'other')).client,
          ),
        )),
      );
    }
    await encode(stage.urls.publish);
  });
  const placed = async () => (await fleet.api.ok('GET', `${stage.path}/placement`)).node;

  it('sends viewers of HTTP, RTSP and RTMP to the least loaded node, where they play', async () => {
    const source = await longClip();
    await expect.poll(placed).toBe('b');
    const base = `127.0.0.1:${portOf('b')}/${stage.name}@here`;
    const query = `{ placement(vhost: "_defaultVHost_", application: "${stage.name}") { node http rtmp rtsp } }`;
    await expect
      .poll(async () => (await fleet.api.graphql(query)).data.placement)
      .toEqual({ node: 'b', http: `http://${base}`, rtmp: `rtmp://${base}`, rtsp: `rtsp://${base}` });
    await expect.poll(() => destination(stage.urls.hls)).toBe('b');
    for (const url of [stage.urls.dash, stage.urls.smooth, stage.urls.hds])
      await expect.poll(() => destination(on('c', url))).toBe('b');
    await expect.poll(() => destination(on('b', stage.urls.hls))).toBe(200);

    const { hls, flv, rtsp } = stage.urls;
    for (const seen of await Promise.all([
      sample(hls),
      sample(flv),
      sample(rtsp, OVER_TCP),
      sample(`rtmp://${base}/cam`),
    ]))
      expect(runOf(source.frames, seen)).toEqual(wholeRun(source.frames));
    await expect
      .poll(async () => (await play('a', `${stage.name}?x=1`)).ex)
      .toEqual({ code: 302, redirect: `rtmp://${base}?x=1` });
  });

  it("keeps a viewer's vhost and token through the redirect", async () => {
    await fleet.api.ok('POST', '/vhosts', { name: 'tv', domains: ['tv.example'] });
    const path = '/vhosts/tv/applications';
    await fleet.api.ok('POST', path, {
      name: 'live',
      streamType: 'live',
      publishKey: KEY,
      balancesViewers: true,
      secureToken: { sharedSecret: 'a shared secret' },
    });
    const { client } = await play('b', 'live@tv.example', undefined, 'publish', `cam?key=${KEY}`);
    client.send((await clip()).tags);
    const { query } = await fleet.api.ok('POST', `${path}/live/signed-urls`, { stream: 'cam' });
    const location = await until(
      'a redirect',
      async () =>
        /^location: (.*)\r/im.exec(await rawGet(portOf('a'), `/live/cam/playlist.m3u8?${query}`, 'tv.example'))?.[1],
    );
    expect(location).toMatch(`/live@tv.example/cam/playlist.m3u8?${query}`);
    const master = await (await fetch(on('b', location))).text();
    expect(
      (await fetchPlaylist(new URL(master.trim().split('\n').at(-1), on('b', location)).href)).segments,
    ).not.toEqual([]);
    expect((await fetch(location.replace(/\?.*/, ''))).status).toBe(403);
  });

  it('leaves a draining node out, which keeps its clients and sends new viewers on', async () => {
    const plain = await Stage.open(fleet.nodes.b);
    const { client } = await play('b', plain.name);
    expect(await fleet.api.ok('PATCH', '/nodes/b', { isDraining: true })).toMatchObject({ isDraining: true });
    // c has more viewers than a, and twice the workers.
    await expect.poll(placed).toBe('c');
    await expect.poll(() => destination(plain.urls.hls)).toBe('c');
    await expect.poll(() => destination(stage.urls.hls)).toBe('c');
    expect((await play('b', plain.name)).ex.redirect).toMatch(new RegExp(`^rtmp://127.0.0.1:\\d+/${plain.name}@here$`));
    await plain.publishTags((await clip()).tags);
    await expect.poll(() => picturesOf(client)).toHaveLength(150);

    // With nowhere to send them, a node serves.
    for (const node of ['a', 'c']) await fleet.api.ok('PATCH', `/nodes/${node}`, { isDraining: true });
    expect(await destination(plain.urls.hls)).toBe(200);
    expect((await fleet.api.rest('GET', `${stage.path}/placement`)).status).toBe(503);
    for (const node of ['a', 'b', 'c']) await fleet.api.ok('PATCH', `/nodes/${node}`, { isDraining: false });
    expect(crowd.filter(({ isClosed }) => isClosed)).toEqual([]);
  });

  it('stops without the API, while streams are still found', async () => {
    await fleet.control.kill();
    await expect.poll(() => destination(stage.urls.hls)).toBe(200);
    const source = await longClip();
    expect(runOf(source.frames, await sample(on('c', stage.urls.rtmp.replace('/cam', '@here/cam'))))).toEqual(
      wholeRun(source.frames),
    );
  });
});
