import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { crc32 } from '#libs/formats/mpegts/tables';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip, convert, H264 } from './support/clips.js';
import { decode, ffmpeg, streamsOf, words } from './support/ffmpeg.js';
import { between, errorsOf, picturesOf, startFleet } from './support/fleet.js';
import { addTemplate, keyTimes, Ladder, ROOMY, rung, SOURCE } from './support/ladder.js';
import { longClip, OVER_TCP, sample, sendLive } from './support/live-runs.js';
import { variantsOf } from './support/playlist.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { cutInto, freeUdpPort, sendDatagrams, untilUdpOpen } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer(ROOMY);
const browser = useBrowser();

/** Sends a transport stream to a source that listens on UDP, and waits until it is transcoded. */
async function overUdp(ladder: Ladder, { path }: { path: string }, name: string) {
  const [port, bytes] = [await freeUdpPort(), readFileSync(path)];
  const relay = await ladder.stage.relay('sources', { url: `udp://127.0.0.1:${port}` });
  await untilUdpOpen(port);
  await sendDatagrams(cutInto(bytes), port);
  await ladder.stage.received(bytes.length);
  await relay.delete();
  await ladder.finish(name);
}

async function playsToItsEnd(url: string, width: number) {
  const player = await browser.play(url);
  await expect.poll(player.state, SLOWLY).toMatchObject({ hasEnded: true });
  const state = await player.state();
  expect([state.width, state.pictures > 0, state.audioBytes > 0, fatal(state)]).toEqual([width, true, true, []]);
  await player.close();
}

describe('Chromium', () => {
  it('switches among the renditions of a group', async () => {
    const encodes = [SOURCE, rung('mid', { height: 108 }), rung('low', { height: 72 })];
    const [source, ladder] = await Promise.all([clip(), Ladder.open(running, { encodes })]);
    await ladder.run(source.tags, 'cam_low');
    const player = await browser.play(ladder.url('ngrp:cam_all'));
    await player.do('video.loop = true');
    await expect.poll(async () => (await player.state()).pictures, SLOWLY).toBeGreaterThan(0);
    for (const width of [128, 320, 192]) {
      await player.do(`showWidth(${width})`);
      await expect.poll(player.state, SLOWLY).toMatchObject({ width });
    }
    expect(fatal(await player.state())).toEqual([]);
    await player.close();
  });

  it('plays anamorphic MPEG-2 with MP2 from UDP, in its true shape', async () => {
    const video = words`-c:v mpeg2video -aspect 16:9 -g 12 -bf 2 -q:v 12`;
    const source = await clip({
      seconds: 4,
      size: '240x180',
      video,
      audio: ['-c:a', 'mp2', '-b:a', '64k'],
      extension: 'ts',
    });
    const ladder = await Ladder.open(running, 'transcode');
    await overUdp(ladder, source, 'cam_source');
    await playsToItsEnd(ladder.url('cam_source'), 320);
    expect(await keyTimes(ladder.url('cam_160p'))).toEqual(await keyTimes(ladder.url('cam_source')));
    expect(await decode(ladder.url('cam_160p'))).toMatchObject({ complaints: '' });
  });

  it('plays a G.711 camera', async () => {
    const source = await clip({ seconds: 4, audio: words`-c:a pcm_mulaw -ar 8000`, video: [...H264, '-bf', '0'] });
    const [camera, ladder] = await Promise.all([Stage.open(running), Ladder.open(running, 'audioonly')]);
    const publisher = await camera.publisher();
    publisher.send(between(source, 0, 1000));
    await publisher.settle();
    const relay = await ladder.stage.relay('sources', { url: camera.urls.rtsp });
    await ladder.stage.logged({ msg: 'A publisher joined.', protocol: 'rtsp' });
    publisher.send(between(source, 1000));
    await ladder.until(({ state }) => state === 'running');
    await relay.delete();
    await ladder.finish('cam_aac');
    await playsToItsEnd(ladder.url('cam_aac'), 320);
  });
});

