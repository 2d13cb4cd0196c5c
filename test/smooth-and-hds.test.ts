import { appendFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { clip, saveTags } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { between } from './support/fleet.js';
import { ENTRIES, fetchHds, fetchSmooth, listing } from './support/fragmented.js';
import { ScriptedNode } from './support/scripted-node.js';
import { statusOf, textOf } from './support/security.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();

async function shelved(properties = {}, settings = {}) {
  const shelf = await Shelf.open(running, properties, settings);
  shelf.put('film.mp4', await clip({ extension: 'mp4' }));
  return { shelf };
}

describe('a live stream', () => {
  it('tells a Smooth player of each fragment in the one before, and holds the newest until it can', async () => {
    const [source, stage] = await Promise.all([clip({ seconds: 12 }), Stage.open(running)]);
    const encoder = await stage.publisher();
    encoder.send(between(source, 0, 6500));
    const { video, ...manifest } = await listing(stage.urls.smooth, 2);
    expect(manifest).toMatchObject({ IsLive: 'TRUE', LookaheadCount: '1', Duration: '0' });
    const followerOf = async (url: string) => {
      const bytes = Buffer.from(await (await fetch(url)).arrayBuffer());
      const at = bytes.indexOf('d4807ef2ca3946958e5426cb9e46a79f', 'hex') + 20;
      return { hasMedia: bytes.includes('mdat'), next: bytes[at] && Number(bytes.readBigUInt64BE(at + 1)) };
    };
    const listed = video.urlOf(video.starts[1]);
    expect(await followerOf(listed)).toEqual({ hasMedia: true, next: video.end });
    expect(await followerOf(listed.replace('Fragments', 'FragmentInfo'))).toEqual({ hasMedia: false, next: video.end });
    expect(await statusOf(video.urlOf(video.end + 1e9))).toBe(412);
    expect(await statusOf(video.urlOf(video.starts[0] + 1))).toBe(404);

    const held = until('the fragment', async () => (await followerOf(video.urlOf(video.end))).next === video.end + 2e7);
    encoder.send(between(source, 6500));
    await held;
    await encoder.close();
  });

  it('gives an HDS player a bootstrap to poll, and fragments that each play alone', async () => {
    const [source, stage] = await Promise.all([
      clip({ seconds: 12 }),
      Stage.open(running, {}, 'live', { dvr: { windowSeconds: 600 } }),
    ]);
    await stage.publishTags(source.tags);
    await listing(stage.urls.smooth, 2);
    const manifest = await fetchHds(stage.urls.hds);
    expect(manifest).toMatchObject({ streamType: 'live', media: [{ width: '320' }] });
    const bootstrap = Buffer.from(await (await fetch(manifest.bootstrapUrl)).arrayBuffer());
    const first = bootstrap.readUInt32BE(bootstrap.indexOf('afrt') + 17);
    const fragment = Buffer.from(await (await fetch(manifest.urlOf(first + 1))).arrayBuffer());
    const path = saveTags([]);
    appendFileSync(path, fragment.subarray(8));
    expect((await decode(path)).video).toEqual(source.frames.video.slice(50, 100));
    expect(await statusOf(manifest.urlOf(first + 6))).toBe(404);

    expect((await listing(`${stage.urls.smooth}?DVR`, 5)).DVRWindowLength).toBe('6000000000');
    expect((await fetchHds(`${stage.urls.hds}?DVR`)).dvrInfo).toMatchObject({ windowDuration: '600' });
  });

  it("starts Smooth anew when its sound's format changes", async () => {
    const [first, second, stage] = await Promise.all([
      clip(),
      clip({ audio: words`-c:a aac -ar 48000` }),
      Stage.open(running),
    ]);
    await stage.publishTags(first.tags);
    const before = await listing(stage.urls.smooth, 2);
    await stage.publishTags(second.tags);
    const after = await until('the new format', async () => {
      const manifest = await fetchSmooth(stage.urls.smooth);
      return manifest.audio?.QualityLevel[0].SamplingRate === '48000' && manifest;
    });
    expect(after.video.starts[0]).toBeGreaterThan(before.video.end);
    expect(await statusOf(after.audio.urlOf())).toBe(200);
    expect(await textOf(before.audio.urlOf(after.audio.starts[0]))).toMatch(/has changed. Load its manifest again/);
  });

  it("plays a set's renditions by one list, and fills in for one that lacks a fragment", async () => {
    const [large, small, stage] = await Promise.all([
      clip({ seconds: 12 }),
      clip({ size: '160x90' }),
      Stage.open(running),
    ]);
    const renditions = [{ source: 'cam' }, { source: 'low' }];
    await running.api.ok('PUT', `${stage.path}/adaptive-sets/${stage.name}`, { renditions });
    for (const [name, source, count] of [
      ['cam', large, 5],
      ['low', small, 2],
    ] as const) {
      stage.stream = name;
      await stage.publishTags(source.tags);
      await listing(stage.urls.smooth, count);
    }
    stage.stream = `smil:${stage.name}`;
    const { video } = await fetchSmooth(stage.urls.smooth);
    expect(video.QualityLevel).toMatchObject([{ MaxWidth: '320' }, { MaxWidth: '160' }]);
    const levelsAt = (index: number) =>
      Promise.all([0, 1].map((level) => textOf(video.urlOf(video.starts[index], level))));
    const [[larger, smaller], [own, standIn]] = [await levelsAt(1), await levelsAt(4)];
    expect(smaller.length).toBeLessThan(larger.length);
    expect(standIn === own).toBe(true);
  });

  it('comes from an edge', async () => {
    const [source, origin] = await Promise.all([clip(), Stage.open(running, {}, 'liverepeater-origin')]);
    const originUrls = [origin.urls.rtmp.replace(/\/cam$/, '')];
    const edge = await Stage.open(running, { pullKeepAliveSeconds: 600 }, 'liverepeater-edge', { originUrls });
    const encoder = await origin.publisher();
    encoder.send(between(source, 0));
    const [theirs, ours] = [await listing(origin.urls.smooth, 1), await listing(edge.urls.smooth, 1)];
    expect(ours.video.starts[0]).toBe(theirs.video.starts[0]);
    expect(await textOf(ours.video.urlOf())).toBe(await textOf(theirs.video.urlOf()));
    expect((await fetchHds(edge.urls.hds)).streamType).toBe('live');
    await encoder.close();
  });
});

describe('the gate', () => {
  const firstFragments = async (url: (entry: string) => string) => [
    (await fetchSmooth(url('Manifest'))).video.urlOf(),
    (await fetchHds(url('manifest.f4m'))).urlOf(),
  ];
  const statusesOf = (urls: string[]) => Promise.all(urls.map((url) => statusOf(url)));

  it('carries a token into the fragments, counts their viewers, and bars one who is disconnected', async () => {
    const { shelf } = await shelved({}, { secureToken: { sharedSecret: 'a shared secret' } });
    const signed = await running.api.ok('POST', `${shelf.path}/signed-urls`, { stream: 'film.mp4' });
    const urls = await firstFragments((entry) => (entry === 'Manifest' ? signed.smooth : signed.hds));
    expect(await statusesOf(urls)).toEqual([200, 200]);
    expect(await statusesOf(urls.map((url) => url.replace(/_tk[\da-f]+/, '')))).toEqual([403, 403]);
    expect(await statusesOf(ENTRIES.map((entry) => shelf.url(`film.mp4/${entry}`)))).toEqual([403, 403]);

    const scope = `vhost=_defaultVHost_&application=${shelf.name}`;
    await expect
      .poll(async () => (await running.api.ok('GET', `/counts?${scope}`)).viewers)
      .toMatchObject({ smooth: 1, hds: 1, total: 2 });
    for (const { id } of (await running.api.ok('GET', `/connections?${scope}`)).items)
      await running.api.ok('DELETE', `/connections/${id}`);
    await expect.poll(() => statusesOf(urls)).toEqual([403, 403]);
  });

  it('takes a Smooth player that reloads a live manifest for one viewer', async () => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, {}, 'live', { connectionLimit: 2 })]);
    await stage.publishTags(source.tags);
    await listing(stage.urls.smooth, 1);
    for (let load = 0; load < 3; load++)
      expect(await statusOf((await fetchSmooth(stage.urls.smooth)).video.urlOf())).toBe(200);
  });

  it('serves neither where they are off, or the application is encrypted', async () => {
    const { shelf } = await shelved();
    const url = (entry: string) => shelf.url(`film.mp4/${entry}`);
    const urls = [...ENTRIES.map(url), ...(await firstFragments(url))];
    await running.api.ok('PATCH', shelf.path, { httpStreamers: ['hls', 'hds'] });
    expect(await statusesOf(urls)).toEqual([404, 200, 404, 200]);
    await running.api.ok('PATCH', shelf.path, { httpStreamers: ['hls', 'smooth', 'hds'], encryption: {} });
    expect(await statusesOf(urls)).toEqual([403, 403, 403, 403]);
  });

  it('gives a CDN the same URLs for all, and others once the file is replaced', async () => {
    const { shelf } = await shelved({ httpOriginMode: true });
    const url = (entry: string) => shelf.url(`film.mp4/${entry}`);
    const urls = await firstFragments(url);
    expect(await firstFragments(url)).toEqual(urls);
    for (const each of urls) expect((await fetch(each)).headers.get('cache-control')).toMatch(/^public.*immutable/);
    shelf.put('film.mp4', await clip({ size: '160x90', extension: 'mp4' }));
    await expect.poll(() => statusesOf(urls)).toEqual([404, 404]);
  });
});

it('names neither to a node of an earlier release', async () => {
  const tenant = await Tenant.open(running);
  await running.api.ok('POST', `${tenant.path}/applications`, { name: 'new', streamType: 'live' });
  const node = await ScriptedNode.link(running.api, 'earlier', [tenant.name]);
  const viewers = { rtmp: 0, rtsp: 0, flv: 0, hls: 3, dash: 0, download: 0, push: 0 };
  const rest = { publishers: 0, accepted: 3, rejected: 0, bytesIn: 0, bytesOut: 0, bytesInPerSecond: 0 };
  const { id: vhostId, applications } = node.vhosts[tenant.name];
  expect(applications.find(({ name }) => name === 'new')).toMatchObject({
    packetizers: ['hls', 'dash'],
    httpStreamers: ['hls', 'dash', 'flv'],
  });
  node.reports = {
    counts: [{ scope: { vhostId }, counts: { ...rest, startedAtMs: 0, bytesOutPerSecond: 0, viewers } }],
  };
  await expect
    .poll(async () => (await running.api.ok('GET', `/counts?vhost=${tenant.name}`)).viewers)
    .toMatchObject({ hls: 3, smooth: 0, hds: 0, total: 3 });
  await node.close();
});
