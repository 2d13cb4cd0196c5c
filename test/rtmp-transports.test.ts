import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { selfSigned } from './support/certificates.js';
import { clip, saveTags } from './support/clips.js';
import { decode, ffmpeg, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { Process } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { scratchPath } from './support/scratch.js';
import { KEY, useServer } from './support/server.js';
import { Shelf, UNPACED } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { askOver } from './support/tunnel.js';

const running = useServer();
const TRANSPORTS = ['rtmpt', 'rtmpe', 'rtmpte'];
/** Debian builds ffmpeg without RTMPE. Put another build first on the path to have that judged too. */
const ffmpegProtocols = execFileSync('ffmpeg', words`-v error -protocols`, { encoding: 'utf8' }).split(/\s+/);
const IN_FFMPEG = TRANSPORTS.filter((scheme) => ffmpegProtocols.includes(scheme));

const over = (scheme: string, url: string) => url.replace(/^\w+/, scheme);
const ask = (transport: string, verb: 'publish' | 'play', app: string, name: string) =>
  askOver(transport, running.server.port, verb, app, name);

function rtmpdump(url: string, options: string[] = []) {
  const path = scratchPath('dump.flv');
  const process = new Process('rtmpdump', words`--rtmp ${url} --flv ${path} ${options}`);
  return { process, frames: () => process.exited.then(() => decode(path)) };
}

/** The protocol, IsSSL and IsEncrypted of each client in /serverinfo. */
async function clientFacts() {
  const headers = { Authorization: `Bearer ${running.api.token}` };
  const xml = await (await fetch(`${running.server.adminUrl}/serverinfo`, { headers })).text();
  return [...xml.matchAll(/<(?:Protocol|IsSSL|IsEncrypted)>(\w+)/g)].map(([, value]) => value).join(' ');
}

describe.concurrent('RTMPT, RTMPE and RTMPTE', () => {
  it('play one live stream side by side, and are told apart', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const [decoders, players] = [[], []];
    for (const transport of TRANSPORTS)
      players.push(await stage.joined(await ask(transport, 'play', stage.name, 'cam')));
    const dump = await stage.joined(rtmpdump(over('rtmpt', stage.urls.rtmp), ['--live']));
    // The plain viewer is last, and would get what an encrypted one had done to the buffers that they share.
    for (const scheme of [...IN_FFMPEG, 'rtmp'])
      decoders.push(await stage.joined(startDecoder(over(scheme, stage.urls.rtmp))));

    const { items } = await running.api.ok('GET', `/connections?${stage.scope}`);
    expect(items.map(({ protocol, transport }) => `${protocol} ${transport}`)).toEqual(
      [...TRANSPORTS, 'rtmpt', ...IN_FFMPEG, 'rtmp'].map((transport) => `rtmp ${transport}`),
    );
    await expect.poll(clientFacts).toContain('rtmpte false true');

    await stage.publish(source.path);
    await stage.end();
    expect(await dump.frames()).toEqual(source.frames);
    for (const player of players) {
      await player.status('NetStream.Play.UnpublishNotify');
      expect(await decode(saveTags(player.tags))).toEqual(source.frames);
    }
    for (const decoder of decoders) {
      await decoder.succeeded();
      expect(framesOf(decoder)).toEqual(source.frames);
    }
    const mediaBytes = Buffer.concat(source.tags.map(({ body }) => body)).length;
    for (const transport of TRANSPORTS) {
      // What is still queued when the stream ends is not counted.
      const { bytesOut } = await stage.logged({ msg: 'The viewer left.', transport });
      expect(bytesOut).toBeGreaterThan(Math.min(mediaBytes, 50_000));
      expect(bytesOut).toBeLessThan(mediaBytes * 1.2);
    }
    const folder = join(running.server.dataFolder, 'logs');
    const log = () =>
      readdirSync(folder)
        .map((file) => readFileSync(join(folder, file), 'utf8'))
        .join('');
    for (const name of ['rtmpt (HTTP-1.1)', 'rtmpe', 'rtmpte (HTTP-1.1)'])
      await expect.poll(log).toContain(`\t${name}\t`);
  });

  // ffmpeg 9 can't: it follows its `/open` with a request for http://.
  it('rtmpts plays', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    await running.api.ok('POST', '/certificates', selfSigned('127.0.0.1'));
    const decoder = await stage.joined(startDecoder(over('rtmpts', stage.urls.rtmp)));
    await expect.poll(clientFacts).toContain('rtmpt true false');
    await stage.publishTags(source.tags);
    await stage.end();
    await decoder.succeeded();
    expect(framesOf(decoder)).toEqual(source.frames);
  });

  it.for(TRANSPORTS)('%s plays a file', async (scheme, { expect }) => {
    const [source, shelf] = await Promise.all([clip(), Shelf.open(running)]);
    shelf.put('film.flv', source);
    const url = shelf.url('flv:film.flv', scheme);
    const player = await ask(scheme, 'play', shelf.name, 'flv:film.flv');
    player.setBuffer(1_000_000);
    await player.status('NetStream.Play.Stop');
    expect(await decode(saveTags(player.tags))).toEqual(source.frames);
    if (scheme === 'rtmpt') expect(await rtmpdump(url).frames()).toEqual(source.frames);
    if (IN_FFMPEG.includes(scheme)) expect(await decode(url, UNPACED)).toEqual(source.frames);
  });

  it.for(['rtmpe', 'rtmpte'])('rtmpdump plays over %s', async (scheme, { expect, skip }) => {
    const [source, shelf] = await Promise.all([clip(), Shelf.open(running)]);
    shelf.put('film.flv', source);
    const dump = rtmpdump(shelf.url('flv:film.flv', scheme));
    await dump.process.exited;
    skip(dump.process.stderr.includes("Couldn't write public key"), 'This librtmp cannot make a key of its own.');
    expect(await dump.frames()).toEqual(source.frames);
  });

  it.for(IN_FFMPEG)('ffmpeg publishes over %s', async (scheme, { expect }) => {
    const [source, stage] = await Promise.all([clip({ seconds: 1, audio: ['-an'] }), Stage.open(running)]);
    // At its end, ffmpeg drops what it has not posted yet: by default, up to ten packets.
    const options = words`-c copy -rtmp_flush_interval 1 -f flv ${over(scheme, stage.urls.publish)}`;
    const publish = async () => {
      await ffmpeg(words`-readrate 10 -i ${source.path} ${options}`).succeeded();
      await stage.logged({ msg: 'The publisher left.', transport: scheme });
    };
    expect(await stage.watch(publish, ['rtmp'])).toEqual({ rtmp: source.frames });
  });

  it.for(['rtmpe', 'rtmpte'])('%s publishes', async (transport, { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publish = async () => {
      const publisher = await ask(transport, 'publish', stage.name, `cam?key=${KEY}`);
      publisher.send(source.tags);
      await publisher.settle();
      await publisher.close();
      const { bytesIn } = await stage.logged({ msg: 'The publisher left.', transport });
      expect(bytesIn).toBeGreaterThan(Buffer.concat(source.tags.map(({ body }) => body)).length);
    };
    expect(await stage.watch(publish, ['rtmp'])).toEqual({ rtmp: source.frames });
  });

  it('are refused with the cause where they are off, so that an application can demand RTMPE', async ({ expect }) => {
    const [source, shelf] = await Promise.all([clip(), Shelf.open(running, {}, { rtmp: { transports: ['rtmpe'] } })]);
    shelf.put('film.flv', source);
    for (const scheme of ['rtmp', 'rtmpt']) {
      await expect(decode(shelf.url('flv:film.flv', scheme))).rejects.toThrow(
        `rtmp.transports do not include ${scheme}. Use rtmpe://.`,
      );
    }
    const refused = await ask('rtmpte', 'play', shelf.name, 'flv:film.flv');
    expect((await refused.status('NetConnection.Connect.Rejected')).description).toContain('do not include rtmpte.');
    await (await ask('rtmpe', 'play', shelf.name, 'flv:film.flv')).status('NetStream.Play.Start');
    expect((await shelf.get('film.flv/playlist.m3u8')).status).toBe(200);
  });

  it('end, and no others, when they are switched off', async ({ expect }) => {
    const stage = await Stage.open(running);
    const plain = await stage.player();
    const { process } = await stage.joined(rtmpdump(over('rtmpt', stage.urls.rtmp), ['--live']));
    await running.api.ok('PATCH', stage.path, { rtmp: { transports: ['rtmp'] } });
    await process.exited;
    await plain.settle();
    expect(await stage.logged({ msg: 'The viewer left.' })).toMatchObject({
      reason: expect.stringMatching(/do not include rtmpt/),
    });
  });
});