describe.concurrent('the transcoder', () => {
  it.for([
    [
      'HEVC in 10 bits with AC-3',
      words`-c:v libx265 -preset ultrafast -pix_fmt yuv420p10le -g 25 -x265-params log-level=none`,
      words`-c:a ac3 -ac 6 -b:a 192k`,
    ],
    ['MPEG-4 Part 2 with MP3', words`-c:v mpeg4 -g 25 -bf 1 -q:v 12`, words`-c:a libmp3lame`],
  ] as const)('takes %s', async ([, video, audio], { expect }) => {
    const source = await clip({ seconds: 3, size: '160x90', video, audio, extension: 'ts' });
    const ladder = await Ladder.open(running, { encodes: [rung('a', { bitsPerSecond: null })] });
    await overUdp(ladder, source, 'cam_a');
    const url = ladder.url('cam_a');
    expect(await streamsOf(url)).toMatchObject([{ codec_name: 'h264', width: 160 }, { codec_name: 'aac' }]);
    const meter = ffmpeg(
      words`-v info -i ${url} -i ${source.path} -lavfi [0:v]setpts=N[a];[1:v]setpts=N,format=yuv420p[b];[a][b]psnr=shortest=1 -an -f null -`,
    );
    await meter.succeeded();
    expect(Number(/average:(\S+)/.exec(meter.stderr)[1])).toBeGreaterThan(28);
  });

  it('takes MP1', async ({ expect }) => {
    // ffmpeg has no encoder for it. 8 ms of mono at 128 kbit/s, with a tone in the lowest band (ISO/IEC 11172-3, 2.4.1.5).
    const frame = Buffer.alloc(128);
    frame.write(`ffff44c030${'00'.repeat(15)}1b878787878784`, 'hex');
    const raw = scratchPath('tone.mp1');
    writeFileSync(raw, Buffer.concat(Array(375).fill(frame)));
    const source = await convert(words`-f mp3 -i ${raw} -c copy`, 'ts');
    // It also labels it as private data, where a broadcaster's program map says MPEG-1 audio.
    const bytes = readFileSync(source.path);
    for (const packet of cutInto(bytes, 188).filter((each) => (each.readUInt16BE(1) & 0x1fff) === 0x1000)) {
      const section = packet.subarray(5, 8 + packet[7]);
      section[12] = 0x03;
      section.writeUInt32BE(crc32(section.subarray(0, -4)) >>> 0, section.length - 4);
    }
    writeFileSync(source.path, bytes);
    const ladder = await Ladder.open(running, 'audioonly');
    await overUdp(ladder, source, 'cam_aac');
    const volumeOf = async (input: string) => {
      const meter = ffmpeg(words`-v info -i ${input} -af volumedetect -f null -`);
      await meter.succeeded();
      return Number(/mean_volume: (\S+)/.exec(meter.stderr)[1]);
    };
    expect(await streamsOf(ladder.url('cam_aac'))).toMatchObject([{ codec_name: 'aac' }]);
    const [before, after] = [await volumeOf(source.path), await volumeOf(ladder.url('cam_aac'))];
    expect([before > -40, Math.abs(after - before) < 1]).toEqual([true, true]);
  });

  it('makes H.263 for RTSP', async ({ expect }) => {
    const encodes = [rung('phone', { codec: 'h263', width: 176, height: 144, fitMode: 'letterbox' })];
    const [source, ladder] = await Promise.all([
      longClip({ size: '320x180', seconds: 60 }),
      Ladder.open(running, { encodes }),
    ]);
    const encoder = sendLive(source, words`-c copy -f flv ${ladder.stage.urls.publish}`);
    expect(await ladder.until(({ state }) => state === 'running')).toMatchObject({
      renditions: [{ width: 176, height: 144 }],
    });
    const seen = await sample(ladder.url('cam_phone', 'rtsp'), OVER_TCP);
    expect([new Set(seen.video).size > 25, seen.audio.length > 0, seen.complaints]).toEqual([true, true, '']);
    await encoder.kill();
  });

  it('pulls a camera on demand for the viewers of a rendition, and keeps it for them', async ({ expect }) => {
    const [source, camera] = await Promise.all([longClip(), Stage.open(running)]);
    const encoder = sendLive(source, words`-c copy -f flv ${camera.urls.publish}`);
    await camera.logged({ msg: 'A publisher joined.' });
    const transcoder = { template: (await addTemplate(running, { encodes: [rung('low', { height: 36 })] })).name };
    const stage = await Stage.open(running, { hlsSegmentSeconds: 1, pullKeepAliveSeconds: 0 }, 'rtp-live', {
      transcoder,
    });
    writeFileSync(join(stage.folder, 'door.stream'), camera.urls.rtmp);
    const viewer = await stage.player('door.stream_low');
    // Well past the time for which a request alone holds a source.
    await until('seven seconds of pictures', () => picturesOf(viewer).length > 175);
    expect(await variantsOf(stage.urls.hls.replace('/cam/', '/ngrp:door.stream_all/'))).toMatchObject([
      { resolution: '64x36' },
    ]);
    await viewer.close();
    await stage.logged({ msg: 'The publisher left.', stream: 'door.stream', reason: 'Its last viewer has left.' });
    await expect.poll(() => stage.streams()).toEqual([]);
    await encoder.kill();
  });

  it('has its renditions recorded and rewound like any stream', async ({ expect }) => {
    const [source, ladder] = await Promise.all([
      clip(),
      Ladder.open(running, { encodes: [SOURCE, rung('kept', { height: 72 })] }, { dvr: {} }),
    ]);
    await running.api.ok('POST', `${ladder.stage.path}/recorders`, { stream: 'cam_kept' });
    await ladder.run(source.tags, 'cam_kept');
    const [, low] = await variantsOf(`${ladder.url('ngrp:cam_all')}?DVR`);
    await expect.poll(async () => (await decode(low.url)).video).toHaveLength(150);
    await until('the recording', () => readdirSync(ladder.stage.folder).includes('cam_kept.mp4'), 100_000);
    expect(await decode(join(ladder.stage.folder, 'cam_kept.mp4'))).toMatchObject({
      video: { length: 150 },
      complaints: '',
    });
  });
});

