import { connect, type Socket } from 'node:net';
import { afterEach, beforeAll, expect, it } from 'vitest';
import { clip, isPicture, shifted } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { rawGet } from './support/raw-http.js';
import { errorsOf, limitProcess } from './support/resources.js';
import { RtspPeer } from './support/rtsp-peer.js';
import { type Running, startServer } from './support/server.js';
import { Shelf, UNPACED } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

// Node raises its soft limit of descriptors to the hard one, in this process and in the server's. That must be 8,192.

const AMPLE = 8192;
const RUN_OUT =
  'File descriptors have run out. Silent connections are closed, and then new ones refused. Raise ulimit -n.';
const TO_SPARE = 'There are file descriptors to spare again.';

const running = {} as Running;
const sockets = new Set<Socket>();
const film = () => clip({ seconds: 1, size: '64x36', audio: ['-an'] });
let shelf: Shelf;

const limit = (command: 'api' | 'media', count: number) => limitProcess(running.server, command, 'nofile', count);
const portOf = (command: string) =>
  command === 'api' ? Number(new URL(running.server.adminUrl).port) : running.server.port;
const linesOf = (process: string, msg: string) =>
  running.server.logs.filter((line) => line.process === process && line.msg === msg);

/** In batches that fit any kernel's backlog. With a request, each waits for its answer or its end. */
async function crowd(port: number, count: number, request = '') {
  const open = () =>
    new Promise((resolve) => {
      const socket = connect(port, '127.0.0.1');
      sockets.add(socket);
      socket.on('error', () => undefined).on('close', () => resolve(sockets.delete(socket)));
      socket.once(request ? 'data' : 'connect', resolve).resume();
      if (request) socket.write(request);
    });
  for (let opened = 0; opened < count; opened += 100) await Promise.all(Array.from({ length: 100 }, open));
}

function disperse() {
  for (const socket of sockets) socket.resetAndDestroy();
  sockets.clear();
}

/** A new viewer and a new caller of the API, on connections of their own. */
async function expectService() {
  expect((await decode(shelf.url('film.flv', 'rtmp'), UNPACED)).video).toEqual((await film()).frames.video);
  const authorization = `Authorization: Bearer ${running.api.token}\r\n`;
  expect(await rawGet(portOf('api'), `/api/v1${shelf.path}/content`, 'localhost', authorization)).toMatch(
    /^HTTP\/1.1 200.*film\.flv/s,
  );
}

/** A live stream with viewers. The function sends it another second, and waits until they have all of it. */
async function liveStream(streamType = 'live') {
  const [{ tags }, stage] = await Promise.all([
    film(),
    Stage.open(running, {}, streamType, { recording: { makesPoster: false } }),
  ]);
  const [viewer, publisher] = [await stage.player(), await stage.publisher()];
  let rounds = 0;
  const round = async () => {
    publisher.send(shifted(tags, 1000 * rounds++));
    await until('the viewer to have every picture', () => viewer.tags.filter(isPicture).length === 25 * rounds);
  };
  await round();
  return { stage, publisher, round };
}

beforeAll(async () => {
  running.server = await startServer(['--max-first-request-seconds', '600', '--max-idle-seconds', '600']);
  running.api = await running.server.admin();
  shelf = await Shelf.open(running);
  shelf.put('film.flv', await film());
  for (const command of ['api', 'media'] as const) limit(command, AMPLE);
});
afterEach(disperse);

it.for(['media', 'api'])('5,000 silent connections to the %s process keep nobody out', async (command) => {
  await crowd(portOf(command), 5000);
  await expectService();
  expect([sockets.size, errorsOf(running.server)]).toEqual([5000, []]);
});

it('where descriptors are few, silent connections give way, and then new ones are refused', async () => {
  const { stage, round } = await liveStream();
  const rtsp = await RtspPeer.open(stage.urls.rtsp);
  await rtsp.ask('OPTIONS', stage.urls.rtsp);
  const commands = ['media', 'api'] as const;
  // With these the server is past its new limit, and so says when it has learnt of that.
  for (const command of commands) await crowd(portOf(command), 300);
  await expectService();
  for (const command of commands) limit(command, 256);
  for (const command of commands) await running.server.logged({ process: command, msg: RUN_OUT, limit: 256 });

  for (const command of commands) await crowd(portOf(command), 1000);
  await expectService();
  await round();
  await expect.poll(() => sockets.size).toBeLessThan(2 * 256);

  for (const command of commands) await crowd(portOf(command), 300, 'GET /a HTTP/1.1\r\nHost: localhost\r\n\r\n');
  await round();
  expect((await rtsp.ask('OPTIONS', stage.urls.rtsp)).status).toBe(200);
  disperse();

  for (const command of commands) {
    const total = (name: string) => linesOf(command, TO_SPARE).reduce((sum, line) => sum + line[name], 0);
    await until(
      'the shortage to end',
      () => total('turnedAway') > 0 && linesOf(command, TO_SPARE).length === linesOf(command, RUN_OUT).length,
    );
    expect(total('silentClosed')).toBeGreaterThan(1000);
    // On a busy machine the shortage may seem over between two steps.
    expect(linesOf(command, RUN_OUT).length).toBeLessThan(5);
  }
  await expectService();
  expect(errorsOf(running.server).filter((line) => !line.endsWith(RUN_OUT))).toEqual([]);
});

it('with no descriptor at all, viewers go on, requests name the cause, and jobs wait', async () => {
  limit('api', AMPLE);
  const { stage, publisher, round } = await liveStream('live-record');
  const recordings = async () => (await running.api.ok('GET', `/recordings?${stage.scope}`)).items;
  await until('the recording', async () => (await recordings())[0]);
  const watched = await liveStream();
  const early = connect(running.server.port, '127.0.0.1');
  let replies = '';
  early.on('data', (data) => (replies += data));
  const ask = (path: string) => early.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  ask('/a');
  await until('a reply', () => replies);
  const errors = errorsOf(running.server).length;

  shelf.put('unread.flv', await film());
  limit('media', 3);
  await running.server.logged({ msg: RUN_OUT, limit: 3 });
  await round();
  ask(`/${shelf.name}/unread.flv/playlist.m3u8`);
  await expect.poll(() => replies).toMatch(/HTTP\/1.1 503.*too many files are open/s);
  await publisher.close();
  await running.server.logged({ msg: 'Jobs are waiting for their queue.', reason: /EMFILE/ });
  await watched.round();
  expect((await running.api.rest('DELETE', `/recordings/${(await recordings())[0].id}`)).status).toBeLessThan(300);

  const ends = linesOf('media', TO_SPARE).length;
  limit('media', AMPLE);
  await running.server.logged({ process: 'media', msg: TO_SPARE }, ends + 1);
  await Promise.all([expectService(), watched.round()]);
  early.destroy();
  expect(errorsOf(running.server, errors).filter((line) => !/run out|too many files are open/.test(line))).toEqual([]);
});