describe.concurrent("SecureToken's challenge", () => {
  const guardedBy = (challengeSecret: string) => ({ rtmp: { challengeSecret } });

  it.for([
    ['rtmp', 'nine char'],
    ['rtmpt', 'a secret of more than sixteen bytes'],
  ])('lets rtmpdump play over %s only with the secret "%s"', async ([scheme, secret], { expect }) => {
    const [source, shelf] = await Promise.all([clip(), Shelf.open(running, {}, guardedBy(secret))]);
    shelf.put('film.flv', source);
    const url = shelf.url('flv:film.flv', scheme);
    expect(await rtmpdump(url, ['--token', secret]).frames()).toEqual(source.frames);
    for (const [options, cause] of [
      [['--token', `not ${secret}`], /challenge is wrong/],
      [[], /only to a client that has answered/],
    ] as const) {
      const { process } = rtmpdump(url, ['--verbose', ...options]);
      expect([await process.exited, process.stderr]).toEqual([1, expect.stringMatching(cause)]);
    }
  });

  it('is new for each client, and answers no call until it is met', async ({ expect }) => {
    const [source, shelf] = await Promise.all([clip(), Shelf.open(running, {}, guardedBy('a shared secret'))]);
    shelf.put('film.flv', source);
    const [one, two] = [await RtmpClient.open(running.server.port), await RtmpClient.open(running.server.port)];
    const tokenOf = async (client) => (await client.call('connect', { app: shelf.name })).args[0].secureToken;
    const token = await tokenOf(one);
    expect(await tokenOf(two)).not.toBe(token);
    expect(await one.call('getStreamLength', null, 'film.flv')).toMatchObject({ name: '_error' });
    one.command('secureTokenResponse', null, token);
    expect(await one.lastWords()).toMatchObject({ description: expect.stringMatching(/challenge is wrong/) });
  });

  it('leaves encoders and HLS alone, and wants a key of edges', async ({ expect }) => {
    const [source, origin] = await Promise.all([clip(), Stage.open(running, {}, 'live', guardedBy('a shared secret'))]);
    const originUrl = origin.urls.rtmp.replace(/\/cam$/, '');
    const edge = await Stage.open(running, {}, 'liverepeater-edge', { originUrls: [originUrl] });
    await origin.publish(source.path);
    const publisher = await origin.publisher();
    publisher.send(source.tags);
    await expect.poll(async () => (await fetch(origin.urls.hls)).status).toBe(200);

    expect((await fetch(edge.urls.hls)).status).toBe(502);
    await edge.logged({ msg: 'A relay has a fault.', reason: /Give the application an edgeKey/ });
    await running.api.ok('PATCH', origin.path, { edgeKey: 'key-for-edges', rtmp: { transports: ['rtmp'] } });
    await running.api.ok('PATCH', edge.path, { originUrls: [`${originUrl}?edgeKey=key-for-edges`] });
    await expect.poll(async () => (await fetch(edge.urls.hls)).status).toBe(200);
  });
});
