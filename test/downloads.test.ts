import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Studio } from './support/studio.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
/** More than two pieces of the node link. */
const BYTES = randomBytes(1_200_000);

async function get(path: string, headers = {}, method = 'GET') {
  const response = await fetch(running.api.url + path, { method, headers });
  const bytes = Buffer.from(await response.arrayBuffer());
  return { status: response.status, headers: Object.fromEntries(response.headers), bytes };
}

const linkTo = async (shelf: Shelf, path: string, api = running.api) =>
  (await api.ok('POST', `${shelf.path}/download-links`, { path })).path;

describe("a file's link", () => {
  it('gives a reader the file, whole or in ranges, and is neither audited nor logged', async () => {
    const [shelf, reader] = await Promise.all([Shelf.open(running), running.api.as('reader', 'admin-readonly')]);
    shelf.put('talks/a.mp4', BYTES);
    const audit = await running.api.ok('GET', '/audit');
    const { data } = await reader.graphql(
      `mutation { createContentDownload(vhost: "_defaultVHost_", application: "${shelf.name}", path: "talks/a.mp4") { path expiresAt } }`,
    );
    const { path, expiresAt } = data.createContentDownload;
    expect(Date.parse(expiresAt)).toBeLessThanOrEqual(Date.now() + 300_000);
    const { bytes, headers } = await get(path);
    expect(bytes.equals(BYTES)).toBe(true);
    expect(headers).toMatchObject({
      'content-disposition': 'attachment; filename="a.mp4"',
      'content-length': '1200000',
    });

    const part = await get(path, { range: 'bytes=500000-1099999', 'if-range': headers.etag });
    expect([part.status, part.bytes.equals(BYTES.subarray(500_000, 1_100_000))]).toEqual([206, true]);
    expect((await get(path, { range: 'bytes=5-', 'if-range': '"1"' })).status).toBe(200);
    expect((await get(path, { range: 'bytes=1200000-' })).status).toBe(416);
    expect((await get(path, {}, 'HEAD')).headers['content-length']).toBe('1200000');
    expect((await get(path.slice(0, -2))).status).toBe(404);
    const direct = await get(`/api/v1${shelf.path}/files/talks/a.mp4`, { authorization: `Bearer ${reader.token}` });
    expect(direct.bytes.equals(BYTES)).toBe(true);

    expect(await running.api.ok('GET', '/audit')).toEqual(audit);
    expect(running.server.stderr).not.toContain(path.split('/').at(-1).slice(0, 40));
    expect(Buffer.from(path.split(/[/.]/).at(-2), 'base64url').toString()).not.toContain(reader.token);
  });

  it('names the file in ASCII, and lets nothing in it run', async () => {
    const shelf = await Shelf.open(running);
    for (const [name, disposition] of [
      ['page.html', 'filename="page.html"'],
      ["é (1)'.svg", `filename="_ (1)'.svg"; filename*=UTF-8''%C3%A9%20%281%29%27.svg`],
      ['a"\r\n%41日.js', `filename="a____41_.js"; filename*=UTF-8''a%22%0D%0A%2541%E6%97%A5.js`],
    ]) {
      shelf.put(name, '');
      const path = `/api/v1${shelf.path}/files/${encodeURIComponent(name)}`;
      expect((await get(path, { authorization: `Bearer ${running.api.token}` })).headers).toMatchObject({
        'content-disposition': `attachment; ${disposition}`,
        'content-type': 'application/octet-stream',
        'content-security-policy': expect.stringMatching(/default-src 'none'.*sandbox$/),
        'x-content-type-options': 'nosniff',
      });
    }
  });

  it('ends with the login or key that made it, and with the file', async () => {
    const [shelf, user] = await Promise.all([Shelf.open(running), running.api.as('leaver', 'admin')]);
    shelf.put('a.txt', 'one');
    const key = await running.api.ok('POST', '/api-keys', { name: 'files', scopes: ['content:read'] });
    const makers = [user, new ApiClient(user.url, key.token), running.api];
    const links = await Promise.all(makers.map((api) => linkTo(shelf, 'a.txt', api)));
    const statuses = () => Promise.all(links.map(async (link) => (await get(link)).status));
    expect(await statuses()).toEqual([200, 200, 200]);
    await user.ok('POST', '/auth/logout');
    expect(await statuses()).toEqual([404, 200, 200]);
    await running.api.ok('DELETE', `/api-keys/${key.id}`);
    expect(await statuses()).toEqual([404, 404, 200]);
    shelf.put('a.txt', 'another');
    expect(await statuses()).toEqual([404, 404, 404]);
  });

  it('reaches nothing outside the folder, and no hidden file', async () => {
    const [shelf, other] = [await Shelf.open(running), await Shelf.open(running)];
    shelf.put('.hidden', 'secret');
    symlinkSync(other.put('a.txt', 'secret'), join(shelf.folder, 'link.txt'));
    for (const path of ['.hidden', 'link.txt', `../${other.name}/a.txt`, join(other.folder, 'a.txt'), 'none.mp4'])
      expect((await running.api.rest('POST', `${shelf.path}/download-links`, { path })).status, path).toBe(404);
  });

  it("keeps a camera's password from readers, and the operator's from tenants", async () => {
    const tenant = await Tenant.open(running);
    const [writer, reader, live] = [
      await tenant.login(),
      await tenant.login('tenant-readonly'),
      `${tenant.path}/applications/live`,
    ];
    await writer.ok('PUT', `${live}/content/cam.Stream`, 'rtsp://user:password@camera.example/');
    const status = async (api: ApiClient, path = 'cam.Stream') =>
      (await api.rest('POST', `${live}/download-links`, { path })).status;
    expect([await status(writer), await status(reader), await status(reader, 'cam.Stream/')]).toEqual([200, 403, 404]);
    await running.api.ok('PATCH', tenant.path, { hasTrustedFiles: true });
    expect([await status(writer), await status(running.api)]).toEqual([403, 200]);
  });
});

