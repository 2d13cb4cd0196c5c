import { appendFileSync, readFileSync, truncateSync } from 'node:fs';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it } from 'vitest';
import { writeAmf } from '#libs/formats/amf0/writer';
import { ApiClient } from './support/api-client.js';
import { clip, isPicture, VIDEO } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { exchange } from './support/raw-http.js';
import { errorsOf, limitProcess } from './support/resources.js';
import { RtmpClient } from './support/rtmp-client.js';
import { PASSWORD, type Running, startServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

// Each limit at its default, from below and from above, on one server whose memory is capped.

const [KIB, MIB] = [2 ** 10, 2 ** 20];
const HEAP_MIB = 192;
/** What each process may take beyond what it has when idle, Buffers included. */
const GROWTH_MIB = { api: 384, media: 704 };

const running = {} as Running;
const idleBytes = { api: 0, media: 0 };
let shelf: Shelf;

const cap = (command: 'api' | 'media', mebibytes: number) =>
  limitProcess(running.server, command, 'data', idleBytes[command] + mebibytes * MIB);
const film = () => clip({ seconds: 1, size: '64x36', audio: ['-an'], extension: 'mp4' });
const portOf = (name: string) =>
  name === 'admin' ? Number(new URL(running.server.adminUrl).port) : running.server.port;
const problemsOf = (name: string) =>
  until(`${name} to be read`, async () => {
    const { problems } = await running.api.ok('GET', `${shelf.path}/content/${name}`);
    return !/not been read yet/.test(problems[0]) && problems;
  });

/** `head`, `filler` as often as it fits, spaces, and `tail`. */
function padded(bytes: number, head: string, filler: string, tail = '') {
  const room = bytes - head.length - tail.length;
  return head + filler.repeat(Math.floor(room / filler.length)) + ' '.repeat(room % filler.length) + tail;
}

/** A sparse file, whose index box ends in free space. */
async function putFilm(name: string, indexBytes: number) {
  const bytes = readFileSync((await film()).path);
  const indexAt = bytes.lastIndexOf('moov') - 4;
  const free = Buffer.from('....free');
  free.writeUInt32BE(indexAt + indexBytes - bytes.length);
  bytes.writeUInt32BE(indexBytes, indexAt);
  const place = shelf.put(name, bytes);
  appendFileSync(place, free);
  truncateSync(place, indexAt + indexBytes);
}

/** An H.264 picture of one NAL unit. */
function picture(bytes: number, timestampMs: number) {
  const body = Buffer.alloc(bytes, 0x88);
  body.set([0x27, 1, 0, 0, 0, 0, 0, 0, 0, 0x41]);
  body.writeUInt32BE(bytes - 9, 5);
  return { type: VIDEO, timestampMs, body };
}

/** A stream whose one viewer has had its first second, and forgotten it. */
async function watchedStream() {
  const [{ tags }, stage] = await Promise.all([
    clip({ seconds: 1, size: '64x36', audio: ['-an'] }),
    Stage.open(running),
  ]);
  const [viewer, publisher] = [await stage.player(), await stage.publisher()];
  publisher.setChunkSize(64 * KIB);
  publisher.send(tags);
  await until('the first second', () => viewer.tags.filter(isPicture).length === 25);
  viewer.messages.length = 0;
  return { stage, viewer, publisher };
}

beforeAll(async () => {
  running.server = await startServer([], undefined, { NODE_OPTIONS: `--max-old-space-size=${HEAP_MIB}` });
  running.api = await running.server.admin();
  shelf = await Shelf.open(running);
  for (const command of ['api', 'media'] as const) {
    const status = readFileSync(`/proc/${running.server.childProcess(command).pid}/status`, 'utf8');
    idleBytes[command] = KIB * Number(/VmData:\s+(\d+)/.exec(status)[1]);
    cap(command, GROWTH_MIB[command]);
  }
});

it('the cap bites: with less room than an index takes, that one request fails', async () => {
  await putFilm('first.mp4', 256 * MIB);
  cap('media', 200);
  const { status } = await shelf.get('first.mp4/playlist.m3u8').finally(() => cap('media', GROWTH_MIB.media));
  expect(status).toBe(500);
  expect((await running.server.logged({ level: 'error' })).err.message).toMatch(/allocation failed/);
});

describe('RTMP', () => {
  const message = (type: number, bytes: number) => ({ type, streamId: 1, timestampMs: 0, body: Buffer.alloc(bytes) });

  it('a message of 16 MiB, which is the most that its header can announce', async () => {
    const { viewer, publisher } = await watchedStream();
    const largest = picture(16 * MIB - 4, 1000);
    publisher.send([message(99, 16 * MIB - 1), largest]);
    const received = await until('the picture', () => viewer.tags.find(isPicture));
    expect(received.body.equals(largest.body)).toBe(true);
    await publisher.close();
  });

  it("32 MiB of a publisher's unfinished messages", async () => {
    const { publisher } = await watchedStream();
    const chunks = [97, 98, 99].flatMap((type) => publisher.chunker.chunks(message(type, 12 * MIB)).slice(0, -1));
    const fitting = (32 * MIB) / (64 * KIB);
    publisher.socket.write(Buffer.concat(chunks.slice(0, fitting - 1)));
    await publisher.settle();
    publisher.socket.write(chunks[fitting - 1]);
    publisher.send([message(96, 1)]);
    expect((await publisher.lastWords()).description).toMatch(
      /unfinished RTMP messages are past the limit of 33554432/,
    );
  });

  it('takes memory for the bytes that arrive, and not for the 3 GiB that are announced', async () => {
    const { publisher } = await watchedStream();
    publisher.setChunkSize(128);
    for (let type = 40; type < 232; type++) {
      const [first] = publisher.chunker.chunks(message(type, 128));
      first.writeUIntBE(16 * MIB - 1, first.length - 128 - 8, 3);
      publisher.socket.write(first);
    }
    await expect(publisher.settle()).resolves.toBeUndefined();
    await publisher.close();
  });

  const nested = (levels: number) => (levels === 0 ? 1 : { inner: nested(levels - 1) });
  const ofBytes = (bytes: number) => ({
    app: 'live',
    padding: 'p'.repeat(bytes - writeAmf('connect', 1, { app: 'live', padding: '' }).length),
  });
  it.for([
    ['64 KiB before admission', ofBytes, 64 * KIB, /65537 bytes is past the limit of 65536/],
    ['32 levels of AMF', (levels) => ({ app: 'live', ...nested(levels) }), 32, /nest past the limit of 32/],
  ] as const)('%s', async ([, objectOf, limit, reason]) => {
    const [below, above] = [await RtmpClient.open(running.server.port), await RtmpClient.open(running.server.port)];
    expect((await below.call('connect', objectOf(limit))).name).toBe('_result');
    await above.call('connect', objectOf(limit + 1));
    expect((await above.lastWords()).description).toMatch(reason);
    await running.server.logged({ msg: 'A client was refused.', reason });
    await below.close();
  });
});

describe('a header block of 16 KiB', () => {
  // Node's parser leaves the method, the version and the separators out of its count.
  it.for([
    ['streaming', 'GET /crossdomain.xml HTTP/1.1', 64, 431],
    ['admin', 'GET /healthz HTTP/1.1', 64, 431],
    ['streaming', 'OPTIONS * RTSP/1.0', 1, 400],
  ] as const)('on the %s port: %s', async ([port, line, excess, status]) => {
    const head = (bytes: number) =>
      padded(bytes, `${line}\r\nHost: localhost\r\nCSeq: 1\r\nConnection: close\r\nX: `, 'x', '\r\n\r\n');
    const below = connect(portOf(port), '127.0.0.1');
    below.write(head(16 * KIB));
    expect(String(await new Promise((done) => below.once('data', done)))).toMatch(/^\S+ 200/);
    below.destroy();
    expect(await exchange(portOf(port), head(16 * KIB + excess))).toMatch(
      new RegExp(`^\\S+ ${status}.*limit of 16384 bytes`, 's'),
    );
  });
});

describe('the API', () => {
  const login = `{"username":"admin","password":"${PASSWORD}"`;
  const query = '{"query":"{ __typename }"';
  it.for([
    ['/api/v1/auth/login', login],
    ['/graphql', query],
  ])('a body of 1 MiB for %s', async ([path, opening]) => {
    expect((await running.api.send('POST', path, padded(MIB, opening, ' ', '}'))).status).toBe(200);
    expect(await running.api.send('POST', path, padded(MIB + 1, opening, ' ', '}'))).toMatchObject({
      status: 413,
      body: { detail: 'The body is past the limit of 1048576 bytes.' },
    });
  });

  it('32 levels of JSON', async () => {
    const ofLevels = (levels: number) =>
      `${query},"variables":{"a":${'['.repeat(levels - 2)}${']'.repeat(levels - 2)}}}`;
    expect((await running.api.send('POST', '/graphql', ofLevels(32))).body).toEqual({ data: { __typename: 'Query' } });
    expect((await running.api.send('POST', '/graphql', ofLevels(33))).body.detail).toMatch(/limit of 32 levels/);
  });

  // No path through the schema is 12 deep, so test/api-internals.test.ts tries that limit at a lower value.
  it("GraphQL's deepest path", async () => {
    const streams = 'streams { items { audio { channels } } }';
    const { errors } = await running.api.graphql(`{ vhosts { items { applications { items { ${streams} } } } } }`);
    expect(errors).toBeUndefined();
  });

  it('a GraphQL cost of 100,000', async () => {
    // 1 + 369 * (2 + 269 * 1), and one more for each further field.
    const costly = 'vhosts(limit: 369) { items { applications(limit: 269) { nextCursor } } }';
    expect((await running.api.graphql(`{ ${costly} }`)).errors).toBeUndefined();
    expect((await running.api.graphql(`{ ${costly} me { __typename } }`)).errors[0].message).toMatch(
      /costs 10000[12], past the limit of 100000/,
    );
  });

  it('ten failed logins a minute for an account, however they are sent', async () => {
    await running.api.ok('POST', '/users', { username: 'guessed', password: PASSWORD, role: 'admin-readonly' });
    const attempt = (password: string) =>
      new ApiClient(running.server.adminUrl).rest('POST', '/auth/login', { username: 'guessed', password });
    const replies = await Promise.all(Array.from({ length: 11 }, () => attempt('wrong')));
    expect(replies.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), 429]);
    const { status, headers, body } = await attempt(PASSWORD);
    expect([status, Number(headers.get('retry-after')) > 0]).toEqual([429, true]);
    expect(body.detail).toMatch(/limit of 10 a minute/);
    await running.server.admin();
  });
});

