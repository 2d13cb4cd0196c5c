import { expect, it, onTestFinished } from 'vitest';
import { selfSigned } from './support/certificates.js';
import { clip } from './support/clips.js';
import { decode, ffmpeg, words } from './support/ffmpeg.js';
import { scratchPath } from './support/scratch.js';
import { ScriptedNode } from './support/scripted-node.js';
import { DEFAULT_VHOST, KEY, LOOPBACK, Millrace, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const urlsOf = (path: string, stream = 'cam', query = '') =>
  running.api.ok('GET', `${path}/streams/${encodeURIComponent(stream)}/urls${query}`);
const served = (urls: object) =>
  Object.keys(urls)
    .filter((name) => urls[name])
    .sort()
    .join(' ');

it('gives URLs before a stream is live, by which ffmpeg then publishes and plays', async () => {
  const [stage, { path, frames }] = await Promise.all([Stage.open(running), clip({ seconds: 2 })]);
  const { data } = await running.api
    .graphql(`{ streamUrls(vhost: "_defaultVHost_", application: "${stage.name}", stream: "cam") {
    publishServer hls dash flv rtmp rtsp player isLowLatency hasDvr needsToken } }`);
  const { hls, dash, flv, rtmp, rtsp } = stage.urls;
  expect(data.streamUrls).toEqual({
    ...{ hls, dash, flv, rtmp, rtsp, player: hls.replace('playlist.m3u8', 'player.html') },
    ...{ publishServer: rtmp.replace('/cam', ''), isLowLatency: false, hasDvr: false, needsToken: false },
  });

  await running.api.ok('PATCH', stage.path, { dvr: {}, properties: { reconnectGraceSeconds: 0 } });
  const urls = await urlsOf(stage.path, 'é#1', '?instance=room');
  await ffmpeg(
    words`-i ${path} -c copy -f flv ${`${urls.publishServer}/${encodeURIComponent('é#1')}?key=${KEY}`}`,
  ).succeeded();
  const store = await until('the store to end', async () =>
    (await running.api.ok('GET', `${stage.path}/dvr-stores`)).items.find(({ isGrowing }) => !isGrowing),
  );
  expect(store.urls.player).toBe(store.urls.hls.replace('playlist.m3u8?DVR', 'player.html?DVR'));
  expect((await decode(`${urls.hls}?DVR`)).video).toEqual(frames.video);
});

it("follows the application's settings", async () => {
  const cases: [string, object, string, string][] = [
    ['live', {}, 'ngrp:cam_all', 'dash hds hls player publishServer smooth'],
    ['live', { httpStreamers: ['flv'] }, 'smil:set', 'publishServer'],
    ['live', { packetizers: ['dash'], dvr: {} }, 'cam', 'dash flv hasDvr player publishServer rtmp rtsp'],
    [
      'liverepeater-edge',
      { httpStreamers: ['hls'], originUrls: ['rtmp://127.0.0.1:1/live'] },
      'a.smil',
      'hasDvr hls player publishServer',
    ],
    ['live-lowlatency', { httpStreamers: ['hls'] }, 'a.smil', 'hls isLowLatency player publishServer'],
    ['live-lowlatency', { properties: { hlsContainer: 'ts' } }, 'a.smil', 'dash hds hls player publishServer smooth'],
    [
      'live-lowlatency',
      { encryption: { hls: 'aes-128', allowsClearProtocols: false } },
      'cam',
      'dash hls player publishServer',
    ],
    [
      'default',
      { secureToken: { sharedSecret: 'a shared secret' } },
      'mp4:a.mp4',
      'dash hds hls needsToken player rtmp rtsp smooth',
    ],
  ];
  for (const [type, settings, stream, expected] of cases) {
    const urls = await urlsOf((await Stage.open(running, {}, type, settings)).path, stream);
    expect(served(urls), JSON.stringify(settings)).toBe(expected);
    expect(JSON.stringify(urls)).not.toMatch(/secret|key|\?/);
  }
  const live = `${DEFAULT_VHOST}/applications/live`;
  expect(await urlsOf(live, 'a/b')).toMatchObject({
    publishServer: expect.stringMatching(/\/live\/_definst_$/),
    hls: expect.stringMatching(/\/live\/_definst_\/a\/b\/playlist\.m3u8$/),
  });
  await expect(urlsOf(live, 'cam?key=1')).rejects.toThrow(/400.*stream: must be/);
  expect(served(await urlsOf(`${(await Tenant.open(running, { hostPorts: [] })).path}/applications/live`))).toBe('');
});

it("uses TLS for browsers once a certificate covers the host, and leaves a file's other URLs plain", async () => {
  const tenant = await Tenant.open(
    running,
    { domains: ['tv.secure.example'] },
    { secureToken: { sharedSecret: 'a shared secret' } },
  );
  const [api, live, site] = [
    await tenant.login(),
    `${tenant.path}/applications/live`,
    `tv.secure.example:${tenant.port}/live`,
  ];
  await api.ok('PUT', `${live}/adaptive-sets/set`, { renditions: [{ source: 'cam' }] });
  expect((await urlsOf(live)).player).toBe(`http://${site}/cam/player.html`);

  await api.ok('POST', '/certificates', selfSigned('tv.secure.example'));
  expect(await urlsOf(live)).toMatchObject({
    player: `https://${site}/cam/player.html`,
    hls: `https://${site}/cam/playlist.m3u8`,
    rtmp: `rtmp://${site}/cam`,
    publishServer: `rtmp://${site}`,
  });
  expect((await api.ok('GET', `${live}/content/set.smil`)).urls).toMatchObject({
    player: `https://${site}/_definst_/smil:set.smil/player.html`,
    hls: `http://${site}/_definst_/smil:set.smil/playlist.m3u8`,
  });
  const { player, query } = await api.ok('POST', `${live}/signed-urls`, { stream: 'cam' });
  expect(player).toBe(`https://${site}/cam/player.html?${query}`);
});

it("names the API's own node, or while that drains another, by the public address that it was given", async () => {
  const { api, server } = running;
  const { token } = await api.ok('POST', '/nodes', { name: 'far', vhosts: ['_defaultVHost_'] });
  const flags = ['--api', api.url, '--token', token, '--public-address', 'media.example:8443'];
  const node = new Millrace(['media', '--data', scratchPath('far'), ...LOOPBACK, ...flags]);
  onTestFinished(() => node.kill('SIGTERM'));
  const publishServer = async () => (await urlsOf(`${DEFAULT_VHOST}/applications/live`)).publishServer;
  await node.ready();
  await api.ok('PATCH', '/nodes/local', { isDraining: true });
  await expect.poll(publishServer).toBe('rtmp://media.example:8443/live');
  await api.ok('PATCH', '/nodes/local', { isDraining: false });
  expect(await publishServer()).toBe(`rtmp://127.0.0.1:${server.port}/live`);
});

it('takes the reports of a node of an earlier release, and sends it no command that it lacks', async () => {
  const tenant = await Tenant.open(running);
  const live = `${tenant.path}/applications/live`;
  const node = await ScriptedNode.link(running.api, 'old', [tenant.name]);
  onTestFinished(() => node.close());
  const {
    id: vhostId,
    applications: [{ id: applicationId }],
  } = node.vhosts[tenant.name];
  const names = {
    vhostId,
    applicationId,
    vhost: tenant.name,
    application: 'live',
    instance: '_definst_',
    stream: 'cam',
  };
  const publisher = { connectionId: 'c', startedAtMs: 0 };
  node.reports.streams = [{ ...names, publisher, bitsPerSecond: 1, video: { codec: 'h264', frameRate: 25 } }];
  await expect
    .poll(() => running.api.ok('GET', `/streams?vhost=${tenant.name}`))
    .toMatchObject({ items: [{ warnings: [], video: { keyFrameIntervalSeconds: null } }] });

  node.answers.getContent = ({ path }) => ({ items: [{ path, bytes: 1, modifiedAtMs: 0, version: 1, protocols: [] }] });
  expect((await running.api.rest('GET', `${live}/files/a.mp4`)).body).toMatchObject({
    status: 503,
    detail: expect.stringContaining('Upgrade'),
  });
  expect(node.sent('readContent')).toEqual([]);
});