it('a group plays on other nodes, workers and edges, and a licence holds across nodes', async () => {
  const { api, control, nodes } = await startFleet({ a: ROOMY, b: [...ROOMY, '--workers', '2'] });
  const { key } = await api.ok('POST', '/licence-keys', { addOns: { transcoder: 1 } });
  await api.ok('POST', '/licences', { key });
  const [source, ladder] = await Promise.all([
    clip({ seconds: 12 }),
    Ladder.open(nodes.a, { encodes: [SOURCE, rung('low', { height: 72 })] }),
  ]);
  (await ladder.stage.publisher()).send(source.tags);
  await ladder.until(({ state }) => state === 'running');
  const edge = await Stage.open(running, {}, 'liverepeater-edge', {
    originUrls: [ladder.stage.urls.rtmp.replace(/\/cam$/, '')],
  });
  const onB = (url: string) => url.replace(`:${nodes.a.server.port}/`, `:${nodes.b.server.port}/`);
  for (const url of [onB(ladder.url('ngrp:cam_all')), edge.urls.hls.replace('/cam/', '/ngrp:cam_all/')]) {
    await expect.poll(() => variantsOf(url)).toMatchObject([{ resolution: '320x180' }, { resolution: '128x72' }]);
    const { video } = await decode((await variantsOf(url))[1].url, words`-t 1`);
    expect(video.length).toBeGreaterThan(15);
  }
  expect((await api.ok('GET', '/transcodes')).items).toMatchObject([{ node: 'a' }]);

  const encoder = sendLive(source, words`-c copy -f flv ${onB(ladder.url('other', 'publish'))}`);
  expect(await ladder.until(({ state }) => state === 'refused', 'other')).toMatchObject({
    node: 'b',
    problem: "The server's licence is at its limit of 1 transcoder channels.",
  });
  await encoder.kill();
  expect(errorsOf(control, nodes.a.server, nodes.b.server)).toEqual([]);
});