describe('files', () => {
  const smil = ['<smil><body><video src="mp4:small.mp4"/>', '</body></smil>'];
  const pastText = [expect.stringMatching(/past the limit of 16777216 bytes/)];
  beforeAll(async () => void shelf.put('small.mp4', await film()));

  it('a SMIL file of 16 MiB', async () => {
    shelf.put('below.smil', padded(16 * MIB, smil[0], ' ', smil[1]));
    truncateSync(shelf.put('above.smil', smil.join('')), 16 * MIB + 1);
    expect((await decode(shelf.url('smil:below.smil/playlist.m3u8'))).video).toEqual((await film()).frames.video);
    expect(await problemsOf('above.smil')).toEqual(pastText);
  });

  it.for([
    ['<a/>', /limit of 200000 tags/],
    [`<a${' b=""'.repeat(99)}/>`, /limit of 600000 attributes/],
  ] as const)('but not one that would take gigabytes to parse (%#)', async ([filler, reason]) => {
    shelf.put('dense.smil', padded(16 * MIB, smil[0], filler, smil[1]));
    expect(await problemsOf('dense.smil')).toEqual([expect.stringMatching(reason)]);
  });

  it('32 levels of XML', async () => {
    const ofLevels = (levels: number) =>
      `<smil>${'<par>'.repeat(levels - 2)}<video src="mp4:small.mp4"/>${'</par>'.repeat(levels - 2)}</smil>`;
    for (const levels of [32, 33]) shelf.put(`${levels}.smil`, ofLevels(levels));
    expect(await problemsOf('32.smil')).toEqual([]);
    expect(await problemsOf('33.smil')).toEqual([expect.stringMatching(/limit of 32 levels/)]);
  });

  it('a caption file of 16 MiB', async () => {
    const cue = `00:00:00,100 --> 00:00:00,900\n${'A line of a long speech. '.repeat(20)}\n\n`;
    shelf.put('below.srt', padded(16 * MIB, '', cue));
    truncateSync(shelf.put('above.srt', cue), 16 * MIB + 1);
    expect(await problemsOf('below.srt')).toEqual([]);
    expect(await problemsOf('above.srt')).toEqual(pastText);
  });

  it('a .stream file of 16 MiB, and one that would take gigabytes to parse', async () => {
    await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.1/32'] });
    const { stage, publisher } = await watchedStream();
    const cameras = await Shelf.open(running, {}, { streamType: 'rtp-live' });
    const play = (name: string, text: string) => {
      cameras.put(name, text);
      return RtmpClient.ask('play', running.server.port, cameras.name, name);
    };
    const viewer = await play('below.stream', padded(16 * MIB, `${stage.urls.rtmp}\n#`, 'x'));
    await until('a picture from the source', () => viewer.tags.some(isPicture));
    for (const [name, text, reason] of [
      ['above.stream', padded(16 * MIB + 1, `${stage.urls.rtmp}\n#`, 'x'), /limit of 16777216 bytes/],
      ['lines.stream', padded(16 * MIB, stage.urls.rtmp, '\n#'), /limit of 10000 lines/],
      ['json.stream', padded(16 * MIB, '{a:"', 'x', '"}'), /limit of 65536 characters/],
      ['lines.sdp', padded(16 * MIB, 'v=0\n', 'a=b\n'), /limit of 10000 lines/],
    ] as const) {
      const refused = await play(name, text);
      expect(await cameras.logged({ stream: name, reason })).toMatchObject({ level: 'warn' });
      refused.socket.destroy();
    }
    await Promise.all([viewer.close(), publisher.close()]);
  });

  it('an MP4 index box of 256 MiB', async () => {
    await Promise.all([putFilm('below.mp4', 256 * MIB), putFilm('above.mp4', 256 * MIB + 1)]);
    expect((await decode(shelf.url('below.mp4/playlist.m3u8'))).video).toEqual((await film()).frames.video);
    expect((await shelf.get('above.mp4/playlist.m3u8')).text).toMatch(/past the limit of 268435456 bytes/);
  });
});

