import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { writeAmf } from '#libs/formats/amf0/writer';
import { clip, DATA, isPicture, shifted, VIDEO } from './support/clips.js';
import { ffmpeg, steps, words } from './support/ffmpeg.js';
import { exchange, rawGet } from './support/raw-http.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer(words`--max-first-request-seconds 3 --max-idle-seconds 6 --max-rtmp-message-bytes 1000000`);
const refusal = (reason: RegExp) => running.server.logged({ msg: 'A client was refused.', reason });
const ask = (verb: 'publish' | 'play', app: string, name: string) =>
  RtmpClient.ask(verb, running.server.port, app, name);
const nested = (levels: number) => (levels === 0 ? 1 : { inner: nested(levels - 1) });

// A bystander's stream runs throughout, and must lose nothing to any of this.
let bystander: { viewer: RtmpClient; encoder: ReturnType<typeof ffmpeg> };
beforeAll(async () => {
  const [source, stage] = await Promise.all([
    clip({ seconds: 100, size: '160x90', audio: ['-an'] }),
    Stage.open(running),
  ]);
  bystander = {
    viewer: await stage.player(),
    encoder: ffmpeg(words`-re -i ${source.path} -c copy -f flv ${stage.urls.publish}`),
  };
});
afterAll(async () => {
  expect([bystander.viewer.isClosed, bystander.encoder.stderr]).toEqual([false, '']);
  expect(new Set(steps(bystander.viewer.tags.filter(isPicture).map((tag) => tag.timestampMs)))).toEqual(new Set([40]));
  await bystander.encoder.kill();
});

describe.concurrent('ffmpeg is told why it may not publish', () => {
  it.for([
    ['live/cam?key=not-the-key', /The publish key is wrong/],
    ['live/cam', /Publishing needs the application's key/],
    ['nowhere/cam', /There is no application "nowhere"/],
    [`vod/cam?key=${KEY}`, /stream type "default", which is not live/],
  ] as const)('to %s', async ([path, reason], { expect }) => {
    const encoder = ffmpeg(
      words`-i ${(await clip()).path} -c copy -f flv ${`rtmp://127.0.0.1:${running.server.port}/${path}`}`,
    );
    expect(await encoder.exited).not.toBe(0);
    expect(encoder.stderr).toMatch(reason);
    expect(await refusal(reason)).toMatchObject({ protocol: 'rtmp', remoteAddress: '127.0.0.1' });
    expect(running.server.stderr).not.toContain('not-the-key');
  });
});

describe.concurrent('RTMP answers with its own error, hangs up, and logs', () => {
  it.for([
    ['publish', 'missing', 'cam', 'NetConnection.Connect.Rejected', /no application "missing"/],
    ['publish', 'live', 'cam?key=x', 'NetStream.Publish.Denied', /key is wrong/],
    ['publish', 'live', `?key=${KEY}`, 'NetStream.Publish.BadName', /names no stream/],
    ['publish', 'live', `a/../../b?key=${KEY}`, 'NetStream.Publish.BadName', /only dots/],
    ['publish', 'live', `a\n{"forged":1}?key=${KEY}`, 'NetStream.Publish.BadName', /cannot hold %0A/],
    ['publish', 'live', `${'n'.repeat(256)}?key=${KEY}`, 'NetStream.Publish.BadName', /limit of 255 bytes/],
    ['play', 'live', '..%5Cb', 'NetStream.Play.StreamNotFound', /cannot hold the character \\/],
    ['play', 'vod', 'mp4:a.mp4', 'NetStream.Play.StreamNotFound', /no file "a.mp4"/],
  ] as const)('for %s on %s of %j', async ([verb, app, name, code, reason], { expect }) => {
    expect(await (await ask(verb, app, name)).lastWords()).toMatchObject({
      code,
      description: expect.stringMatching(reason),
    });
    await refusal(reason);
  });

  const raw =
    (...bytes: number[]) =>
    (client: RtmpClient) =>
      client.socket.write(Buffer.from(bytes));
  const commandBody = (body: Buffer) => (client: RtmpClient) => client.send([{ type: 20, timestampMs: 0, body }]);
  it.for([
    ['a chunk with nothing before it', raw(0xc9, 1, 2, 3), /chunk stream 9 opens with a type 3 header/],
    ['a chunk size of 0', raw(2, 0, 0, 0, 0, 0, 4, 1, 0, 0, 0, 0, 0, 0, 0, 0), /0 is not a valid RTMP chunk size/],
    ['a command that is cut short', commandBody(Buffer.from([2, 0, 9, 1])), /AMF message is cut short/],
    ['a command with no name', commandBody(writeAmf(5)), /has no name/],
    ['a command before connect', commandBody(writeAmf('createStream', 1, null)), /must be "connect"/],
    ['silence after the handshake', () => undefined, /No complete request came within the limit of 3 s/],
  ] as const)('for %s', async ([, misbehave, reason], { expect }) => {
    const client = await RtmpClient.open(running.server.port);
    misbehave(client);
    expect(await client.lastWords()).toMatchObject({ level: 'error', description: expect.stringMatching(reason) });
    await refusal(reason);
  });

  it('for a client that connects and then neither publishes nor plays', async ({ expect }) => {
    const client = await RtmpClient.open(running.server.port);
    expect((await client.call('connect', { app: 'live' })).name).toBe('_result');
    expect((await client.call('noSuchMethod', null)).name).toBe('_error');
    expect((await client.lastWords()).description).toMatch(/neither published nor played within the limit of 6 s/);
  });

  it('for a connect with no command object', async ({ expect }) => {
    const client = await RtmpClient.open(running.server.port);
    expect((await client.call('connect')).args[0]).toMatchObject({ code: 'NetConnection.Connect.Rejected' });
  });

  it('for one stream too many', async ({ expect }) => {
    const client = await ask('play', (await Stage.open(running)).name, 'cam');
    for (let id = 2; id <= 16; id++) expect((await client.call('createStream', null)).args).toEqual([id]);
    await client.call('createStream', null);
    expect((await client.lastWords()).description).toMatch(/limit of 16 RTMP streams/);
  });

  const filler = (bytes: number, type = 99) => ({ type, streamId: 1, timestampMs: 0, body: Buffer.alloc(bytes) });
  it.for([
    [
      'a message past its limit',
      (client) => client.send([filler(1_000_001)]),
      /1000001 bytes is past the limit of 1000000/,
    ],
    [
      'metadata that nests too deep',
      (client) => client.send([{ type: DATA, timestampMs: 0, body: writeAmf('onMetaData', nested(33)) }]),
      /nest past/,
    ],
    ['an aggregate that is cut short', (client) => client.send([{ ...filler(5, 22) }]), /FLV tags is cut short/],
    [
      'nothing but damaged frames',
      (client) =>
        client.send(
          Array(50).fill({ type: VIDEO, timestampMs: 0, body: Buffer.from([0x17, 1, 0, 0, 0, 9, 9, 9, 9, 9]) }),
        ),
      /neither NAL lengths/,
    ],
    ['no media at all', () => undefined, /No media came within the limit of 6 s/],
  ] as const)("for a publisher's %s", async ([, misbehave, reason], { expect }) => {
    const stage = await Stage.open(running);
    const publisher = await stage.publisher();
    publisher.send([filler(1_000_000)]);
    await publisher.settle();
    misbehave(publisher);
    expect((await publisher.lastWords()).description).toMatch(reason);
    await stage.logged({ msg: 'The publisher left.', reason });
  });

  it('but one damaged frame costs only itself', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const damaged = source.tags.filter(isPicture)[70];
    await stage.publishTags(
      shifted(
        source.tags.map((tag) => (tag === damaged ? { ...tag, body: tag.body.subarray(0, -3) } : tag)),
        0,
      ),
    );
    await expect
      .poll(() => player.tags.filter(isPicture))
      .toMatchObject(source.tags.filter(isPicture).toSpliced(70, 1));
    await stage.logged({ msg: 'Some of the input was skipped.', reason: /NAL lengths/ });
  });
});

