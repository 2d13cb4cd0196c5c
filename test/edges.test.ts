import { writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { writeEnvelopeHead } from '#libs/protocols/link/envelope';
import { clip, H264 } from './support/clips.js';
import { decode, framesOf, startDecoder, steps, words } from './support/ffmpeg.js';
import { between, hashOf, picturesOf } from './support/fleet.js';
import { longClip, OVER_TCP, placeOfRun, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { startNodeMediaServer } from './support/peers.js';
import { fetchPlaylist, saveSegments, variantsOf } from './support/playlist.js';
import { RtmpClient } from './support/rtmp-client.js';
import { freePort, type Running, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

// Two servers that share nothing. On each, an application's stream is a tier of its own.
const origins = useServer(['--max-idle-seconds', '600']);
const edges = useServer(['--max-idle-seconds', '600']);

const urlOf = (stage: Stage) => stage.urls.rtmp.replace(/\/cam$/, '');
const openOrigin = (settings = {}, properties = {}) => Stage.open(origins, properties, 'liverepeater-origin', settings);
const openEdge = (urls: string[], properties = {}, type = 'liverepeater-edge', on: Running = edges) =>
  Stage.open(on, { pullKeepAliveSeconds: 600, ...properties }, type, { originUrls: urls });
const linksTo = async (origin: Stage) =>
  (await origins.api.ok('GET', `/connections?${origin.scope}`)).items.filter(({ role }) => role === 'viewer');
const sourceOf = async (edge: Stage, on = edges) => (await on.api.ok('GET', `${edge.path}/sources`)).items[0];
const listed = (stage: Stage, count: number, url = stage.urls.chunklist) =>
  until(`${count} segments at ${url}`, async () => {
    const playlist = await fetchPlaylist(url).catch(() => undefined);
    return playlist?.segments.length >= count && playlist;
  });
const contentsOf = (playlist) =>
  Promise.all(
    playlist.segments.map(async ({ url }) => [url.replace(/.*\//, '').replace(/_w\d+/, ''), await hashOf(url)]),
  );

describe.concurrent('an edge', () => {
  it('pulls once for viewers of every protocol, and lets go after the last', async ({ expect }) => {
    const [source, origin] = await Promise.all([longClip(), openOrigin()]);
    const edge = await openEdge([urlOf(origin).replace('rtmp:', 'wowz:')]);
    const encoder = sendLive(source, words`-c copy -f flv ${origin.urls.publish}`);
    await listed(origin, 1, origin.urls.chunklist.replace('chunklist', 'chunklist_w1'));
    expect(await edge.streams()).toEqual([]);

    const { rtmp, flv, hls, rtsp } = edge.urls;
    for (const seen of await Promise.all([sample(rtmp), sample(flv), sample(hls), sample(rtsp, OVER_TCP)]))
      expect(runOf(source.frames, seen)).toEqual(wholeRun(source.frames));
    expect(runOf(source.frames, await sample(edge.urls.dash)).video).toBe('whole');
    const links = () =>
      origins.server.logs.filter(
        (line) => line.application === origin.name && line.protocol === 'rtmp' && line.role === 'viewer',
      );
    expect(links().map(({ msg }) => msg)).toEqual(['A viewer joined.']);
    expect(await edge.streams()).toMatchObject([
      { isPublishing: true, origin: urlOf(origin).replace('rtmp:', 'wowz:'), publisherId: null },
    ]);
    expect(await edges.api.ok('GET', `/counts?${edge.scope}`)).toMatchObject({ publishers: 0 });
    expect(await sourceOf(edge)).toMatchObject({ state: 'running' });

    await edges.api.ok('PATCH', edge.path, { properties: { pullKeepAliveSeconds: 0 } });
    await expect.poll(() => links().at(-1).msg).toBe('The viewer left.');
    expect((await edge.playlist()).hasEnded).toBe(false);
    await encoder.kill();
  });

  it("has the origin's very segments, whenever it joined and through a middle tier", async ({ expect }) => {
    const [source, origin] = await Promise.all([clip({ seconds: 12 }), openOrigin()]);
    const middle = await openEdge([urlOf(origin)], {}, 'liverepeater-edge-origin');
    const [early, late] = [
      await openEdge([urlOf(origin)]),
      await openEdge([urlOf(middle)], { hlsSegmentSeconds: 5 }, undefined, origins),
    ];
    const [publisher, player] = [await origin.publisher(), await early.player()];
    publisher.send(between(source, 0, 1000));
    await until('a first picture', () => picturesOf(player).length > 0);
    publisher.send(between(source, 1000, 7000));
    await listed(late, 3);
    publisher.send(between(source, 7000));
    await publisher.settle();
    await publisher.close();

    const playlists = await Promise.all([origin, early, late].map((stage) => listed(stage, 6)));
    const [own, ...copies] = await Promise.all(playlists.map(contentsOf));
    expect(copies).toEqual([own, own]);
    expect(new Set(playlists.map(({ text }) => text)).size).toBe(1);
    expect(await decode(await saveSegments(playlists[2].segments))).toEqual(source.frames);
    expect(picturesOf(player)).toEqual(picturesOf(source));
    const manifests = await Promise.all([early, late].map(async ({ urls }) => (await fetch(urls.dash)).text()));
    const [a, b] = manifests.map((text) => text.match(/<S .*?>|<Period.*?>|availabilityStartTime=".*?"/g));
    expect(a.length).toBeGreaterThan(3);
    expect(b).toEqual(a);
  });

  it('of the low-latency type has parts from an origin that has none itself', async ({ expect }) => {
    const [source, origin] = await Promise.all([longClip(), openOrigin()]);
    const pair = [
      await openEdge([urlOf(origin)], {}, 'liverepeater-edge-lowlatency'),
      await openEdge([urlOf(origin)], {}, 'liverepeater-edge-lowlatency'),
    ];
    const encoder = sendLive(source, words`-c copy -f flv ${origin.urls.publish}`);
    await listed(origin, 1);
    const [{ url }] = await variantsOf(pair[0].urls.hls);
    const hint = await until(
      'parts',
      async () => /PART:.*\n(?:.*\n)*?#EXT-X-PRELOAD-HINT:.*URI="(.*?)"/.exec((await fetchPlaylist(url)).text)?.[1],
    );
    const part = new URL(hint, url).href;
    expect(await hashOf(part)).toBe(await hashOf(part.replace(pair[0].name, pair[1].name)));
    expect(runOf(source.frames, await sample(pair[1].urls.hls)).video).toBe('whole');
    expect((await origin.playlist()).text).not.toContain('PART');
    await encoder.kill();
  });

  it('keeps its viewers and its numbering when it goes on to the next origin, as does one that joins later', async ({
    expect,
  }) => {
    const source = await longClip();
    const [first, second] = [
      await openOrigin({ edgeKey: 'key-for-edges' }),
      await openOrigin({ edgeKey: 'key-for-edges' }),
    ];
    const urls = [
      `rtmp://127.0.0.1:${await freePort()}/live`,
      ...[first, second].map((each) => `${urlOf(each)}?edgeKey=key-for-edges`),
    ];
    const [one, two, fresh] = [await openEdge(urls), await openEdge([urls.join('|')]), await openEdge(urls)];
    const encoders = [first, second].map((each) => sendLive(source, words`-c copy -f flv ${each.urls.publish}`));
    await Promise.all([first, second].map((each) => listed(each, 1)));
    const player = await one.player();
    await Promise.all([one, two].map((each) => listed(each, 2)));
    expect(await one.streams()).toMatchObject([{ origin: `${urlOf(first)}?edgeKey=***` }]);

    await encoders[0].kill();
    const breakOf = ({ segments }) => segments.findIndex(({ isDiscontinuous }) => isDiscontinuous);
    const at = await until('the break', async () => Math.max(0, breakOf(await one.playlist())));
    const [a, b] = await Promise.all(
      [one, two].map(async (each) => (await contentsOf(await listed(each, at + 2))).slice(0, at + 2)),
    );
    expect(b).toEqual(a);
    expect((await contentsOf(await listed(fresh, 2))).slice(0, 2)).toEqual(a.slice(at));
    const { segments } = await one.playlist();
    const [cut, resumed] = await Promise.all(
      [segments.slice(0, at), segments.slice(at)].map(async (run) => (await decode(await saveSegments(run))).video),
    );
    // A killed encoder may have sent pictures without the B-frames that are shown before them.
    for (const run of [cut.slice(0, -2), resumed]) {
      expect(run.length).toBeGreaterThan(25);
      expect(placeOfRun(run, source.frames.video)).not.toBe(-1);
    }

    const before = picturesOf(player).length;
    await until('more pictures', () => picturesOf(player).length > before + 25);
    expect(
      Math.min(
        ...steps(player.tags.filter(({ type, body }) => type === 9 && body[1] === 1).map((tag) => tag.timestampMs)),
      ),
    ).toBeGreaterThan(0);
    expect(player.isClosed).toBe(false);
    await encoders[1].kill();
  });

  it('gives up on an origin that accepts and says nothing', async ({ expect }) => {
    const [source, origin, port] = await Promise.all([longClip(), openOrigin(), freePort()]);
    const silent = createServer((socket) => socket.on('error', () => undefined).resume()).listen(port, '127.0.0.1');
    const edge = await openEdge([`rtmp://127.0.0.1:${port}/live`, urlOf(origin)]);
    const encoder = sendLive(source, words`-c copy -f flv ${origin.urls.publish}`);
    expect(runOf(source.frames, await sample(edge.urls.rtmp))).toEqual(wholeRun(source.frames));
    await edge.logged({ msg: 'A relay has a fault.', reason: 'The origin does not answer.' });
    await encoder.kill();
    silent.close();
  });

  it('follows an encoder that returns, and then the end of the stream', async ({ expect }) => {
    const [source, origin] = await Promise.all([clip({ seconds: 4 }), openOrigin()]);
    const edge = await openEdge([urlOf(origin)]);
    const decoder = await edge.joined(startDecoder(edge.urls.rtmp));
    for (const round of [1, 2]) {
      const publisher = await origin.publisher();
      publisher.send(between(source, 0, 1000));
      await origin.logged({ msg: 'A viewer joined.' }, round);
      publisher.send(between(source, 1000));
      await publisher.settle();
      if (round === 2) await edges.api.ok('PATCH', edge.path, { properties: { reconnectGraceSeconds: 0 } });
      await publisher.close();
    }
    await decoder.succeeded();
    expect(framesOf(decoder).video).toEqual([...source.frames.video, ...source.frames.video]);
    const playlist = await edge.playlist();
    expect(playlist.hasEnded).toBe(true);
    expect(await contentsOf(playlist)).toEqual(await contentsOf(await origin.playlist()));
  });

  it('has its first viewer wait for the origin, even with no grace period', async ({ expect }) => {
    const [source, origin] = await Promise.all([clip(), openOrigin()]);
    const publisher = await origin.publisher();
    publisher.send(source.tags);
    await publisher.settle();
    const player = await (await openEdge([urlOf(origin)], { reconnectGraceSeconds: 0 })).player();
    await expect.poll(() => picturesOf(player)).toEqual(picturesOf(source).slice(100));
  });

  it('pulls from a server of another make', async ({ expect }) => {
    const [source, peer] = await Promise.all([longClip(), startNodeMediaServer()]);
    const edge = await openEdge([peer.url('')]);
    const encoder = sendLive(source, words`-c copy -f flv ${peer.url('cam')}`);
    expect(runOf(source.frames, await sample(edge.urls.rtmp))).toEqual(wholeRun(source.frames));
    expect(runOf(source.frames, await sample(edge.urls.hls)).video).toBe('whole');
    await Promise.all([encoder.kill(), peer.peer.kill()]);
  });

  it("plays the origin's DVR, also when the stream is over, and encrypts it by its own settings", async ({
    expect,
  }) => {
    const [source, origin] = await Promise.all([clip({ seconds: 12 }), openOrigin({ dvr: {} })]);
    const middle = await openEdge([urlOf(origin)], {}, 'liverepeater-edge-origin');
    const edge = await openEdge([urlOf(middle)]);
    const dvr = `${edge.urls.chunklist}?DVR`;
    const publisher = await origin.publisher();
    publisher.send(between(source, 0, 7000));
    expect((await listed(edge, 3, dvr)).hasEnded).toBe(false);
    publisher.send(between(source, 7000));
    await publisher.settle();
    await origins.api.ok('PATCH', origin.path, { properties: { reconnectGraceSeconds: 0 } });
    await publisher.close();
    await until('the end', async () => (await fetchPlaylist(dvr)).hasEnded);
    expect(await contentsOf(await fetchPlaylist(dvr))).toEqual(
      await contentsOf(await fetchPlaylist(`${origin.urls.chunklist}?DVR`)),
    );
    const range = await decode(`${edge.urls.hls}?DVR&wowzadvrplayliststart=4000&wowzadvrplaylistduration=4000`);
    expect(range.video).toEqual(source.frames.video.slice(100, 200));

    await edges.api.ok('PATCH', edge.path, { encryption: { hls: 'aes-128' } });
    expect((await fetchPlaylist(dvr)).text).toContain('METHOD=AES-128');
    expect((await decode(`${edge.urls.hls}?DVR`)).video).toEqual(source.frames.video);
    expect((await fetch(dvr.replace('/cam/', '/other/'))).status).toBe(404);
  });

  it('plays a set that only the origin has, with the same URLs on two edges', async ({ expect }) => {
    const sources = await Promise.all(['320x180', '160x90'].map((size) => clip({ size, video: H264 })));
    const origin = await openOrigin();
    const name = `${origin.name}.smil`;
    writeFileSync(
      join(origin.folder, name),
      '<smil><body><switch><video src="high" system-bitrate="500000"/><video src="low" system-bitrate="200000"/></switch></body></smil>',
    );
    const pair = [await openEdge([urlOf(origin)]), await openEdge([urlOf(origin)])];
    const publishers = [await origin.publisher('high'), await origin.publisher('low')];
    for (const [index, publisher] of publishers.entries()) publisher.send(between(sources[index], 0, 4500));
    const setOf = ({ urls }: Stage) => variantsOf(urls.hls.replace('/cam/', `/smil:${name}/`));
    const [variants, others] = await Promise.all(
      pair.map((edge) => until('both', () => setOf(edge).then((all) => all.length === 2 && all))),
    );
    expect(variants.map(({ resolution }) => resolution)).toEqual(['320x180', '160x90']);
    const playlists = await Promise.all(variants.map(({ url }) => listed(pair[0], 2, url)));
    expect(playlists[0].sequence).toBe(playlists[1].sequence);
    for (const [index, playlist] of playlists.entries()) {
      expect((await decode(await saveSegments(playlist.segments.slice(0, 2)))).video).toEqual(
        sources[index].frames.video.slice(0, 100),
      );
      expect((await contentsOf(await listed(pair[1], 2, others[index].url))).slice(0, 2)).toEqual(
        (await contentsOf(playlist)).slice(0, 2),
      );
    }
  });
});

describe.concurrent('the link', () => {
  it('needs the edge key where there is one, which then passes the rules for viewers', async ({ expect }) => {
    const source = await longClip();
    const guarded = { secureToken: { sharedSecret: 'a shared secret' } };
    const [origin, keyless] = [await openOrigin({ ...guarded, edgeKey: 'key-for-edges' }), await openOrigin(guarded)];
    const encoders = [origin, keyless].map(({ urls }) => sendLive(source, words`-c copy -f flv ${urls.publish}`));
    await Promise.all([origin, keyless].map((each) => each.received(1000)));
    const edge = await openEdge([urlOf(keyless)]);
    for (const [url, cause] of [
      [urlOf(keyless), /needs a token/],
      [urlOf(origin), /needs \?edgeKey=KEY/],
      [`${urlOf(origin)}?edgeKey=a-wrong-key`, /edge key is wrong/],
    ] as const) {
      await edges.api.ok('PATCH', edge.path, { originUrls: [url] });
      const reply = await fetch(edge.urls.hls);
      expect([reply.status, await reply.text()]).toEqual([502, expect.stringMatching(/origin is not delivering/)]);
      await edge.logged({ msg: 'A relay has a fault.', reason: cause });
    }
    const { originUrls } = await edges.api.ok('PATCH', edge.path, {
      originUrls: [`${urlOf(origin)}?edgeKey=key-for-edges`],
    });
    await edges.api.ok('PATCH', edge.path, { originUrls });
    expect(runOf(source.frames, await sample(edge.urls.rtmp))).toEqual(wholeRun(source.frames));
    expect(await linksTo(origin)).toMatchObject([{ userAgent: 'Millrace edge' }]);
    const said = JSON.stringify([
      await edges.api.ok('GET', '/audit'),
      await origins.api.ok('GET', '/audit'),
      originUrls,
    ]);
    expect(said + edges.server.stderr + origins.server.stderr).not.toContain('key-for-edges');
    await Promise.all(encoders.map((each) => each.kill()));
  });

  it('that is cut or garbled is taken up again, and the segments stay those of the origin', async ({ expect }) => {
    const [source, origin, port] = await Promise.all([
      clip({ seconds: 100, size: '128x72' }),
      openOrigin({}, { hlsPlaylistSegments: 3 }),
      freePort(),
    ]);
    let link: Socket;
    let isDown = false;
    const proxy = createServer((socket) => {
      if (isDown) return socket.destroy();
      const onward = connect(origins.server.port, '127.0.0.1');
      link = socket.pipe(onward).pipe(socket);
      for (const each of [socket, onward])
        each.on('error', () => undefined).on('close', () => [socket.destroy(), onward.destroy()]);
    }).listen(port, '127.0.0.1');
    const edge = await openEdge([`rtmp://127.0.0.1:${port}/${origin.name}`]);
    const [player, publisher] = [await edge.player(), await origin.publisher()];
    let sentMs = 0;
    const sendUntil = (ms: number) => publisher.send(between(source, sentMs, (sentMs = ms)));
    const newest = async (stage: Stage) => (await contentsOf(await stage.playlist())).at(-1);
    const untilInStep = () =>
      until('the same newest segment', async () => String(await newest(edge)) === String(await newest(origin)));
    sendUntil(2500);
    await listed(edge, 1);

    link.destroy();
    sendUntil(4500);
    await listed(edge, 2);
    link.write(writeEnvelopeHead({ type: 'segment', sequence: 'next' }, 0));
    await edge.logged({ msg: 'A relay has a fault.', reason: /message on the link/ });
    sendUntil(6500);
    const { segments } = await listed(edge, 3);
    expect(segments.some(({ isDiscontinuous }) => isDiscontinuous)).toBe(false);
    expect((await decode(await saveSegments(segments.slice(0, 3)))).video).toEqual(source.frames.video.slice(0, 150));

    // The origin keeps what it no longer lists only for a while.
    isDown = true;
    link.destroy();
    sendUntil(30_500);
    const missed = new URL(
      segments[0].url.replace(/.*\//, '').replace(/\d+(?=\.ts)/, (first) => `${+first + 5}`),
      origin.urls.hls,
    );
    await until(
      'the origin to forget',
      async () => (await fetch(missed)).status === 404 || (sendUntil(Math.min(sentMs + 40, 90_000)), false),
    );
    isDown = false;
    await untilInStep();
    expect((await edge.playlist()).sequence).toBeGreaterThan(segments[0].sequence + 5);
    expect(player.isClosed).toBe(false);
    proxy.close();
  });

  it("of a node needs the application's secret", async ({ expect }) => {
    const origin = await openOrigin();
    const { id: applicationId, vhostId } = await origins.api.ok('GET', origin.path);
    const client = await RtmpClient.open(origins.server.port);
    await client.call('connect', { app: origin.name, millraceLink: 1 });
    let said = '';
    client.socket.removeAllListeners('data').on('data', (data) => (said += data));
    const subject = { vhostId, applicationId, instance: '_definst_', stream: 'cam' };
    client.socket.write(
      writeEnvelopeHead({ type: 'request', subject, proof: '00', feed: { via: [], hops: 1, hasOthers: false } }, 0),
    );
    await client.lastWords();
    expect(said).toContain('not from a node that carries this application');
  });

  it.for([1, 2, 3])('finds a loop of %i', async (length, { expect }) => {
    const ring: Stage[] = [];
    while (ring.length < length) ring.push(await openEdge([], {}, 'liverepeater-edge-origin'));
    for (const [index, stage] of ring.entries())
      await edges.api.ok('PATCH', stage.path, { originUrls: [urlOf(ring[(index + 1) % length])] });
    expect((await fetch(ring[0].urls.hls)).status).toBe(502);
    await ring.at(-1).logged({ msg: 'A relay has a fault.', reason: /form a loop/ });
    for (const stage of ring) await expect.poll(() => sourceOf(stage)).toBeUndefined();
  });

  it('says that a stream is not there, and raises no event for it', async ({ expect }) => {
    const edge = await openEdge([urlOf(await openOrigin())]);
    expect((await fetch(edge.urls.hls)).status).toBe(404);
    await expect.poll(() => sourceOf(edge)).toBeUndefined();
    expect(edges.server.logs.filter((line) => line.application === edge.name && /fault/.test(line.msg))).toEqual([]);
  });

  it("goes to no private address on a tenant's word", async ({ expect }) => {
    const tenant = await Tenant.open(edges, {}, { streamType: 'liverepeater-edge' });
    const api = await tenant.login();
    const path = `${tenant.path}/applications/live`;
    const refused = await api.rest('PATCH', path, { originUrls: [`rtmp://127.0.0.1:${origins.server.port}/live`] });
    expect([refused.status, JSON.stringify(refused.body)]).toEqual([400, expect.stringContaining('originUrls.0')]);
    await api.ok('PATCH', path, { originUrls: [`rtmp://localhost:${origins.server.port}/live`] });
    expect((await fetch(tenant.url('cam/playlist.m3u8'))).status).toBe(502);
    await expect
      .poll(() => tenant.events('source.failed'))
      .toMatchObject([{ message: expect.stringMatching(/allow/) }]);
  });
});