// A busy machine only makes things later, so these check that nothing comes early.
describe.concurrent('in time', () => {
  it.for([
    ['streaming', 'GET /crossdomain.xml HTTP/1.1\r\n'],
    ['admin', 'GET /healthz HTTP/1.1\r\n'],
  ])('10 s for a first request on the %s port', async ([port, line], { expect }) => {
    const startMs = performance.now();
    const refusals = [line, ''].map(async (opening) => {
      const reply = await exchange(portOf(port), opening);
      expect(performance.now() - startMs).toBeGreaterThan(9900);
      return reply;
    });
    const slow = connect(portOf(port), '127.0.0.1');
    slow.write(line);
    await sleep(2000);
    slow.write('Host: localhost\r\n\r\n');
    expect(String(await new Promise((done) => slow.once('data', done)))).toMatch(/^HTTP\/1.1 200/);
    slow.destroy();
    const [half, silent] = await Promise.all(refusals);
    expect(half).toMatch(/^HTTP\/1.1 408.*limit of 10 s/s);
    // The streaming port can't know in which protocol to say it.
    if (port === 'admin') expect(silent).toBe(half);
    else await running.server.logged({ reason: /limit of 10 s/, protocol: undefined });
  });

  /** It comes on top of a viewer's queue. */
  const kernelBytes = ['wmem', 'rmem']
    .map((name, index) => Number(readFileSync(`/proc/sys/net/ipv4/tcp_${name}`, 'utf8').split(/\s/)[2 - index]))
    .reduce((sent, received) => sent + 4 * received);
  const SKIPS = { msg: "A viewer's queue is at its limit of 8388608 bytes or 6 s. It skips to a key frame." };
  const burst = (bytes: number, fromMs: number) =>
    Array.from({ length: Math.ceil(bytes / (64 * KIB)) }, (_, index) => picture(64 * KIB, fromMs + index));

  it("8 MiB in a viewer's queue", async ({ expect }) => {
    const [below, above] = [await watchedStream(), await watchedStream()];
    for (const { viewer } of [below, above]) viewer.socket.pause();
    const fitting = burst(8 * MIB - 64 * KIB, 1000);
    below.publisher.send(fitting);
    await below.publisher.settle();
    below.viewer.socket.resume();
    await expect.poll(() => below.viewer.tags.filter(isPicture).length).toBe(fitting.length);

    for (let count = 0; count < 12 + kernelBytes / MIB; count++) {
      above.publisher.send(burst(MIB, 1000 + 40 * count));
      await above.publisher.settle();
    }
    await above.stage.logged(SKIPS);
    above.viewer.socket.resume();
    await above.viewer.settle();
    expect(above.viewer.tags.filter(isPicture).length * 64 * KIB).toBeLessThan(10 * MIB + kernelBytes);
  });

  it.skipIf(kernelBytes > 7 * MIB)("6 s in a viewer's queue", async ({ expect }) => {
    const { stage, viewer, publisher } = await watchedStream();
    viewer.socket.pause();
    const startMs = Date.now();
    publisher.send(burst(7.5 * MIB, 1000));
    let timestampMs = 1200;
    const trickle = setInterval(() => publisher.send([picture(100, (timestampMs += 100))]), 100);
    const { time } = await stage.logged(SKIPS).finally(() => clearInterval(trickle));
    expect(Date.parse(time) - startMs).toBeGreaterThan(5000);
  });
});

it('and after all that the same processes serve, with no error but the first', async () => {
  expect((await decode(shelf.url('small.mp4/playlist.m3u8'))).video).toEqual((await film()).frames.video);
  expect(errorsOf(running.server)).toEqual(['media: A request failed.']);
});
