import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { clip, saveTags } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { between, errorsOf, getAlone, picturesOf } from './support/fleet.js';
import { processTable } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, type Millrace, startServer, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

// Connections go to the workers in turn, so tests that count on that run one at a time.
const running = useServer(['--workers', '3', '--max-idle-seconds', '600'], /Starting a worker again/);

function workersOf(server: Millrace) {
  const { pid } = server.childProcess('media');
  return processTable().filter(({ parent, args }) => parent === pid && args.at(-1).includes('workers/'));
}

async function onEach(url: string) {
  const replies = [];
  while (replies.length < 3) replies.push(await getAlone(url));
  return replies;
}

describe('three workers', () => {
  it('all play a stream that is published to one, with the same playlist and the same segments', async () => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const players = [await stage.player(), await stage.player(), await stage.player()];
    await stage.publishTags(source.tags);
    for (const player of players) await expect.poll(() => picturesOf(player)).toEqual(picturesOf(source));
    expect(await decode(saveTags(players[2].tags))).toEqual(source.frames);

    await expect.poll(async () => (await stage.playlist()).segments).toHaveLength(3);
    for (const url of [stage.urls.chunklist, ...(await stage.playlist()).segments.map((segment) => segment.url)]) {
      const [first, ...others] = await onEach(url);
      expect(first.status).toBe(200);
      expect(others).toEqual([first, first]);
    }
    expect((await running.api.ok('GET', '/nodes/local')).load.workers).toBe(3);
  });

  it('count an HLS viewer once, with all of its bytes, and all refuse it once it is disconnected', async () => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    await stage.publishTags(source.tags);
    const url = stage.urls.chunklist.replace('chunklist', 'chunklist_w77');
    const replies = await onEach(url);
    replies.push(...(await onEach(new URL(/^media.*/m.exec(String(replies[0].body))[0], url).href)));
    const bytesOut = replies.reduce((total, { body }) => total + body.length, 0);
    const viewers = async () => (await running.api.ok('GET', `/connections?${stage.scope}`)).items;
    await expect.poll(viewers).toMatchObject([{ protocol: 'hls', bytesOut }]);

    await running.api.ok('DELETE', `/connections/${(await viewers())[0].id}`);
    await expect.poll(async () => (await onEach(url)).map(({ status }) => status)).toEqual([403, 403, 403]);
    expect(await viewers()).toEqual([]);
  });

  it('let in exactly as many of a crowd as the limit allows, and one encoder for a name', async () => {
    const tenant = await Tenant.open(running, { connectionLimit: 10 });
    const crowd = await Promise.all(Array.from({ length: 30 }, () => tenant.ask('play')));
    expect(crowd.filter(({ code }) => code === 'NetStream.Play.Start')).toHaveLength(10);
    await expect
      .poll(() => running.api.ok('GET', `/counts?vhost=${tenant.name}`))
      .toMatchObject({ connections: 10, rejected: 20 });

    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const holder = await stage.publisher();
    const sending = setInterval(() => holder.send(between(source, 0, 40)), 100);
    const rival = await RtmpClient.ask('publish', running.server.port, stage.name, `cam?key=${KEY}`);
    expect(await rival.lastWords()).toMatchObject({ code: 'NetStream.Publish.BadName' });
    clearInterval(sending);
  });

  it('lose only its own connections with one that dies, which is replaced', async () => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, {}, 'live-record')]);
    const players = [await stage.player(), await stage.player(), await stage.player()];
    const before = workersOf(running.server).map(({ pid }) => pid);
    process.kill(before[0], 'SIGKILL');
    await expect.poll(() => players.filter(({ isClosed }) => isClosed)).toHaveLength(1);
    await expect.poll(() => running.api.ok('GET', `/counts?${stage.scope}`)).toMatchObject({ connections: 2 });

    await stage.publishTags(source.tags);
    for (const player of players.filter(({ isClosed }) => !isClosed))
      await expect.poll(() => picturesOf(player)).toEqual(picturesOf(source));
    const recording = await until('the recording', () => readdirSync(stage.folder).find((name) => name === 'cam.flv'));
    await expect.poll(async () => (await decode(join(stage.folder, recording))).video).toEqual(source.frames.video);
    await expect.poll(() => workersOf(running.server)).toHaveLength(3);
    const [replacement] = workersOf(running.server).filter(({ pid }) => !before.includes(pid));

    // Only the replacement is left to answer, once the others have gone too.
    for (const pid of before.slice(1)) process.kill(pid, 'SIGKILL');
    await expect.poll(() => players.every(({ isClosed }) => isClosed)).toBe(true);
    // A request may still reach a worker that is dying, until the main process has seen it go.
    await expect.poll(async () => (await stage.playlist()).segments).toHaveLength(3);
    expect(workersOf(running.server).map(({ pid }) => pid)).toContain(replacement.pid);
  });
});

describe.concurrent('workers end', () => {
  it.for(['SIGTERM', 'SIGKILL'] as const)('with their server at %s', async (signal, { expect }) => {
    const server = await startServer(['--workers', '2']);
    const stage = await Stage.open({ server, api: await server.admin() });
    const [publisher, player] = [await stage.publisher(), await stage.player()];
    publisher.send((await clip()).tags);
    await expect.poll(() => picturesOf(player)).toHaveLength(150);
    const pids = workersOf(server).map(({ pid }) => pid);
    expect(pids).toHaveLength(2);
    expect(await server.kill(signal)).toBe(signal === 'SIGTERM' ? 0 : signal);
    expect(await publisher.lastWords()).toMatchObject({ description: 'The server is stopping.' });
    expect(await player.lastWords()).toMatchObject({ code: 'NetStream.Play.UnpublishNotify' });
    await expect.poll(() => processTable().filter(({ pid }) => pids.includes(pid))).toEqual([]);
    expect(errorsOf(server)).toEqual([]);
  });
});
