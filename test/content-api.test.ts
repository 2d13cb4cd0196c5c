import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Shelf, UNPACED } from './support/shelf.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const film = () => clip({ extension: 'mp4' });

async function upload(path: string, body: Buffer | ReadableStream, { url, token } = running.api, headers = {}) {
  const options = { method: 'PUT', body, duplex: 'half', headers: { authorization: `Bearer ${token}`, ...headers } };
  const response = await fetch(`${url}/api/v1${path}`, options);
  return { status: response.status, body: await response.json() };
}

it('describes an uploaded file, which plays at each of its URLs', async () => {
  const [source, shelf] = await Promise.all([
    film(),
    Shelf.open(running, {}, { httpStreamers: ['hls', 'dash', 'download'] }),
  ]);
  const { body: item } = await upload(
    `${shelf.path}/content/talks/${encodeURIComponent('Über #1.mp4')}`,
    readFileSync(source.path),
  );
  expect(item).toMatchObject({
    path: 'talks/Über #1.mp4',
    bytes: readFileSync(source.path).length,
    problems: [],
    media: {
      container: 'mp4',
      durationSeconds: expect.closeTo(6, 1),
      tracks: [
        { codec: 'h264', width: 320, height: 180, frameRate: 25 },
        { codec: 'aac', sampleRate: 44_100, channels: 1 },
      ],
    },
  });
  for (const protocol of ['hls', 'dash', 'rtmp', 'download']) {
    const played = await decode(item.urls[protocol], protocol === 'rtmp' ? UNPACED : []);
    expect(played.video.slice(0, 145), protocol).toEqual(source.frames.video.slice(0, 145));
  }
});

it('takes a body of any type and of unknown length as it is', async () => {
  const shelf = await Shelf.open(running);
  const bytes = Buffer.from(Uint32Array.from({ length: 1_000_000 }, (_, index) => index).buffer);
  await upload(`${shelf.path}/content/a.json`, new Blob([bytes]).stream(), undefined, {
    'content-type': 'application/json',
  });
  expect(readFileSync(join(shelf.folder, 'a.json')).equals(bytes)).toBe(true);
});

it('lists in pages over REST and GraphQL, with what is wrong with a file, and deletes', async () => {
  const [source, shelf] = await Promise.all([film(), Shelf.open(running)]);
  shelf.put('b/film.mp4', source);
  shelf.put('a.mp4', readFileSync(source.path).subarray(0, 999));
  shelf.put('c.txt', 'notes');
  const first = await running.api.ok('GET', `${shelf.path}/content?limit=2`);
  const second = await running.api.ok('GET', `${shelf.path}/content?limit=2&cursor=${first.nextCursor}`);
  expect([...first.items, ...second.items]).toMatchObject([
    { path: 'a.mp4', problems: [expect.stringContaining('cut off')], urls: { hls: null } },
    { path: 'b/film.mp4', urls: { hls: expect.any(String), download: null } },
    { path: 'c.txt', media: null },
  ]);
  const scope = `vhost: "_defaultVHost_", application: "${shelf.name}"`;
  expect(await running.api.graphql(`{ content(${scope}, startsWith: "b/") { items { path } } }`)).toEqual({
    data: { content: { items: [{ path: 'b/film.mp4' }] } },
  });
  await running.api.graphql(`mutation { deleteContent(${scope}, path: "b/film.mp4") }`);
  await running.api.ok('DELETE', `${shelf.path}/content/c.txt`);
  expect((await running.api.ok('GET', `${shelf.path}/content`)).items).toMatchObject([{ path: 'a.mp4' }]);
  expect((await shelf.get('b/film.mp4/playlist.m3u8')).status).toBe(404);
  expect((await running.api.rest('DELETE', `${shelf.path}/content/c.txt`)).status).toBe(404);
});

it('overwrites no change that the caller has not seen', async () => {
  const shelf = await Shelf.open(running);
  const path = `${shelf.path}/content/a.txt`;
  const seen = { 'if-match': `"${(await upload(path, Buffer.from('one'))).body.version}"` };
  expect((await upload(path, Buffer.from('second'), undefined, seen)).status).toBe(200);
  expect((await upload(path, Buffer.from('third!!'), undefined, seen)).status).toBe(412);
  expect(readFileSync(join(shelf.folder, 'a.txt'), 'utf8')).toBe('second');
});

it('keeps the old file, and nothing else, when an upload breaks off', async () => {
  const shelf = await Shelf.open(running);
  shelf.put('a.mp4', 'old');
  const headers = { authorization: `Bearer ${running.api.token}`, 'content-length': 9_000_000 };
  const sending = request(`${running.api.url}/api/v1${shelf.path}/content/a.mp4`, { method: 'PUT', headers });
  sending.on('error', () => undefined).write(Buffer.alloc(2_000_000));
  await until('the draft', () => readdirSync(shelf.folder).length === 2);
  sending.destroy();
  await expect.poll(() => readdirSync(shelf.folder)).toEqual(['a.mp4']);
  expect(readFileSync(join(shelf.folder, 'a.mp4'), 'utf8')).toBe('old');
});

it("holds uploads to the vhost's quota, whether or not they tell their length", async () => {
  const tenant = await Tenant.open(running, { storageLimitBytes: 1_000_000 }, { streamType: 'default' });
  const [client, path] = [await tenant.login(), `${tenant.path}/applications/live/content`];
  const full = { status: 507, body: { detail: expect.stringContaining('limit of 1000000 bytes') } };
  expect((await upload(`${path}/a.bin`, Buffer.alloc(700_000), client)).status).toBe(200);
  expect(await upload(`${path}/b.bin`, Buffer.alloc(400_000), client)).toMatchObject(full);
  expect(await upload(`${path}/b.bin`, new Blob([Buffer.alloc(3_000_000)]).stream(), client)).toMatchObject(full);
  expect((await upload(`${path}/a.bin`, Buffer.alloc(900_000), client)).status).toBe(200);
  expect((await client.ok('GET', path)).items).toMatchObject([{ path: 'a.bin', bytes: 900_000 }]);
});

it.for(['..%2Fout.mp4', 'a%2F..%2F..%2Fout.mp4', '..%5Cout.mp4', '.out.mp4', 'a%00.mp4', 'x'.repeat(300)])(
  'refuses to write %s',
  async (name) => {
    const shelf = await Shelf.open(running);
    expect((await upload(`${shelf.path}/content/${name}`, Buffer.from('x'))).status).toBe(400);
    expect([readdirSync(shelf.folder), existsSync(join(shelf.folder, '../out.mp4'))]).toEqual([[], false]);
  },
);

it("gives a new customer nothing of a deleted one's with the same name", async () => {
  const tenant = await Tenant.open(running, {}, { streamType: 'default' });
  const path = `${tenant.path}/applications/live/content`;
  await upload(`${path}/a.txt`, Buffer.from('private'));
  const { id } = await running.api.ok('GET', tenant.path);
  await running.api.ok('DELETE', tenant.path);
  await running.api.ok('POST', '/vhosts', { name: tenant.name });
  await running.api.ok('POST', `${tenant.path}/applications`, { name: 'live', streamType: 'default' });
  expect((await running.api.ok('GET', path)).items).toEqual([]);
  expect(readFileSync(join(running.server.dataFolder, 'vhosts', `${tenant.name}~${id}`, 'content/a.txt'), 'utf8')).toBe(
    'private',
  );
});
