import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { inSeconds, signed, statusOf, textOf, tryToPlay, urlsBehind } from './support/security.js';
import { DEFAULT_VHOST, startServer, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Tenant } from './support/tenant.js';

const running = useServer(['--max-idle-seconds', '600']);
const SECRET = 'xyzSharedSecret';

async function shelved(secureToken = {}, settings = {}, on = running) {
  const [shelf, film] = await Promise.all([
    Shelf.open(on, {}, { secureToken: { sharedSecret: SECRET, ...secureToken }, ...settings }),
    clip({ extension: 'mp4' }),
  ]);
  for (const name of ['film.mp4', 'other.mp4', 'talks/día 1.mp4']) shelf.put(name, film);
  const entry = (file: string, name = 'film.mp4') =>
    shelf.url(`${name}/${file}?${signed(`${shelf.name}/${name}`, [SECRET])}`);
  return { shelf, film, entry };
}

describe('SecureToken', () => {
  it("takes the vendor's published hash, and refuses it only for its age", async () => {
    const { api, server } = running;
    await api.ok('PATCH', `${DEFAULT_VHOST}/applications/vod`, { secureToken: { sharedSecret: SECRET } });
    const answer = (hash: string) =>
      textOf(
        `http://127.0.0.1:${server.port}/vod/_myInstance_/sample.mp4/playlist.m3u8?wowzatokenendtime=1500000000&wowzatokenCustomParameter=abcdef&wowzatokenhash=${hash}`,
      );
    for (const padding of ['=', '%3D', ''])
      expect(await answer(`kJ591xB2lT-X0OA9UdoRx61uwp6A_IoSc_jCx_9h1l8${padding}`)).toMatch(/has expired/);
    expect(await answer('kJ591xB2lT-X0OA9UdoRx61uwp6A_IoSc_jCx_9h1l9=')).toMatch(/does not match/);
    expect(server.stderr).not.toContain('kJ591');
  });

  it('holds between its times, in seconds or milliseconds', async () => {
    const { shelf } = await shelved();
    const answer = async (...items: string[]) =>
      (
        await shelf.get(
          `film.mp4/playlist.m3u8?${signed(`${shelf.name}/film.mp4`, [SECRET, ...items.map((item) => `wowzatoken${item}`)])}`,
        )
      ).text;
    for (const items of [[], ['endtime=0'], [`starttime=${inSeconds(-9)}`, `endtime=${inSeconds(999)}000`]]) {
      expect(await answer(...items)).toMatch(/^#EXTM3U/);
    }
    expect(await answer(`starttime=${inSeconds(999)}`)).toMatch(/not valid yet/);
    for (const end of [inSeconds(-2), `${inSeconds(-2)}000`, 'never'])
      expect(await answer(`endtime=${end}`)).toMatch(/has expired/);
  });

  it('cannot be rid of its end by hiding that in another parameter', async () => {
    const { shelf } = await shelved();
    const query = signed(`${shelf.name}/film.mp4`, [SECRET, 'wowzatokenCustom=a', 'wowzatokenendtime=1500000000']);
    for (const forged of [
      query.replace('&', '%26'),
      query.replace(/&wowzatokenendtime=\d+/, ''),
      `${query}&wowzatokenendtime=0`,
    ]) {
      expect((await shelf.get(`film.mp4/playlist.m3u8?${forged}`)).text).toMatch(/does not match/);
    }
  });

  it("takes another algorithm and prefix, the viewer's address and the secret before", async () => {
    const { shelf } = await shelved({
      algorithm: 'SHA-512',
      prefix: 'my',
      includesClientAddress: true,
      previousSecret: '0ld',
    });
    const status = async (...items: string[]) =>
      (
        await shelf.get(
          `mp4:film/manifest.mpd?${signed(`${shelf.name}/mp4:film`, [...items, 'myseat=7'], 'sha512', 'my')}`,
        )
      ).status;
    const statuses = [
      status(SECRET, '127.0.0.1'),
      status('0ld', '127.0.0.1'),
      status(SECRET, '127.0.0.2'),
      status(SECRET),
    ];
    expect(await Promise.all(statuses)).toEqual([200, 200, 403, 403]);
  });

  it('is made by the API, for URLs that play', async () => {
    const { shelf, film } = await shelved({ includesClientAddress: true });
    const { token } = await running.api.ok('POST', '/api-keys', { name: 'site', scopes: ['token:write'] });
    const site = new ApiClient(running.server.adminUrl, token);
    const input = { stream: 'mp4:talks/día 1.mp4', clientAddress: '::ffff:127.0.0.1', lifetimeSeconds: 600 };
    const urls = await site.ok('POST', `${shelf.path}/signed-urls`, input);
    for (const protocol of ['hls', 'dash', 'rtmp', 'rtsp'])
      expect(await tryToPlay(urls[protocol], film), protocol).toBe('plays');
    expect((await site.rest('POST', `${shelf.path}/signed-urls`, { stream: 'a' })).body.errors).toMatchObject([
      { field: 'clientAddress' },
    ]);
    const early = await site.ok('POST', `${shelf.path}/signed-urls`, { ...input, startsAt: '2099-01-01' });
    expect([early.expiresAt, await textOf(early.hls)]).toEqual([
      '2099-01-01T00:10:00.000Z',
      expect.stringMatching(/not valid yet/),
    ]);
  });
});

describe.for(['playlist.m3u8', 'playlist_sfm4s.m3u8', 'manifest.mpd'])('the URLs behind a signed %s', (file) => {
  it('open no other stream, vhost or spelling, and nothing without their pass', async () => {
    const settings = { secureToken: { sharedSecret: SECRET }, encryption: {} };
    const { shelf, film, entry } = await shelved({}, settings);
    const tenant = await Tenant.open(running, {}, { name: shelf.name, streamType: 'default', ...settings });
    copyFileSync(film.path, join(running.server.dataFolder, 'vhosts', tenant.name, 'content/film.mp4'));

    const urls = await urlsBehind(entry(file));
    expect(urls.length).toBeGreaterThanOrEqual(3);
    const changes: [string | RegExp, string | (() => string)][] = [
      ['film.mp4', 'other.mp4'],
      ...['mp4:film.mp4', 'film', '_definst_/film.mp4', '%66ilm.mp4'].map((name): [string, string] => [
        'film.mp4',
        name,
      ]),
      [`:${running.server.port}`, `:${tenant.port}`],
      [/_w/, '_w1'],
      [/_tk./, '_tk7'],
      [/_tk[\da-f]+/, `$&${Buffer.from('other.mp4').toString('hex')}`],
      [/_tk[\da-f]+/, ''],
      [/_w\d+_tk[\da-f]+/, ''],
    ];
    for (const url of urls) {
      expect(await statusOf(url), url).toBe(200);
      for (const [from, to] of changes)
        expect(await statusOf(url.replace(from, to as string)), `${url} ${to}`).toBe(403);
    }
    expect(running.server.stderr).not.toContain(/_tk[\da-f]+/.exec(urls[0])[0]);
  });
});

it("a viewer's URLs outlast its token and a restart, but not its being disconnected", async () => {
  const data = scratchPath('data');
  let server = await startServer([], data);
  const own = { server, api: await server.admin() };
  const { shelf, entry } = await shelved({}, { encryption: {} }, own);
  const [thrownOut, staying] = [await urlsBehind(entry('playlist.m3u8')), await urlsBehind(entry('playlist.m3u8'))];
  const { items } = await own.api.ok('GET', `/connections?application=${shelf.name}&vhost=_defaultVHost_`);
  expect(items).toHaveLength(2);
  await own.api.ok('DELETE', `/connections/${items[0].id}`);
  await own.api.ok('PATCH', shelf.path, { secureToken: { sharedSecret: 'another', previousSecret: SECRET } });

  const statuses = () =>
    Promise.all([...thrownOut, ...staying].map((url) => statusOf(url.replace(/:\d+/, `:${server.port}`))));
  expect(await statuses()).toEqual([403, 403, 403, 200, 200, 200]);
  await server.kill('SIGTERM');
  server = await startServer([], data);
  expect(await statuses()).toEqual([403, 403, 403, 200, 200, 200]);

  await server.kill('SIGTERM');
  server = await startServer(['--max-pass-seconds', '1'], data);
  expect(await textOf(staying[1].replace(/:\d+/, `:${server.port}`))).toMatch(/past the limit of 1 s/);
  await server.kill('SIGTERM');
});

it("viewers' URLs end with the secret that they were issued under", async () => {
  const { shelf, entry } = await shelved();
  const [, segment] = await urlsBehind(entry('playlist.m3u8'));
  await running.api.ok('PATCH', shelf.path, { secureToken: { sharedSecret: 'another' } });
  expect(await statusOf(segment)).toBe(403);
});

it.for(['film.mp4', 'talks/a.mp4', 'talks/b.flv'])("the API's RTMP URL for %s plays in librtmp", async (stream) => {
  const { shelf, film } = await shelved();
  shelf.put(stream, film);
  const [{ rtmp }, path] = [
    await running.api.ok('POST', `${shelf.path}/signed-urls`, { stream }),
    scratchPath('dump.flv'),
  ];
  await new Process('rtmpdump', words`-q -r ${rtmp} -o ${path}`).exited;
  expect((await decode(path)).video).toEqual(film.frames.video);
});

it('a saved link to a media playlist plays with a token, as one viewer', async () => {
  const { shelf, film, entry } = await shelved({}, { properties: { httpOriginMode: true } });
  const url = entry('chunklist.m3u8');
  expect(await textOf(url)).toBe(await textOf(url));
  expect(
    (await running.api.ok('GET', `/connections?application=${shelf.name}&vhost=_defaultVHost_`)).items,
  ).toHaveLength(1);
  expect((await fetch(url)).headers.get('cache-control')).toBe('no-store');
  expect((await decode(url)).video).toEqual(film.frames.video);
});