describe.concurrent('the streaming port closes on', () => {
  it.for([
    ['junk', Buffer.from([0xde, 0xad, 0xbe, 0xef]), /^$/, /neither RTMP, RTSP nor HTTP/],
    ['half a TLS handshake', Buffer.from([0x16, 3, 1]), /^$/, /No complete request/],
    ['silence', '', /^$/, /No complete request/],
    ['half an RTMP handshake', Buffer.alloc(500, 3), /^$/, /No complete request/],
    [
      'half of a second HTTP request',
      'GET /a HTTP/1.1\r\nHost: a\r\n\r\nGET /b HT',
      /HTTP\/1.1 408/,
      /No complete request/,
    ],
    ['text that is not HTTP', 'HELLO there\r\n\r\n', /^HTTP\/1.1 400/, /not valid HTTP/],
  ] as const)('%s', async ([, bytes, reply, reason], { expect }) => {
    expect(await exchange(running.server.port, bytes)).toMatch(reply);
    await refusal(reason);
  });
});

describe.concurrent('HTTP names the cause', () => {
  it.for([
    ['/absent/cam/playlist.m3u8', 404, /no application "absent"/],
    ['/live/absent/playlist.m3u8', 404, /Nobody is publishing/],
    ['/live/absent.flv?key=secret-in-a-query', 404, /Nobody is publishing/],
    ['/live/../../etc/playlist.m3u8', 400, /only dots/],
    ['/live/a%2Fb/playlist.m3u8', 400, /cannot hold the character \//],
    ['/live/%3Cscript%3E.flv', 400, /cannot hold the character </],
    ['/%3Cscript%3E/cam.flv', 404, /no valid application/],
    ['/live/playlist.m3u8', 400, /names no stream/],
    ['/index.html', 404, /Streams are at/],
  ] as const)('for %s', async ([path, status, reason], { expect }) => {
    const reply = await rawGet(running.server.port, path, 'localhost', `X: ${'x'.repeat(16_000)}\r\n`);
    expect(reply).toMatch(new RegExp(`^HTTP/1.1 ${status}`));
    expect(reply).toMatch(reason);
    await running.server.logged({ path: path.split('?')[0], reason });
    expect(running.server.stderr).not.toContain('secret-in-a-query');
  });
});
