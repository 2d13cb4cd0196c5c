import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { clip, isPicture } from './support/clips.js';
import { rawGet } from './support/raw-http.js';
import { RtmpClient } from './support/rtmp-client.js';
import { freePort, KEY, occupyPort, useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer([], /^Cannot listen on/);

/** The status that answers a publish or play. */
async function outcome(...request: Parameters<typeof RtmpClient.ask>) {
  const client = await RtmpClient.ask(...request);
  await client.call('getStreamLength', null);
  return { client, ...client.statuses.at(-1) };
}

async function createVhost(name: string, settings = {}) {
  const vhost = await running.api.ok('POST', '/vhosts', { name, ...settings });
  await running.api.ok('POST', `/vhosts/${name}/applications`, {
    name: 'live',
    streamType: 'live',
    publishKey: `key-of-${name}`,
  });
  return vhost;
}

describe.concurrent('a change through the API', () => {
  it('is in force when it is answered', async ({ expect }) => {
    const { api, server } = running;
    for (let round = 0; round < 10; round++) {
      const { name, publishKey } = await api.ok('POST', '/vhosts/_defaultVHost_/applications', {
        name: `fresh${round}`,
        streamType: 'live',
      });
      expect(await outcome('publish', server.port, name, `cam?key=${publishKey}`)).toMatchObject({
        code: 'NetStream.Publish.Start',
      });
    }
  });

  it('can turn the key off, or replace it without cutting a running publisher', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const [publisher, player] = [await stage.publisher(), await stage.player()];
    const publish = async (name: string) => (await outcome('publish', running.server.port, stage.name, name)).code;
    await running.api.ok('PATCH', stage.path, { publishKey: 'new+key=@!' });
    expect([await publish(`a?key=${KEY}`), await publish('b?key=new+key=@!')]).toEqual([
      'NetStream.Publish.Denied',
      'NetStream.Publish.Start',
    ]);
    await running.api.ok('PATCH', stage.path, { publishKeyRequired: false });
    expect(await publish('c')).toBe('NetStream.Publish.Start');

    publisher.send(source.tags);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
  });

  it.for([
    ['DELETE', undefined, /was deleted/],
    ['PATCH', { streamType: 'default' }, /no longer live/],
  ] as const)("by %s ends one application's connections, and no others", async ([method, body, reason], { expect }) => {
    const [source, doomed, spared] = await Promise.all([clip(), Stage.open(running), Stage.open(running)]);
    const [publisher, player] = [await spared.publisher(), await spared.player()];
    const losers = [await doomed.publisher(), await doomed.player()];
    losers[0].send(source.tags);
    await doomed.playlist();
    await running.api.ok(method, doomed.path, body);
    for (const loser of losers) expect((await loser.lastWords()).description).toMatch(reason);
    expect((await fetch(doomed.urls.chunklist)).status).toBe(404);

    publisher.send(source.tags);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
  });
});

describe.concurrent('a vhost', () => {
  it('is reached by its domain, and its streams are its own', async ({ expect }) => {
    const { port } = running.server;
    await createVhost('named', { domains: ['tv.example'] });
    const tcUrl = `rtmp://TV.example:${port}/live`;
    expect((await outcome('publish', port, 'live', `own?key=${KEY}`, tcUrl)).code).toBe('NetStream.Publish.Denied');
    (await outcome('publish', port, 'live', 'own?key=key-of-named', tcUrl)).client.send((await clip()).tags);

    expect(await rawGet(port, '/live/own/playlist.m3u8', `tv.example.:${port}`)).toMatch(/^HTTP\/1.1 200/);
    expect(await rawGet(port, '/live/own/playlist.m3u8', 'other.example')).toMatch(/^HTTP\/1.1 404/);
    expect(existsSync(join(running.server.dataFolder, 'vhosts/named/content'))).toBe(true);
    expect((await running.api.rest('POST', '/vhosts', { name: 'rival', domains: ['TV.example'] })).status).toBe(409);
  });

  it('is reached by its own port, which opens and closes while the server runs', async ({ expect }) => {
    const port = await freePort();
    await createVhost('ported', { hostPorts: [{ address: '127.0.0.1', port }] });
    const { client, code } = await outcome('publish', port, 'live', 'cam?key=key-of-ported');
    expect(code).toBe('NetStream.Publish.Start');
    expect(
      (await running.api.rest('POST', '/vhosts', { name: 'rival2', hostPorts: [{ address: '*', port }] })).status,
    ).toBe(409);

    await running.api.ok('PATCH', '/vhosts/ported', { hostPorts: [] });
    await client.lastWords();
    await expect(RtmpClient.open(port)).rejects.toThrow(/ECONNREFUSED/);
  });

  it('says so when its port is in use', async ({ expect }) => {
    const { port, release } = await occupyPort();
    const { problems } = await createVhost('blocked', { hostPorts: [{ address: '127.0.0.1', port }] });
    expect(problems).toEqual([`Node local: Cannot listen on 127.0.0.1:${port}: the port is in use.`]);
    await release();
    expect((await running.api.ok('PATCH', '/vhosts/blocked', {})).problems).toEqual([]);
  });

  it('refuses every protocol at its connection limit, until someone leaves', async ({ expect }) => {
    const { port } = running.server;
    await createVhost('small', { domains: ['small.example'], connectionLimit: 2 });
    const rtmp = (verb, name: string) => outcome(verb, port, 'live', name, 'rtmp://small.example/live');
    (await rtmp('publish', 'cam?key=key-of-small')).client.send((await clip()).tags);
    const { client } = await rtmp('play', 'cam');

    expect(await rtmp('play', 'cam')).toMatchObject({
      code: 'NetStream.Play.Failed',
      description: 'The vhost is at its limit of 2 connections.',
    });
    for (const path of ['cam.flv', 'cam/playlist.m3u8', 'cam/chunklist_w1.m3u8']) {
      expect(await rawGet(port, `/live/${path}`, 'small.example')).toMatch(/^HTTP\/1.1 503.*limit of 2/s);
    }
    await client.close();
    for (let times = 0; times < 2; times++) {
      expect(await rawGet(port, '/live/cam/chunklist_w1.m3u8', 'small.example')).toMatch(/^HTTP\/1.1 200/);
    }
  });
});
