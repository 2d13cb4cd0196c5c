import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { clip, H264 } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { mockOrigin, S3 } from './support/mock-origin.js';
import { fetchPlaylist, variantsOf } from './support/playlist.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';

const CACHE_BYTES = 5 * 2 ** 20;
const running = useServer(['--max-segment-cache-bytes', '0', '--max-media-cache-bytes', String(CACHE_BYTES)]);

describe('HTTP origin mode', () => {
  const get = async (url: string, headers = {}) => {
    const response = await fetch(url, { headers });
    const [etag, lifetime] = [
      response.headers.get('etag'),
      /public, max-age=(\d+)/.exec(response.headers.get('cache-control')),
    ];
    return {
      status: response.status,
      etag,
      lifetime: Number(lifetime?.[1]),
      body: Buffer.from(await response.arrayBuffer()).toString('latin1'),
    };
  };

  async function lifetimesUnder(base: string) {
    const [{ url: chunklist }] = await variantsOf(`${base}/playlist.m3u8`);
    const { segments } = await fetchPlaylist(chunklist);
    const lifetimes = [];
    for (const url of [`${base}/playlist.m3u8`, `${base}/manifest.mpd`, chunklist, segments[1].url]) {
      const first = await get(url);
      expect(first.body.slice(0, 9999)).not.toMatch(/_w\d{5}/);
      expect(await get(url, { 'user-agent': 'another edge' })).toEqual(first);
      expect((await get(url, { 'if-none-match': first.etag })).status).toBe(304);
      lifetimes.push(first.lifetime);
    }
    return lifetimes;
  }

  it('gives everyone the same bytes of a file, to keep for long', async () => {
    const shelf = await Shelf.open(running, { httpOriginMode: true });
    shelf.put('a.mp4', await clip({ extension: 'mp4' }));
    expect(await lifetimesUnder(shelf.url('a.mp4'))).toEqual([60, 60, 60, 86_400]);
  });

  it('gives everyone the same bytes of a live stream, and its playlists for a moment', async () => {
    const stage = await Stage.open(running, { httpOriginMode: true });
    await stage.publishTags((await clip()).tags);
    expect(await lifetimesUnder(stage.urls.hls.replace('/playlist.m3u8', ''))).toEqual([1, 1, 1, 3600]);
  });
});

describe('MediaCache', () => {
  const over = (source) => Shelf.open(running, {}, { mediaCacheSources: [source] });

  it('fetches each block once, however many ask at the same time', async () => {
    const source = await clip({ seconds: 8, size: '480x270', video: [...H264, '-qp', '8'], extension: 'mp4' });
    const origin = await mockOrigin({ 'films/a b.mp4': readFileSync(source.path) });
    const shelf = await over({ prefix: 'far/', url: `${origin.url}/films` });
    for (const seen of Object.values(await shelf.watch('_definst_/mp4:far/a%20b.mp4')))
      expect(seen.video).toEqual(source.frames.video);
    const blocks = origin.requests.filter((line) => !line.endsWith('=0-0'));
    expect(blocks.length).toBeGreaterThan(1);
    expect(blocks).toEqual([...new Set(blocks)]);
  });

  it('plays a file that is larger than the cache, within its bound', async () => {
    const source = await clip({ seconds: 16, size: '640x360', video: [...H264, '-qp', '1'], extension: 'mp4' });
    expect(statSync(source.path).size).toBeGreaterThan(CACHE_BYTES);
    const shelf = await over({ url: (await mockOrigin({ 'a.mp4': readFileSync(source.path) })).url });
    expect((await decode(shelf.url('a.mp4/playlist.m3u8'))).video).toEqual(source.frames.video);
    const folder = join(running.server.dataFolder, 'node/media-cache');
    const used = () => readdirSync(folder).reduce((total, name) => total + statSync(join(folder, name)).size, 0);
    await expect.poll(used).toSatisfy((bytes: number) => bytes > 0 && bytes <= CACHE_BYTES);
  });

  it('signs for S3, and never shows the secret', async () => {
    const source = await clip({ extension: 'mp4' });
    const origin = await mockOrigin({ "bucket/it's (ü)+.mp4": readFileSync(source.path) }, true);
    const [shelf, wrong] = await Promise.all(
      [S3, { ...S3, secretAccessKey: 'wrong' }].map((s3) => over({ url: `${origin.url}/bucket`, s3 })),
    );
    const path = `${encodeURIComponent("it's (ü)+.mp4")}/playlist.m3u8`;
    expect((await decode(shelf.url(path))).video).toEqual(source.frames.video);
    expect(await wrong.get(path)).toMatchObject({ status: 502, text: expect.stringContaining('HTTP 403') });
    const shown = [
      await running.api.ok('GET', shelf.path),
      await running.api.ok('GET', '/audit'),
      running.server.stderr,
    ];
    expect(JSON.stringify(shown)).not.toContain(S3.secretAccessKey);
  });

  it('tells a missing file from an origin that fails', async () => {
    const origin = await mockOrigin({});
    const shelf = await over({ url: origin.url });
    expect((await shelf.get('a.mp4/playlist.m3u8')).status).toBe(404);
    origin.failWith = 500;
    expect(await shelf.get('b.mp4/playlist.m3u8')).toMatchObject({
      status: 502,
      text: 'Cannot read "b.mp4" from its origin: it answered HTTP 500.\n',
    });
  });

  it("keeps a tenant's origin off this machine, by address and by name", async () => {
    const [origin, tenant] = await Promise.all([mockOrigin({}), Tenant.open(running, {}, { streamType: 'default' })]);
    const client = await tenant.login();
    const save = (url: string) =>
      client.rest('PATCH', `${tenant.path}/applications/live`, { mediaCacheSources: [{ url }] });
    expect((await save(origin.url)).status).toBe(400);
    await save(origin.url.replace('127.0.0.1', 'localhost'));
    expect((await fetch(tenant.url('a.mp4/playlist.m3u8'))).ok).toBe(false);
    expect(origin.requests).toEqual([]);
  });
});
