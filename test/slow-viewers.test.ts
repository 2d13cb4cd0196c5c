import { once } from 'node:events';
import { connect } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { expect, it } from 'vitest';
import { selfSigned } from './support/certificates.js';
import { clip, isHeader, isPicture, isVideo, saveTags, shifted } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { askOver } from './support/tunnel.js';
import { until } from './support/until.js';

const running = useServer(words`--max-idle-seconds 5`);
/** About 3 MB in one group of pictures, so that a few rounds fill the kernel's buffers and then a viewer's queue. */
const heavyClip = () =>
  clip({ size: '1280x720', seconds: 1, video: words`-c:v libx264 -preset ultrafast -qp 1`, audio: ['-an'] });

/** Sends the clip once more on each call, and waits until the healthy viewer has all of it. */
async function feed(stage: Stage) {
  const { tags } = await heavyClip();
  const [healthy, publisher] = [await stage.player(), await stage.publisher()];
  publisher.setChunkSize(60_000);
  let rounds = 0;
  return async () => {
    publisher.send(shifted(tags, 1000 * rounds++));
    await until('the healthy viewer to get every frame', () => healthy.tags.filter(isPicture).length === 25);
    healthy.messages.length = 0;
  };
}

const skips = (stage: Stage) =>
  running.server.logs.filter((line) => line.application === stage.name && /skips/.test(line.msg));

it('skips a viewer that falls behind to a key frame, with the others unaffected', async () => {
  const [source, stage] = await Promise.all([heavyClip(), Stage.open(running)]);
  const round = await feed(stage);
  const slow = await stage.player();
  slow.socket.pause();
  let rounds = 0;
  for (; rounds < 50 && skips(stage).length === 0; rounds++) await round();
  await round();
  slow.socket.resume();
  await slow.settle();
  const queued = slow.tags.filter(isPicture).length;
  await round();
  await expect.poll(() => slow.tags.filter(isPicture)).toHaveLength(queued + 25);

  expect(queued).toBeLessThan(25 * rounds);
  expect(slow.tags.filter(isHeader)).toHaveLength(2);
  const { video, complaints } = await decode(saveTags(slow.tags.filter(isVideo)));
  expect(complaints).toBe('');
  expect(video).toEqual([...Array(rounds).fill(source.frames.video).flat().slice(0, queued), ...source.frames.video]);
});

it('drops viewers that read nothing or 1 kB/s, and holds no more for them than their queues', async () => {
  const stage = await Stage.open(running, { hlsPlaylistSegments: 3 });
  const round = await feed(stage);
  const stalled = await stage.player();
  stalled.socket.pause();
  const trickling = connect(running.server.port, '127.0.0.1').on('error', () => undefined);
  await once(trickling, 'connect');
  await stage.joined(trickling.write(`GET /${stage.name}/cam.flv HTTP/1.1\r\nHost: localhost\r\n\r\n`));
  const trickle = setInterval(() => trickling.read(100), 100);

  try {
    const dropped = () =>
      running.server.logs.filter((line) => line.application === stage.name && /too slowly/.test(line.reason));
    let rounds = 0;
    for (; rounds < 1000 && dropped().length < 2; rounds++) await round();
    expect(
      dropped()
        .map((line) => line.protocol)
        .sort(),
    ).toEqual(['flv', 'rtmp']);
    // Everything written for them, in the kernel's buffers or ours, against what the healthy viewer took.
    for (const { bytesOut } of dropped()) expect(bytesOut).toBeLessThan(8 * 2 ** 20 + 16 * 2 ** 20);
    await expect.poll(async () => (await round(), stage.streams())).toMatchObject([{ viewers: { total: 1 } }]);
    expect(running.server.childProcess('media').kilobytes).toBeLessThan(400_000);
  } finally {
    clearInterval(trickle);
    trickling.destroy();
  }
});

it('drops viewers that read nothing over TLS, RTMPE or a tunnel, and goes on', async () => {
  const { port } = running.server;
  const certificate = selfSigned('127.0.0.1');
  await running.api.ok('POST', '/certificates', certificate);
  const stage = await Stage.open(running, { hlsPlaylistSegments: 3 });
  const round = await feed(stage);
  const secure = connectTls({ host: '127.0.0.1', port, ca: certificate.certificate }).on('error', () => undefined);
  await stage.joined(secure.write(`GET /${stage.name}/cam.flv HTTP/1.1\r\nHost: localhost\r\n\r\n`));
  for (const transport of ['rtmpe', 'rtmpt']) {
    const viewer = await stage.joined(await askOver(transport, port, 'play', stage.name, 'cam'));
    viewer.socket.pause();
  }

  const left = () => running.server.logs.filter((line) => line.application === stage.name && /left/.test(line.msg));
  for (let rounds = 0; rounds < 1000 && left().length < 3; rounds++) await round();
  expect(Object.fromEntries(left().map((line) => [line.transport ?? line.protocol, line.reason]))).toEqual({
    flv: expect.stringMatching(/too slowly/),
    rtmpe: expect.stringMatching(/too slowly/),
    rtmpt: expect.any(String),
  });
  for (const { bytesOut } of left()) expect(bytesOut).toBeLessThan(8 * 2 ** 20 + 16 * 2 ** 20);
  await round();
  secure.destroy();
});
