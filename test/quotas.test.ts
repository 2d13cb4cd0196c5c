import { createPublicKey, verify } from 'node:crypto';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { clip, isPicture, shifted } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { fetchPlaylist } from './support/playlist.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, startServer, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';

const running = useServer();
const [PLAYING, PUBLISHING] = ['NetStream.Play.Start', 'NetStream.Publish.Start'];

/** What ffmpeg says when it tries to watch over each protocol. */
async function complaintsOf(tenant: Tenant) {
  const viewers = [tenant.url('cam', 'rtmp'), tenant.url('cam/playlist.m3u8')].map((url) =>
    ffmpeg(words`-i ${url} -frames:v 1 -f null -`),
  );
  await Promise.all(viewers.map((viewer) => viewer.exited));
  return viewers.map((viewer) => viewer.stderr);
}

describe.concurrent('a vhost', () => {
  it('refuses real viewers at its connection limit, and says so once', async ({ expect }) => {
    const tenant = await Tenant.open(running, { connectionLimit: 2 });
    await tenant.publish();
    await tenant.ask('play');
    expect(await complaintsOf(tenant)).toEqual([
      expect.stringMatching(/limit of 2 connections/),
      expect.stringMatching(/5XX/),
    ]);
    await expect
      .poll(() => tenant.events('limit.vhost'))
      .toMatchObject([{ application: 'live', stream: 'cam', remoteAddress: '127.0.0.1' }]);
    await expect
      .poll(() => running.api.ok('GET', `/counts?vhost=${tenant.name}`))
      .toMatchObject({ accepted: 2, rejected: 2 });
  });

  it('lets an encoder back in after viewers have taken its place', async ({ expect }) => {
    const tenant = await Tenant.open(running, { connectionLimit: 1 }, { properties: { reconnectGraceSeconds: 600 } });
    await (await tenant.publish()).close();
    expect((await tenant.ask('play')).code).toBe(PLAYING);
    expect([(await tenant.ask('publish', 'other')).code, (await tenant.ask('publish')).code]).toEqual([
      'NetStream.Publish.Denied',
      PUBLISHING,
    ]);
  });

  it("has a limit on publishers, and one on each application's connections", async ({ expect }) => {
    const tenant = await Tenant.open(running, { publisherLimit: 1 }, { connectionLimit: 2 });
    await tenant.publish();
    expect((await tenant.ask('publish', 'second')).description).toMatch(/vhost is at its limit of 1 publishers/);
    expect((await tenant.ask('play')).code).toBe(PLAYING);
    expect((await tenant.ask('play')).description).toMatch(/application is at its limit of 2 connections/);
  });

  it('admits only the viewers that fit its bandwidth, even when they come at once', async ({ expect }) => {
    const { tags } = await clip();
    const bitsPerSecond = (8 * tags.reduce((total, { body }) => total + body.length, 0)) / 6;
    const tenant = await Tenant.open(
      running,
      { bandwidthLimitBitsPerSecond: Math.round(3.5 * bitsPerSecond) },
      { streamType: 'live-lowlatency' },
    );
    await tenant.publish();
    const answers = await Promise.all(Array.from({ length: 6 }, () => tenant.ask('play')));
    expect(answers.filter(({ code }) => code === PLAYING)).toHaveLength(3);
    expect(answers.filter(({ description }) => /outgoing bandwidth/.test(description))).toHaveLength(3);
  });

  it('has nothing more written to its folder while that is at its limit', async ({ expect }) => {
    const tenant = await Tenant.open(running, { storageLimitBytes: 100_000 });
    const folder = join(running.server.dataFolder, 'vhosts', tenant.name);
    writeFileSync(join(folder, 'content/film'), Buffer.alloc(100_000));
    await expect.poll(() => tenant.events('limit.storage')).toHaveLength(1);
    await (await tenant.publish()).close();
    await expect
      .poll(() => running.api.ok('GET', `/counts?vhost=${tenant.name}`))
      .toMatchObject({ accepted: 1, connections: 0 });
    const storageBytes = async () => (await running.api.ok('GET', tenant.path)).storageBytes;
    await expect.poll(storageBytes).toBeGreaterThanOrEqual(100_000);

    rmSync(join(folder, 'content/film'));
    await expect.poll(storageBytes).toBeLessThan(100_000);
    expect(existsSync(join(folder, 'logs/live'))).toBe(false);
    await tenant.publish();
    await expect.poll(() => existsSync(join(folder, 'logs/live'))).toBe(true);
  });

  it('disconnects idle clients after its own time', async ({ expect }) => {
    const tenant = await Tenant.open(
      running,
      { idleTimeoutSeconds: 2 },
      { properties: { reconnectGraceSeconds: 600 } },
    );
    const [publisher, { client: paused }, lingering] = [
      await tenant.publish(),
      await tenant.ask('play'),
      await RtmpClient.open(tenant.port),
    ];
    paused.command('pause', null, true, 0);
    await lingering.call('connect', { app: 'live' });
    for (const client of [publisher, paused, lingering])
      expect((await client.lastWords()).description).toMatch(/limit of 2 s/);
  });

  it.for(['', '/applications/live'])('stops and starts at %j while the server runs', async (path, { expect }) => {
    const tenant = await Tenant.open(running, { domains: [`stop${path.length}.example`] });
    const publisher = await tenant.publish();
    await running.api.ok('PATCH', tenant.path + path, { isRunning: false });
    expect((await publisher.lastWords()).description).toMatch(/is stopped/);
    const byDomain = await RtmpClient.ask(
      'play',
      running.server.port,
      'live',
      'cam',
      `rtmp://stop${path.length}.example/live`,
    );
    expect(await byDomain.lastWords()).toMatchObject({
      code: 'NetConnection.Connect.Rejected',
      description: expect.stringMatching(/is stopped/),
    });
    await running.api.ok('PATCH', tenant.path + path, { isRunning: true });
    expect((await tenant.ask('publish')).code).toBe(PUBLISHING);
  });
});

