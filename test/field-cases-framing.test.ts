import { describe, it } from 'vitest';
import { clip, isPicture, saveTags, shifted } from './support/clips.js';
import { ffmpeg, framesOf, packetTimes, startDecoder, steps, words } from './support/ffmpeg.js';
import { saveSegments } from './support/playlist.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const running = useServer();

/** The distinct steps between pictures' decode times in ms, as ffprobe reads the HLS segments. */
async function hlsSteps(stage: Stage) {
  const packets = await packetTimes(await saveSegments((await stage.playlist()).segments), 'v');
  return [...new Set(steps(packets.map(({ dts }) => Math.round(dts * 1000))))];
}

describe.concurrent('timestamps past 0xFFFFFF ms', () => {
  it.for([
    ['cross it', 16_774],
    ['start beyond it', 20_000],
  ])('that %s play on', async ([, offset], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const seen = await stage.watch(() => stage.publish(source.path, words`-output_ts_offset ${offset}`));
    expect(seen).toEqual(everywhere(source.frames));
    expect(await hlsSteps(stage)).toEqual([40]);
  });

  it.for([true, false])('are read whether continuation chunks repeat them (%s) or not', async (repeats, { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publish = () =>
      stage.publishTags(
        shifted(source.tags, 20_000_000),
        (client) => (client.chunker.repeatsExtendedTimestamp = repeats),
      );
    expect(await stage.watch(publish)).toEqual(everywhere(source.frames));
  });

  it('reach a viewer that joins afterwards, in frames of several chunks', async ({ expect }) => {
    const large = clip({ size: '1280x720', seconds: 1, video: words`-c:v libx264 -preset ultrafast -qp 1` });
    const [source, stage] = await Promise.all([large, Stage.open(running)]);
    expect(source.tags.find(isPicture).body.length).toBeGreaterThan(60_000);
    const publisher = await stage.publisher();
    publisher.send(shifted(source.tags, 20_000_000));
    await publisher.settle();
    const viewer = await stage.joined(startDecoder(stage.urls.rtmp));
    await publisher.close();
    await stage.end();
    await viewer.succeeded();
    expect(framesOf(viewer)).toMatchObject({ video: source.frames.video, complaints: '' });
  });
});

describe.concurrent('the timeline keeps rising', () => {
  it('where ffmpeg returns to zero at 2^31 ms', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const seen = await stage.watch(() => stage.publish(source.path, words`-output_ts_offset 2147480`));
    expect(seen).toEqual(everywhere(source.frames));
    expect(await hlsSteps(stage)).toEqual([40]);
  });

  it.for([false, true])('where RTMP wraps at 2^32 ms (deltas: %s)', async (usesDeltas, { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const tags = shifted(source.tags, 2 ** 32 - 3000);
    const seen = await stage.watch(() => stage.publishTags(tags, (client) => (client.chunker.usesDeltas = usesDeltas)));
    expect(seen).toEqual(everywhere(source.frames));
    expect(await hlsSteps(stage)).toEqual([40]);
    await player.lastWords();
    expect(player.tags.filter(isPicture)).toMatchObject(tags.filter(isPicture));
  });

  it("where MPEG-TS's own 33-bit clock wraps", async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const seen = await stage.watch(() => stage.publishTags(shifted(source.tags, 95_430_000)), ['hls']);
    expect(seen).toEqual({ hls: source.frames });
    expect(await hlsSteps(stage)).toEqual([40]);
  });
});

it("keeps a peer whose acknowledgements count nonsense, as one's do when its counter restarts early", async ({
  expect,
}) => {
  const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
  const player = await stage.player();
  player.send(
    [
      [0xef, 0xff, 0xff, 0xff],
      [0, 0, 0, 1],
    ].map((count) => ({ type: 3, timestampMs: 0, body: Buffer.from(count) })),
    0,
  );
  await player.settle();
  await stage.publishTags(source.tags);
  await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
});

describe.concurrent('however an encoder splits the URL', () => {
  it.for([
    ['APP/', `cam?key=${KEY}`, ''],
    [`APP?key=${KEY}`, 'cam', ''],
    [`APP/?token=a/b&key=${KEY}`, 'cam?x=1', ''],
    ['APP/_definst_', `cam?key=${KEY}`, ''],
    ['APP', `_definst_/cam?key=${KEY}`, ''],
    ['APP', 'cam', `?key=${KEY}`],
    [`APP/cam?key=${KEY}`, '', ''],
    ['/APP', `mp4:cam?key=${KEY}`, ''],
    ['APP?key=stale', `c%61m?key=${KEY}`, ''],
  ])('app %j, name %j and tcUrl query %j reach one stream', async ([app, name, query], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const { port } = running.server;
    const tcUrl = `rtmp://127.0.0.1:${port}/${stage.name}${query}`;
    (await RtmpClient.ask('publish', port, app.replace('APP', stage.name), name, tcUrl)).send(source.tags);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
    expect(await stage.logged({ msg: 'A publisher joined.' })).toMatchObject({ instance: '_definst_', stream: 'cam' });
    expect(running.server.stderr).not.toMatch(new RegExp(`${KEY}|token=`));
  });

  it('ffmpeg with a slash in a token reaches it too', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publish = () =>
      ffmpeg(words`-i ${saveTags(source.tags)} -c copy -rtmp_app ${`${stage.name}/?token=a/b&key=${KEY}`} -rtmp_playpath cam?x=1
        -f flv ${stage.urls.rtmp}`).succeeded();
    expect(await stage.watch(publish, ['rtmp'])).toEqual({ rtmp: source.frames });
  });

  it('a name with folders, spaces or another script is one stream under each of its spellings', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const publisher = await stage.publisher('mp4:dir/caméra 一.mp4');
    publisher.send(source.tags);
    const base = `http://127.0.0.1:${running.server.port}/${stage.name}`;
    for (const path of [
      '_definst_/mp4:dir/caméra 一.mp4',
      '_definst_/dir/mp4:came\u0301ra 一.mp4',
      'mp4:dir/caméra 一.mp4',
    ]) {
      expect((await fetch(`${base}/${path}/playlist.m3u8`)).status).toBe(200);
    }
    await expect.poll(() => stage.streams()).toMatchObject([{ instance: '_definst_', name: 'dir/caméra 一.mp4' }]);
  });

  it('instances keep streams of one name apart', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const [inRoom, inDefault] = [await stage.player('room/cam'), await stage.player('cam')];
    (await stage.publisher('room/cam')).send(source.tags);
    await expect.poll(() => inRoom.tags.filter(isPicture)).toHaveLength(150);
    await inDefault.settle();
    expect(inDefault.tags).toEqual([]);
  });
});
