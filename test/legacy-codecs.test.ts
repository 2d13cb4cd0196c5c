import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { type Clip, clip, H264 } from './support/clips.js';
import { decode, ffmpeg, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { OVER_TCP, watchSource } from './support/live-runs.js';
import { KEY, type Running, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { cutInto, freeUdpPort, sendDatagrams, untilUdpOpen } from './support/udp.js';
import { until } from './support/until.js';

const [alone, withWorkers] = [useServer(), useServer(['--workers', '2'])];
const MPEG2 = words`-c:v mpeg2video -bf 2 -g 12`;
const MP2 = words`-c:a mp2 -b:a 64k`;
const feed = (video: string[], audio: string[]) => clip({ seconds: 2, size: '96x64', video, audio, extension: 'ts' });

async function send(stage: Stage, port: number, { path }: Clip) {
  await untilUdpOpen(port);
  await sendDatagrams(cutInto(readFileSync(path)), port);
  await stage.received(readFileSync(path).length);
}

function tracksOf(stage: Stage) {
  return until('both tracks', async () => (await stage.streams()).find(({ video, audio }) => video && audio));
}

describe.concurrent.for<[string, Running]>([
  ['one process', alone],
  ['workers', withWorkers],
])('with %s', ([, running]) => {
  it('takes MPEG-2 with MP2, and names them to each viewer and target that cannot have them', async ({ expect }) => {
    const [stage, port, source] = await Promise.all([
      Stage.open(running, {}, 'live-record'),
      freeUdpPort(),
      feed(MPEG2, MP2),
    ]);
    const early = await stage.player();
    await stage.relay('sources', { url: `udp://127.0.0.1:${port}` });
    const encoder = ffmpeg(
      words`-re -stream_loop 100 -i ${source.path} -c copy -f mpegts ${`udp://127.0.0.1:${port}?pkt_size=1316`}`,
    );
    expect(await tracksOf(stage)).toMatchObject({
      video: { codec: 'mpeg2', width: 96, height: 64 },
      audio: { codec: 'mp2', sampleRate: 44_100, channels: 1 },
    });
    const named = /cannot carry (this )?mpeg2 video or (this )?mp2 audio/;
    expect((await early.status('NetStream.Play.Failed')).description).toMatch(named);
    for (const protocol of ['flv', 'hls', 'dash']) {
      expect(await (await fetch(stage.urls[protocol])).text(), protocol).toMatch(named);
    }
    await expect(decode(stage.urls.rtsp, OVER_TCP)).rejects.toThrow(/415/);
    await stage.logged({ reason: 'A recording cannot hold this mpeg2 video, and leaves it out.' });
    expect((await running.api.ok('GET', `/recordings?${stage.scope}`)).items).toEqual([]);

    const target = await Stage.open(running);
    for (const url of [target.urls.publish, `udp://127.0.0.1:${await freeUdpPort()}`]) {
      await (await stage.relay('push-targets', { url })).shows({ lastError: named });
    }
    await encoder.kill();
  });
});

describe.concurrent('beside a track that needs transcoding', () => {
  it.for([
    ['audio', MPEG2, words`-c:a aac`],
    ['video', H264, MP2],
  ] as const)('the %s plays and is recorded', async ([kind, video, audio], { expect }) => {
    const [stage, port, source] = await Promise.all([
      Stage.open(alone, {}, 'live-record', { storageDir: kind }),
      freeUdpPort(),
      feed([...video], [...audio]),
    ]);
    const seen = await watchSource(stage, { url: `udp://127.0.0.1:${port}` }, () => send(stage, port, source), [
      'rtmp',
      'flv',
      'hls',
    ]);
    const { path } = await until('the recording', async () =>
      (await alone.api.ok('GET', `/recordings?${stage.scope}`)).items.find(({ state }) => state !== 'recording'),
    );
    const expected = { video: [], audio: [], complaints: '', [kind]: source.frames[kind] };
    expect({ ...seen, file: await decode(join(stage.folder, '..', kind, path)) }).toEqual({
      rtmp: expected,
      flv: expected,
      hls: expected,
      file: expected,
    });
  });

  it('AC-3 is taken before the MP2 that is listed first', async ({ expect }) => {
    const audio = words`-map 0:v -map 1:a -map 1:a -c:a:0 mp2 -c:a:1 ac3 -b:a 64k`;
    const [stage, port, source] = await Promise.all([Stage.open(alone), freeUdpPort(), feed(H264, audio)]);
    await stage.relay('sources', { url: `udp://127.0.0.1:${port}` });
    await send(stage, port, source);
    expect((await tracksOf(stage)).audio).toMatchObject({ codec: 'ac3', sampleRate: 44_100, channels: 1 });
  });
});

it.concurrent.for([
  ['rtsp', 'mpeg2', words`-c:v mpeg2video`, 'mp2', words`-c:a mp2`, 44_100],
  ['rtsp', 'mpeg4', words`-c:v mpeg4`, 'g711-mulaw', words`-c:a pcm_mulaw -ar 8000`, 8000],
  ['flv', 'sorenson', words`-c:v flv`, 'speex', words`-c:a libspeex -ar 16000`, 16_000],
] as const)(
  'a publisher by %s has its %s reported',
  async ([format, videoCodec, video, audioCodec, audio, sampleRate], { expect }) => {
    const stage = await Stage.open(alone);
    const output = format === 'rtsp' ? [...OVER_TCP, `${stage.urls.rtsp}?key=${KEY}`] : [stage.urls.publish];
    const encoder = ffmpeg(
      words`-re -f lavfi -i testsrc2=s=96x64 -f lavfi -i sine -t 100 ${[...video]} ${[...audio]} -f ${format} ${output}`,
    );
    expect(await tracksOf(stage)).toMatchObject({
      video: { codec: videoCodec, width: 96, height: 64 },
      audio: { codec: audioCodec, sampleRate, channels: 1 },
    });
    await encoder.kill();
  },
);

it.concurrent('plays H.263 over RTSP, with every picture', async ({ expect }) => {
  const recipe = { seconds: 3, size: '176x144', video: words`-c:v h263 -strict unofficial -g 100 -q:v 2` };
  const [stage, source, reference] = await Promise.all([
    Stage.open(alone),
    clip(recipe),
    clip({ ...recipe, extension: 'avi' }),
  ]);
  const publisher = await stage.publisher();
  publisher.send(source.tags);
  await publisher.settle();
  const viewer = startDecoder(`${stage.urls.rtsp}`, [...OVER_TCP, ...words`-analyzeduration 500k`]);
  await until('pictures', () => framesOf(viewer).video.length > 0);
  await publisher.close();
  await stage.end();
  await viewer.succeeded();
  expect(framesOf(viewer)).toMatchObject({ video: reference.frames.video, complaints: '' });
});