describe.concurrent('an application', () => {
  it('serves only its HTTP streamers, and packetizes only while told to', async ({ expect }) => {
    const tenant = await Tenant.open(running, {}, { packetizers: [] });
    const change = (settings) => running.api.ok('PATCH', `${tenant.path}/applications/live`, settings);
    const answer = async (path: string) => (await fetch(tenant.url(path))).text();
    const publisher = await tenant.publish();
    expect(await answer('cam/playlist.m3u8')).toMatch(/packetizers do not include hls/);

    const flv = await fetch(tenant.url('cam.flv'));
    await change({ packetizers: ['hls'], httpStreamers: ['hls'] });
    await flv.arrayBuffer();
    expect(await answer('cam.flv')).toMatch(/httpStreamers do not include flv/);
    publisher.send(shifted((await clip()).tags.slice(20), 6000));
    await publisher.settle();
    expect((await fetchPlaylist(tenant.url('cam/chunklist.m3u8'))).segments.map(({ seconds }) => seconds)).toEqual([2]);
  });

  it("has its storage folder made from Wowza's variables", async ({ expect }) => {
    const storageDir =
      '${com.wowza.wms.AppHome}/media/${com.wowza.wms.context.Application}/${com.wowza.wms.context.ApplicationInstance}';
    const tenant = await Tenant.open(running, {}, { storageDir });
    await tenant.publish('room/cam');
    await expect
      .poll(() => readdirSync(join(running.server.dataFolder, 'vhosts', tenant.name, 'media/live')))
      .toEqual(['_definst_', 'room']);
  });

  it('follows its custom stream type, and overrides it', async ({ expect }) => {
    const { api } = running;
    await api.ok('POST', '/stream-types', {
      name: 'long',
      base: 'live-lowlatency',
      properties: { hlsSegmentSeconds: 3, flushInterval: 9 },
    });
    const tenant = await Tenant.open(running, {}, { streamType: 'long', properties: { flushInterval: 5 } });
    await api.ok('PATCH', '/stream-types/long', { properties: { hlsSegmentSeconds: 4 } });
    const { effectiveProperties } = await api.ok('GET', `${tenant.path}/applications/live`);
    expect(effectiveProperties).toMatchObject({ instantOn: false, hlsSegmentSeconds: 4, flushInterval: 5 });
    await tenant.publish();
    expect((await fetchPlaylist(tenant.url('cam/chunklist.m3u8'))).target).toBe(4);
    expect([
      (await api.rest('DELETE', '/stream-types/long')).status,
      (await api.rest('PATCH', '/stream-types/live', {})).status,
    ]).toEqual([409, 409]);
  });
});

