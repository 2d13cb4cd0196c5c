import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { words } from './support/ffmpeg.js';
import { longClip, OVER_TCP, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { startNodeMediaServer } from './support/peers.js';
import { Process } from './support/processes.js';
import { RelayHandle } from './support/relay-handle.js';
import { scratchPath } from './support/scratch.js';
import { separateProcesses } from './support/separate.js';
import { DEFAULT_VHOST, freePort, LOOPBACK, Millrace, PASSWORD, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { freeUdpPort, untilUdpOpen } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer();
const sourcesOf = async (path: string) => (await running.api.ok('GET', `${path}/sources`)).items;

/** A stream of the server's own, for its sources to pull. */
async function startOrigin() {
  const [origin, source] = await Promise.all([Stage.open(running), longClip()]);
  const encoder = sendLive(source, words`-c copy -f flv ${origin.urls.publish}`);
  await origin.logged({ msg: 'A publisher joined.' });
  const viewers = async () => (await running.api.ok('GET', `/connections?${origin.scope}`)).items.length - 1;
  return { origin, source, encoder, viewers };
}

async function withStreamFile(text: string, streamType = 'rtp-live', properties = {}) {
  const stage = await Stage.open(running, { hlsSegmentSeconds: 1, ...properties }, streamType);
  stage.stream = `${stage.name}.stream`;
  writeFileSync(join(stage.folder, stage.stream), text);
  return stage;
}

describe.concurrent('a .stream file', () => {
  it.for(['rtmp', 'rtsp', 'flv', 'hls'])(
    'is pulled once when viewers of %s come, and let go after the last',
    async (protocol, { expect }) => {
      const { origin, source, encoder, viewers } = await startOrigin();
      const stage = await withStreamFile(origin.urls.rtsp, 'rtp-live', { pullKeepAliveSeconds: 3 });
      expect([await viewers(), await sourcesOf(stage.path)]).toEqual([0, []]);
      const seen = await Promise.all(
        [1, 2].map(() => sample(stage.urls[protocol], protocol === 'rtsp' ? OVER_TCP : [])),
      );
      expect(seen.map((each) => runOf(source.frames, each))).toEqual([1, 2].map(() => wholeRun(source.frames)));
      await stage.logged({ msg: 'The publisher left.', reason: 'Its last viewer has left.' });
      await expect.poll(viewers).toBe(0);
      expect(
        running.server.logs.filter((line) => line.application === origin.name && line.msg === 'A viewer joined.'),
      ).toHaveLength(1);
      await expect.poll(() => stage.streams()).toEqual([]);
      await encoder.kill();
    },
  );

  it('that is wrong tells a viewer little, and its owner why', async ({ expect }) => {
    const stage = await withStreamFile('ftp://user:secret@host/x', 'rtp-live', { pullKeepAliveSeconds: 600 });
    const response = await fetch(stage.urls.hls);
    expect([response.status, await response.text()]).toEqual([
      502,
      "The stream's source is not delivering. The API shows why.\n",
    ]);
    const lastError = expect.stringMatching(/^Cannot play "stage\d+.stream". Its URL must start with one of rtsp:/);
    await expect.poll(() => sourcesOf(stage.path)).toMatchObject([{ stream: stage.stream, isFile: true, lastError }]);
    const [{ id }] = await sourcesOf(stage.path);
    await running.api.ok('POST', `${stage.path}/sources/${id}/stop`);
    await expect.poll(() => sourcesOf(stage.path)).toEqual([]);
  });

  it('is started, reset and stopped through /streammanager, and not by a viewer of the type live', async ({
    expect,
  }) => {
    const { origin, encoder, viewers } = await startOrigin();
    const stage = await withStreamFile(origin.urls.rtmp.replace('//', '//user:hidden-word@'), 'live');
    expect((await fetch(stage.urls.hls)).status).toBe(404);
    const form = (action: string) =>
      `action=${action}&vhostName=_defaultVHost_&appName=${stage.name}/_definst_&streamName=${stage.stream}&groupId=&mediaCasterType=rtp`;
    const curl = (...args: string[]) =>
      new Process('curl', ['-fsS', '--digest', '-u', `admin:${PASSWORD}`, ...args]).succeeded();
    const url = `${running.server.adminUrl}/streammanager`;
    await curl(`${url}/streamAction?${form('startStream')}`);
    await expect
      .poll(async () => (await curl(url)).replaceAll('\n', ''))
      .toContain(`${stage.stream}</td><td>${origin.urls.rtmp.replace('//', '//user:***@')}</td><td>running`);
    await curl(`${url}/streamAction`, '-d', form('resetStream'));
    await stage.logged({ msg: 'A publisher joined.' }, 2);
    const forged = await running.api.send('GET', `/streammanager/streamAction?${form('stopStream')}`, undefined, {
      'sec-fetch-site': 'cross-site',
    });
    expect(forged.status).toBe(403);
    await curl(`${url}/streamAction`, '-d', form('stopStream'));
    await expect.poll(viewers).toBe(0);
    expect(running.server.stderr).not.toContain('hidden-word');
    await encoder.kill();
  });
});

it.concurrent(
  'a started source backs off while its server is away, is announced once, and comes back',
  async ({ expect }) => {
    const [stage, port, source] = await Promise.all([Stage.open(running), freePort(), longClip()]);
    const calledAt: number[] = [];
    const rude = createServer((socket) => socket.resume().end(() => calledAt.push(performance.now()))).listen(
      port,
      '127.0.0.1',
    );
    const relay = await stage.relay('sources', { url: `rtmp://127.0.0.1:${port}/live/cam` });
    await until('three tries', () => calledAt.length >= 3);
    await new Promise((resolve) => rude.close(resolve));
    expect(calledAt[2] - calledAt[1]).toBeGreaterThan(700);
    const events = async () =>
      (await running.api.ok('GET', '/events?type=source.failed&limit=500')).items.filter(
        ({ relayId, message }) => relayId === relay.created.id && /closed/.test(message),
      );
    await expect.poll(events).toMatchObject([{ stream: 'cam', application: stage.name }]);
    const other = await startNodeMediaServer(port);
    const encoder = sendLive(source, words`-c copy -f flv ${other.url('cam')}`);
    await relay.shows({ state: 'running', bitsPerSecond: /^[1-9]\d{4,5}$/ });
    await Promise.all([encoder.kill(), other.peer.kill()]);
  },
);

it.concurrent('a source that is silent is given up after its timeout', async ({ expect }) => {
  const port = await freePort();
  createServer((socket) => socket.on('error', () => undefined).resume())
    .listen(port, '127.0.0.1')
    .unref();
  const stage = await withStreamFile(`{uri: "rtsp://127.0.0.1:${port}/", streamTimeout: 1000}`, 'live');
  expect(await (await stage.relay('sources', {})).shows({ lastError: /./ })).toMatchObject({
    lastError: 'No media came within 1 s.',
  });
});

it("a tenant's relays reach only what the operator allows", async () => {
  const [{ origin, encoder }, port] = await Promise.all([startOrigin(), freeUdpPort()]);
  const tenant = await Tenant.open(running, { sourcePorts: [`${port}-${port + 1}`] }, { streamType: 'rtp-live' });
  const [api, path] = [await tenant.login(), `${tenant.path}/applications/live`];
  const refusal = async (kind: string, url: string) =>
    (await api.rest('POST', `${path}/${kind}`, { stream: 'x', url })).body.detail;
  expect(await refusal('sources', origin.urls.rtsp)).toMatch(/^url: 127.0.0.1 is not a public address/);
  expect(await refusal('push-targets', 'udp://127.0.0.1:5000')).toMatch(/not a public address/);
  expect(await refusal('sources', `udp://127.0.0.1:${port + 2}`)).toMatch(/is not among the sourcePorts/);
  expect(await refusal('sources', `udp://239.255.77.2:${port}?interface=127.0.0.1`)).toMatch(/not a public address/);

  const start = (stream: string, url?: string) =>
    RelayHandle.create(api, `${path}/sources`, { stream, url, isStarted: true });
  await start('granted', `udp://127.0.0.1:${port}`);
  await untilUdpOpen(port);
  await api.ok('PUT', `${path}/content/a.stream`, origin.urls.rtmp);
  await api.ok('PUT', `${path}/content/b.sdp`, `c=IN IP4 127.0.0.1\nm=audio ${port + 2} RTP/AVP 0`);
  const [byName, byFile, bySdp] = [
    await start('named', origin.urls.rtsp.replace('127.0.0.1', 'localhost')),
    await start('a.stream'),
    await start('b.sdp'),
  ];
  await byName.shows({ lastError: /localhost is not a public address/ });
  await byFile.shows({ lastError: /127.0.0.1 is not a public address/ });
  await bySdp.shows({ lastError: /is not among the sourcePorts/ });

  const byOperator = await RelayHandle.create(running.api, `${path}/sources`, {
    stream: 'theirs',
    url: origin.urls.rtsp,
    isStarted: true,
  });
  await byOperator.shows({ state: 'running' });
  await api.ok('PATCH', byOperator.path, { url: origin.urls.rtmp.replace('127.0.0.1', 'localhost') });
  await byOperator.shows({ lastError: /not a public address/ });

  // 127.0.0.2 is allowed, and redirects to 127.0.0.1, which is not.
  const redirector = createServer((socket) =>
    socket.resume().end(`HTTP/1.0 302 Found\r\nLocation: ${origin.urls.flv}\r\n\r\n`),
  )
    .listen(0, '127.0.0.2')
    .unref();
  await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.2/32'] });
  await (
    await start('moved', `http://127.0.0.2:${(redirector.address() as { port: number }).port}/`)
  ).shows({ lastError: /127.0.0.1 is not a public address/ });
  await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.0/8'] });
  await byFile.command('reset');
  await byFile.shows({ state: 'running' });

  await running.api.ok('PATCH', tenant.path, { hasTrustedFiles: true });
  expect((await api.rest('PUT', `${path}/content/c.STREAM`, 'x')).status).toBe(403);
  await running.api.ok('DELETE', tenant.path);
  await encoder.kill();
});

it('a source counts against the limits, and its input is checked', async () => {
  const { origin, encoder } = await startOrigin();
  const tenant = await Tenant.open(running, { publisherLimit: 1 });
  const publisher = await tenant.publish();
  const list = `${tenant.path}/applications/live/sources`;
  const relay = await RelayHandle.create(running.api, list, {
    stream: 'mp4:second',
    url: `${origin.urls.rtmp}?token=abcdef`,
  });
  const { url } = await relay.shows({ lastError: 'The vhost is at its limit of 1 publishers.' });
  await publisher.close();
  expect(await relay.change({ url })).toMatchObject({
    version: 2,
    stream: 'second',
    url: `${origin.urls.rtmp}?token=***`,
  });
  await relay.shows({ state: 'running' });
  for (const [input, status, detail] of [
    [{ stream: 'second', url: origin.urls.rtmp }, 409, 'stream: has a source already'],
    [{ stream: 'third' }, 400, 'url: is required, unless the stream is a .stream or .sdp file'],
    [{ stream: 'third', url }, 400, 'url: must be given whole, with no *** for a secret'],
    [{ stream: '../x', url: origin.urls.rtmp }, 400, "stream: must be a stream's name, with no query"],
    [{ stream: 'é'.repeat(200), url: origin.urls.rtmp }, 400, 'stream: must be at most 255 bytes long'],
    [{ stream: 'third', url: origin.urls.rtmp, node: 'none' }, 400, 'node: must be a node that carries this vhost'],
  ] as const) {
    expect((await running.api.rest('POST', list, input)).body).toMatchObject({ status, detail });
  }
  const names = `vhost: "${tenant.name}", application: "live", id: "${relay.created.id}"`;
  expect(
    await running.api.graphql(`mutation { stopSource(${names}) { isStarted } deleteSource(${names}, version: 3) }`),
  ).toEqual({
    data: { stopSource: { isStarted: false }, deleteSource: true },
  });
  await encoder.kill();
});

it('a started source belongs to one node, which keeps it up across a restart with the API away', async () => {
  const { origin, encoder, viewers } = await startOrigin();
  const { control, api, startNode } = await separateProcesses();
  const { token } = await api.ok('POST', '/nodes', { name: 'other' });
  const other = new Millrace([
    'media',
    '--data',
    scratchPath('other'),
    ...LOOPBACK,
    '--api',
    control.adminUrl,
    '--token',
    token,
  ]);
  await other.ready();
  const relay = await RelayHandle.create(api, `${DEFAULT_VHOST}/applications/live/sources`, {
    stream: 'cam',
    url: origin.urls.rtsp,
    node: 'edge',
  });
  expect(relay.created.state).toBe('offline');
  const node = await startNode().ready();
  await relay.shows({ state: 'running' });
  expect((await api.ok('GET', '/streams')).items).toMatchObject([{ node: 'edge' }]);
  await Promise.all([control.kill(), node.kill()]);
  await expect.poll(viewers).toBe(0);
  await (await startNode().ready()).logged({ msg: 'A publisher joined.', stream: 'cam' });
  expect([await viewers(), other.logs.filter(({ role }) => role)]).toEqual([1, []]);
  await encoder.kill();
});
