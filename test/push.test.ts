import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { createServer as createTlsServer } from 'node:tls';
import { expect, it } from 'vitest';
import { writeAmf } from '#libs/formats/amf0/writer';
import { ChunkReader } from '#libs/protocols/rtmp/chunk-reader';
import { readCommand } from '#libs/protocols/rtmp/command';
import { Chunker } from './support/chunker.js';
import { clip, isPicture, shifted } from './support/clips.js';
import { ffmpeg, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { longClip, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { startNodeMediaServer } from './support/peers.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { freePort, KEY, startServer, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { udpSocket } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer(words`--max-idle-seconds 5`);

async function onAir(server = running) {
  const [stage, source] = await Promise.all([Stage.open(server), longClip()]);
  const encoder = sendLive(source, words`-c copy -f flv ${stage.urls.publish}`);
  await stage.logged({ msg: 'A publisher joined.' });
  return { stage, source, encoder };
}

it.concurrent('a target gets all of a stream that starts later, and is closed when that ends', async ({ expect }) => {
  const [stage, source, port] = await Promise.all([Stage.open(running), clip(), freePort()]);
  const url = `rtmp://127.0.0.1:${port}/app/secret-name`;
  const receiver = startDecoder(url, ['-listen', '1']);
  const target = await stage.relay('push-targets', { url });
  expect(target.created).toMatchObject({ state: 'idle', url: `rtmp://127.0.0.1:${port}/app/***` });
  const [publisher, tags] = [await stage.publisher(), shifted(source.tags, 3_600_000)];
  publisher.send(tags.slice(0, 20));
  await target.shows({ state: 'running' });
  publisher.send(tags.slice(20));
  await publisher.settle();
  await publisher.close();
  await stage.end();
  await receiver.exited;
  expect(framesOf(receiver)).toMatchObject({ video: source.frames.video, audio: source.frames.audio });
  await target.shows({ state: 'idle' });
});

it.concurrent('a target is added while live, comes back after its server, and is removed', async ({ expect }) => {
  const [{ stage, source, encoder }, first] = await Promise.all([onAir(), startNodeMediaServer()]);
  const target = await stage.relay('push-targets', { url: first.url('out') });
  await target.shows({ state: 'running', bitsPerSecond: /^[1-9]\d{4,5}$/ });
  expect((await stage.streams())[0].viewers).toMatchObject({ push: 1, total: 1 });
  await first.peer.kill();
  await target.shows({ state: 'retrying', lastError: 'The connection failed: nothing listens there.' });
  const second = await startNodeMediaServer(first.port);
  await target.shows({ state: 'running' });
  expect(runOf(source.frames, await sample(second.url('out')))).toEqual(wholeRun(source.frames));
  await target.delete();
  await expect.poll(async () => (await stage.streams())[0].viewers.total).toBe(0);
  await Promise.all([encoder.kill(), second.peer.kill()]);
});

it.concurrent("a target's refusal is shown without its key, and its times start at 0", async ({ expect }) => {
  const [stage, destination] = await Promise.all([Stage.open(running), Stage.open(running)]);
  const [publisher, viewer] = await Promise.all([stage.publisher(), destination.player()]);
  publisher.send(shifted((await clip()).tags, 3_600_000));
  const target = await stage.relay('push-targets', { url: `${destination.urls.rtmp}?key=wrong-key` });
  await target.shows({ lastError: 'The server refused the stream: The publish key is wrong.' });
  await target.change({ url: destination.urls.publish });
  await expect.poll(() => viewer.tags.find(isPicture)?.timestampMs).toBe(0);
  expect(running.server.stderr).not.toContain('wrong-key');
});

/** Asks for Adobe's login as Wowza does, and hands a connection that has given it on to `port`. */
async function startAdobeGate(port: number) {
  const md5 = (text: string) => createHash('md5').update(text).digest('base64');
  const gate = createServer((socket) => {
    let received = Buffer.alloc(0);
    socket.on('error', () => undefined).write(Buffer.alloc(3073).fill(3, 0, 1));
    socket.on('data', function onData(data) {
      received = Buffer.concat([received, data]);
      const reader = new ChunkReader({ messageBytes: 4096, unfinishedBytes: 4096 });
      reader.push(received.subarray(3073));
      const message = reader.next();
      if (!message) return;
      const [, query = ''] = readCommand(message, 8).object.app.split('?');
      socket.off('data', onData);
      const given = new URLSearchParams(query.replaceAll('+', '%2B'));
      if (
        given.get('opaque') === 'b3Bh' &&
        given.get('response') === md5(`${md5('alicec2FsdAwonder')}b3Bh${given.get('challenge')}`)
      ) {
        const behind = connect(port, '127.0.0.1').on('error', () => undefined);
        let greeting = 3073;
        behind.on('data', (reply) => {
          socket.write(reply.subarray(greeting));
          greeting = Math.max(0, greeting - reply.length);
        });
        behind.write(received);
        return socket.pipe(behind);
      }
      const reason = given.has('response')
        ? 'authfailed'
        : 'needauth&user=alice&salt=c2FsdA&challenge=Y2hh&opaque=b3Bh';
      const description = `[ AccessManager.Reject ] : ${given.has('user') ? `[ authmod=adobe ] : ?reason=${reason}` : '[ code=403 need auth; authmod=adobe ] : '}`;
      const body = writeAmf('_error', 1, null, { level: 'error', code: 'NetConnection.Connect.Rejected', description });
      socket.end(new Chunker().write({ type: 20, streamId: 0, timestampMs: 0, body }));
    });
  });
  const gatePort = await freePort();
  gate.listen(gatePort, '127.0.0.1').unref();
  return gatePort;
}

it.concurrent("Adobe's login is given to a server that takes ffmpeg's", async ({ expect }) => {
  const [{ stage, source, encoder }, destination] = await Promise.all([onAir(), Stage.open(running)]);
  const port = await startAdobeGate(running.server.port);
  const urlWith = (login: string) => `rtmp://${login}127.0.0.1:${port}/${destination.name}/cam?key=${KEY}`;
  await ffmpeg(
    words`-i ${source.path} -t 1 -c copy -f flv ${urlWith('alice:wonder@').replace('/cam', '/other')}`,
  ).succeeded();
  const target = await stage.relay('push-targets', { url: urlWith('') });
  await target.shows({ lastError: /wants a login/ });
  await target.change({ url: urlWith('alice:wrong@') });
  await target.shows({ lastError: 'The server refused the login.' });
  await target.change({ url: urlWith('alice:wonder@') });
  await target.shows({ state: 'running' });
  expect(runOf(source.frames, await sample(destination.urls.rtmp))).toEqual(wholeRun(source.frames));
  await encoder.kill();
});

it.concurrent('RTMPS and RTSPS are used only with a certificate that is trusted', async ({ expect }) => {
  const [key, cert, port] = [scratchPath('key.pem'), scratchPath('cert.pem'), await freePort()];
  await new Process(
    'openssl',
    words`req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test
    -addext subjectAltName=IP:127.0.0.1 -keyout ${key} -out ${cert}`,
  ).succeeded();
  createTlsServer({ key: readFileSync(key), cert: readFileSync(cert) }, (socket) => {
    pipeline(socket, connect(running.server.port, '127.0.0.1'), socket, () => undefined);
  })
    .listen(port, '127.0.0.1')
    .unref();
  const server = await startServer([], undefined, { NODE_EXTRA_CA_CERTS: cert });
  const trusting = { server, api: await server.admin() };
  const [{ stage, source, encoder }, there, back, doubting] = await Promise.all([
    onAir(trusting),
    Stage.open(running),
    Stage.open(trusting),
    Stage.open(running),
  ]);
  const secure = (url: string) => url.replace(/:\/\/[^/]*/, `s://127.0.0.1:${port}`);
  await (await stage.relay('push-targets', { url: secure(there.urls.publish) })).shows({ state: 'running' });
  await (await back.relay('sources', { url: secure(there.urls.rtsp) })).shows({ state: 'running' });
  expect(runOf(source.frames, await sample(back.urls.rtmp))).toEqual(wholeRun(source.frames));
  await (
    await doubting.relay('sources', { url: secure(there.urls.rtmp) })
  ).shows({ lastError: /self-signed certificate/ });
  await Promise.all([encoder.kill(), server.kill('SIGTERM')]);
});

it.concurrent.for([
  ['', 1316],
  ['?rtpWrap=true', 1328],
] as const)('MPEG-TS to udp%s goes in datagrams of %i bytes', async ([query, length], { expect }) => {
  const [{ stage, source, encoder }, socket] = await Promise.all([onAir(), udpSocket()]);
  const datagrams: Buffer[] = [];
  socket.on('message', (datagram) => datagrams.push(datagram)).setRecvBufferSize(2 ** 20);
  await stage.relay('push-targets', { url: `udp://127.0.0.1:${socket.address().port}${query}` });
  await until('some seconds', () => datagrams.length > 150);
  await encoder.kill();
  expect(new Set(datagrams.map((datagram) => datagram.length))).toEqual(new Set([length]));
  const path = scratchPath('pushed.ts');
  writeFileSync(path, Buffer.concat(datagrams.map((datagram) => datagram.subarray(-1316))));
  expect(runOf(source.frames, await sample(path))).toEqual(wholeRun(source.frames));
  const verbose = ffmpeg(words`-v debug -i ${path} -c copy -f null -`);
  await verbose.succeeded();
  expect(verbose.stderr).not.toContain('Continuity check failed');
});

it('a stream has one target for a URL, which another stream may share', async () => {
  const stage = await Stage.open(running);
  const [url, isStarted] = ['rtmp://127.0.0.1:1/live/key', false];
  const first = await stage.relay('push-targets', { url, isStarted });
  const second = await stage.relay('push-targets', { url: `${url}2`, isStarted });
  for (const reply of [
    await running.api.rest('POST', `${stage.path}/push-targets`, { stream: stage.stream, url }),
    await running.api.rest('PATCH', second.path, { url }),
  ])
    expect([reply.status, reply.body.detail]).toEqual([409, expect.stringContaining(first.created.id)]);
  await first.change({ url });
  await stage.relay('push-targets', { stream: 'backup', url, isStarted });
  expect((await running.api.ok('GET', `${stage.path}/push-targets`)).items).toHaveLength(3);
});

it('a target that stops reading is dropped and dialled again, and costs other viewers nothing', async () => {
  const [stage, other] = await Promise.all([Stage.open(running, { hlsPlaylistSegments: 3 }), startNodeMediaServer()]);
  const { tags } = await clip({
    size: '1280x720',
    seconds: 1,
    video: words`-c:v libx264 -preset ultrafast -qp 1`,
    audio: ['-an'],
  });
  const [healthy, publisher] = [await stage.player(), await stage.publisher()];
  publisher.setChunkSize(60_000);
  const target = await stage.relay('push-targets', { url: other.url('out') });
  let rounds = 0;
  const send = async (sent: typeof tags) => {
    publisher.send(shifted(sent, 1000 * rounds++));
    await until(
      'the healthy viewer to get every frame',
      () => healthy.tags.filter(isPicture).length === sent.filter(isPicture).length,
    );
    healthy.messages.length = 0;
  };
  const hasLogged = (pattern: RegExp) =>
    running.server.logs.some((line) => line.application === stage.name && pattern.test(line.msg));
  await until('the target', async () => (await send(tags.slice(0, 3)), (await target.shows({})).state === 'running'));
  other.peer.child.kill('SIGSTOP');
  while (rounds < 200 && !hasLogged(/skips to a key frame/)) await send(tags);
  await until('the fault', async () => (await send(tags.slice(0, 3)), hasLogged(/^A relay has a fault/)));
  expect((await target.shows({ lastError: /./ })).lastError).toBe('The target reads too slowly.');
  other.peer.child.kill('SIGCONT');
  await until(
    'the target again',
    async () => (await send(tags.slice(0, 3)), (await target.shows({})).state === 'running'),
  );
});