describe.concurrent('a licence', () => {
  it('is signed, shown again only by its ends, and installed once', async ({ expect }) => {
    const { api } = running;
    const tenant = await Tenant.open(running);
    const { fullKey, ...licence } = await tenant.license({ edition: 'developer' });
    expect(licence).toMatchObject({
      key: `${fullKey.slice(0, 5)}...${fullKey.slice(-5)}`,
      connections: 10,
      streams: 2,
      vhost: tenant.name,
    });
    const [serial, terms, signature] = fullKey.split('.');
    const publicKey = createPublicKey((await api.ok('GET', '/settings')).licencePublicKey);
    expect([
      publicKey.asymmetricKeyType,
      verify(null, Buffer.from(`${serial}.${terms}`), publicKey, Buffer.from(signature, 'base64url')),
    ]).toEqual(['ed25519', true]);

    const install = async (key: string) =>
      (await api.rest('POST', '/licences', { key, vhost: tenant.name })).body.detail;
    const richer = Buffer.from(
      Buffer.from(terms, 'base64url').toString().replace('"connections":10', '"connections":99'),
    ).toString('base64url');
    expect(await install(`${serial}.${richer}.${signature}`)).toMatch(/has been changed/);
    expect(await install(` ${fullKey.replace(/.{70}/g, '$&\r\n')}`)).toMatch(/already installed/);
  });

  it('adds up with others, add-ons too', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const entitlement = () => running.api.ok('GET', `/entitlement?vhost=${tenant.name}`);
    await tenant.license({ addOns: { transcoder: 2 } });
    expect(await entitlement()).toMatchObject({ state: 'unlicensed', connections: 0 });
    await tenant.license({
      edition: 'monthly',
      connections: 100,
      streams: 1,
      burstPercent: 10,
      addOns: { transcoder: 1, dvr: 1 },
    });
    await tenant.license({ edition: 'developer' });
    expect(await entitlement()).toEqual({
      state: 'valid',
      connections: 110,
      burstConnections: 120,
      streams: 3,
      burstStreams: 3,
      addOns: { transcoder: 3, dvr: 1, drm: 0 },
    });
  });

  it('lets clients into its burst zone with a warning, and refuses real viewers past it', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const { id } = await tenant.license({ edition: 'perpetual', connections: 2, streams: 1, burstPercent: 50 });
    await tenant.publish();
    expect((await tenant.ask('publish', 'second')).description).toMatch(/licence is at its limit of 1 streams/);
    expect([(await tenant.ask('play')).code, (await tenant.ask('play')).code]).toEqual([PLAYING, PLAYING]);
    expect(await complaintsOf(tenant)).toEqual([
      expect.stringMatching(/licence is at its limit of 3 connections/),
      expect.stringMatching(/5XX/),
    ]);
    await expect.poll(() => tenant.events('limit.licence')).toHaveLength(2);
    expect(await tenant.events('limit.licence-burst')).toMatchObject([
      { message: expect.stringMatching(/past 2 connections/) },
    ]);
    await running.api.ok('DELETE', `/licences/${id}`);
    expect((await tenant.ask('play')).code).toBe(PLAYING);
  });

  it('that expires refuses new connections, and cuts none', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const [publisher, { client: viewer }] = [await tenant.publish(), await tenant.ask('play')];
    await fetchPlaylist(tenant.url('cam/chunklist_w1.m3u8'));
    await tenant.license({ edition: 'trial', expiresAt: new Date(Date.now() + 5000).toISOString() });
    await expect.poll(async () => (await fetch(tenant.url('cam/playlist.m3u8'))).status, { interval: 200 }).toBe(403);
    expect((await tenant.ask('play')).description).toBe("The vhost's licence has expired.");

    publisher.send(shifted((await clip()).tags, 6100));
    await expect.poll(() => viewer.tags.filter(isPicture)).toHaveLength(200);
    expect((await fetchPlaylist(tenant.url('cam/chunklist_w1.m3u8'))).segments).toHaveLength(5);
  });

  it("for the server counts all vhosts together, and its events are the operator's", async ({ expect }) => {
    const server = await startServer();
    const own = { server, api: await server.admin() };
    const [tenant, { key }] = [
      await Tenant.open(own),
      await own.api.ok('POST', '/licence-keys', { edition: 'daily', connections: 1 }),
    ];
    await own.api.ok('POST', '/licences', { key });
    await (await RtmpClient.ask('publish', server.port, 'live', `cam?key=${KEY}`)).status(PUBLISHING);
    expect((await tenant.ask('play')).description).toBe("The server's licence is at its limit of 1 connections.");
    await expect
      .poll(async () => (await own.api.ok('GET', '/events?type=limit.licence')).items)
      .toMatchObject([{ vhost: tenant.name }]);
    expect((await (await tenant.login()).ok('GET', '/events')).items).toEqual([]);
  });
});