it("a recording's link gives a file that plays, until the recording is deleted", async () => {
  const [studio, { tags, frames }] = await Promise.all([Studio.open(running), clip({ seconds: 2 })]);
  await studio.publish(tags);
  const { id, urls } = await until('the recording', async () =>
    (await running.api.ok('GET', '/recordings')).items.find(({ state }) => state === 'finished'),
  );
  expect(urls.player).toBe(urls.hls.replace('playlist.m3u8', 'player.html'));
  const { data } = await running.api.graphql(`mutation { createRecordingDownload(id: "${id}") { path } }`);
  const { path } = data.createRecordingDownload;
  expect((await decode(running.api.url + path)).video).toEqual(frames.video);
  await until('the deletion', async () => (await running.api.rest('DELETE', `/recordings/${id}`)).status === 204);
  expect((await get(path)).status).toBe(404);
});

it('If-None-Match: * replaces no file, not even one that came during the upload', async () => {
  const shelf = await Shelf.open(running);
  const put = async (path: string, body: unknown) =>
    (await running.api.rest('PUT', `${shelf.path}/${path}`, body, { 'if-none-match': '*' })).status;
  expect([await put('content/a.txt', 'first'), await put('content/a.txt', 'second')]).toEqual([200, 412]);
  const set = { renditions: [{ source: 'a' }] };
  expect([await put('adaptive-sets/set', set), await put('adaptive-sets/set', set)]).toEqual([200, 412]);

  const headers = { authorization: `Bearer ${running.api.token}`, 'if-none-match': '*' };
  const slow = request(`${running.api.url}/api/v1${shelf.path}/content/b.txt`, { method: 'PUT', headers });
  const status = new Promise((resolve) => slow.on('response', (response) => resolve(response.resume().statusCode)));
  slow.write('slow');
  await until('its draft', () => readdirSync(shelf.folder).some((name) => name.startsWith('.upload-')));
  shelf.put('b.txt', 'quick');
  slow.end();
  expect(await status).toBe(412);
  expect(['a.txt', 'b.txt'].map((name) => readFileSync(join(shelf.folder, name), 'utf8'))).toEqual(['first', 'quick']);
});
