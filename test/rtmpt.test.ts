import { randomBytes } from 'node:crypto';
import { connect } from 'node:net';
import { describe, expect, it } from 'vitest';
import { clip, isPicture, saveTags } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { exchange } from './support/raw-http.js';
import { KEY, startServer, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { FILLER, GREETING, post, Tunnel } from './support/tunnel.js';

// Each request has a connection of its own, so the workers get them by turns.
const running = useServer(words`--workers 2`);
const open = (headers?: object) => Tunnel.open(running.server.port, headers);
const refused = (reason: RegExp) => running.server.logged({ msg: 'A client was refused.', reason });

describe('a tunnel whose requests reach two workers', () => {
  it('publishes and plays, and outlives the bad input of others', async () => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.joined(await (await open()).ask('play', stage.name, 'cam'));
    const publisher = await (await open()).ask('publish', stage.name, `cam?key=${KEY}`);
    await publisher.status('NetStream.Publish.Start');

    const unsigned = Buffer.concat([Buffer.from([6]), randomBytes(1536)]);
    const hugeMessage = Buffer.concat([GREETING, Buffer.from('03000000ffffff1400000000', 'hex'), Buffer.alloc(70_000)]);
    for (const [bytes, cause] of [
      [Buffer.from('GET / HTTP/1.1\r\n\r\n'), /neither RTMP nor RTMPE/],
      [unsigned, /handshake is not signed/],
      [hugeMessage, /RTMP message of 16777215 bytes/],
    ] as const) {
      const tunnel = await open();
      await tunnel.post('send', bytes);
      await refused(cause);
      await expect.poll(async () => (await tunnel.post('idle')).status).toBe(404);
    }
    expect(await exchange(running.server.port, unsigned)).toBe('');

    publisher.send(source.tags);
    await publisher.settle();
    await publisher.close();
    await stage.end();
    await player.lastWords();
    expect(await decode(saveTags(player.tags))).toEqual(source.frames);
  });

  it('takes requests by their numbers, and ends at one that is repeated', async () => {
    const tunnel = await open();
    expect((await tunnel.post('send', GREETING.subarray(0, 1), 1)).body).toEqual(Buffer.from([1]));
    const c1 = randomBytes(1536);
    const replies = await Promise.all([
      tunnel.post('send', c1.subarray(1000), 4),
      tunnel.post('send', c1.subarray(500, 1000), 3),
      tunnel.post('send', c1.subarray(0, 500), 2),
    ]);
    expect(replies[0].body.subarray(-1536)).toEqual(c1);
    expect(await tunnel.post('idle', FILLER, 4)).toMatchObject({
      status: 400,
      text: "The tunnel's request 4 came twice.\n",
    });
    expect((await tunnel.post('idle', FILLER, 5)).status).toBe(404);
  });

  it('ends when too much waits behind a missing request, or a body is cut off', async () => {
    const [gapped, cut] = [await open(), await open()];
    await gapped.post('idle');
    const early = Array.from({ length: 80 }, (_, index) => gapped.post('send', Buffer.alloc(15_000), index + 2));
    expect((await Promise.all(early)).map(({ status }) => status)).not.toContain(200);
    await refused(/that wait for their turn/);

    await cut.post('send', GREETING);
    const head = `POST /send/${cut.id}/1 HTTP/1.1\r\nHost: a\r\nContent-Type: application/x-fcs\r\nContent-Length: 9\r\n\r\n`;
    connect(running.server.port, '127.0.0.1')
      .on('error', () => undefined)
      .end(`${head}half`)
      .resume();
    expect((await cut.post('idle', FILLER, 2)).status).toBe(404);
  });

  it('answers what is not for a tunnel of this port', async () => {
    const [tenant, tunnel] = [await Tenant.open(running), await open()];
    const { port } = running.server;
    expect(tunnel.id).toMatch(/^[12]x[\da-f]{32}$/);
    expect((await post(port, '/fcs/ident2')).status).toBe(404);
    for (const id of ['1x0', '2x0', '9x0', 'x']) expect((await post(port, `/idle/${id}/0`)).status).toBe(404);
    expect((await post(tenant.port, `/idle/${tunnel.id}/0`)).status).toBe(404);
    expect((await tunnel.post('idle', Buffer.alloc(2000), 0)).status).toBe(413);
    await refused(/within the limit of 1024 bytes/);
    expect(running.server.stderr).not.toContain(tunnel.id);
    expect([(await tunnel.post('close')).status, (await tunnel.post('idle')).status]).toEqual([200, 404]);
  });

  it('finds its vhost by port or tcUrl, and its address behind a trusted proxy', async () => {
    const tenant = await Tenant.open(running, { domains: ['tunnel.example'] });
    const proxied = { 'X-Forwarded-For': '203.0.113.7' };
    await (await (await Tunnel.open(tenant.port, proxied)).ask('play', 'live', 'cam')).status('NetStream.Play.Start');
    await running.api.ok('PATCH', '/settings', { trustedProxies: ['127.0.0.1'] });
    await (await (await open(proxied)).ask('play', 'live', 'cam', 'tunnel.example')).status('NetStream.Play.Start');
    const { items } = await running.api.ok('GET', `/connections?vhost=${tenant.name}`);
    expect(items.map(({ remoteAddress }) => remoteAddress)).toEqual(['127.0.0.1', '203.0.113.7']);
  });
});

it('bounds tunnels in number, and stops with some open', async () => {
  const server = await startServer(
    words`--max-tunnels 3 --max-tunnels-per-address 2 --max-idle-seconds 600 --max-first-request-seconds 600`,
  );
  const api = await server.admin();
  await api.ok('PATCH', '/settings', { trustedProxies: ['127.0.0.1'] });
  const [source, stage] = await Promise.all([clip(), Stage.open({ server, api })]);
  const from = (address: string) => Tunnel.open(server.port, { 'X-Forwarded-For': address });
  const [first, second] = [await from('203.0.113.1'), await from('203.0.113.1')].map((each) =>
    each.ask('play', stage.name, 'cam'),
  );
  await expect(from('203.0.113.1')).rejects.toThrow('This address is at its limit of 2 RTMPT tunnels.');
  await from('203.0.113.2');
  await expect(from('203.0.113.3')).rejects.toThrow('The server is at its limit of 3 RTMPT tunnels.');

  const [player, leaving] = await Promise.all([first, second]);
  await Promise.all([player, leaving].map((each) => each.status('NetStream.Play.Start')));
  await leaving.close();
  await stage.logged({ msg: 'The viewer left.', transport: 'rtmpt' });
  await expect.poll(() => from('203.0.113.1')).toBeInstanceOf(Tunnel);

  await stage.publishTags(source.tags);
  await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(source.frames.video.length);
  expect(await server.kill('SIGTERM')).toBe(0);
  await player.lastWords();
  expect(server.logs.filter(({ level }) => level === 'error')).toEqual([]);
});
