import { describe, expect, it } from 'vitest';
import { clip, convert, H264 } from './support/clips.js';
import { decode, packetTimes, words } from './support/ffmpeg.js';
import { download, downloaded, ENTRIES, fetchSmooth, listing } from './support/fragmented.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const running = useServer();
const film = () => clip({ extension: 'mp4' });
const small = (extension = 'mp4', more: string[] = []) =>
  clip({ size: '160x90', video: [...H264, ...more], extension });
/** Neither format has edit lists, so the frame that primes an MP4 file's sound is played too. */
const unedited = async ({ path }) => decode(path, words`-ignore_editlist 1`);

async function shelved(properties = {}, settings = {}) {
  const [source, shelf] = await Promise.all([film(), Shelf.open(running, properties, settings)]);
  shelf.put('film.mp4', source);
  return { source, shelf };
}

const ended = (url: string) =>
  until('the end', async () => {
    const manifest = await fetchSmooth(url).catch(() => undefined);
    return manifest && !manifest.IsLive;
  });

describe.for(ENTRIES)('yt-dlp, from /%s,', (entry) => {
  it('gets a file, and a clip of it', async () => {
    const { source, shelf } = await shelved();
    const { audio } = await unedited(source);
    const url = shelf.url(`mp4:film.mp4/${entry}`);
    const range = '?wowzaplaystart=2000&wowzaplayduration=2000';
    expect(await downloaded(url)).toEqual({ video: [source.frames.video], audio: [audio] });
    expect((await downloaded(url + range)).video).toEqual([
      (await decode(shelf.url(`film.mp4/playlist.m3u8${range}`))).video,
    ]);
  });

  it('gets each rendition of a set, and none that is cut elsewhere', async () => {
    const { source, shelf } = await shelved();
    const lesser = await small();
    shelf.put('small.mp4', lesser);
    shelf.put('odd.mp4', await clip({ seconds: 40, size: '32x18', video: [...H264, '-g', '33'], extension: 'mp4' }));
    const save = (name: string, sources: string[]) =>
      running.api.ok('PUT', `${shelf.path}/adaptive-sets/${name}`, {
        renditions: sources.map((source) => ({ source })),
      });
    await save('set', ['film.mp4', 'small.mp4']);
    expect((await downloaded(shelf.url(`smil:set/${entry}`))).video).toEqual([
      lesser.frames.video,
      source.frames.video,
    ]);

    shelf.put('even.mp4', await clip({ seconds: 40, size: '32x18', extension: 'mp4' }));
    await save('unlike', ['even.mp4', 'odd.mp4']);
    expect((await shelf.get(`smil:unlike/${entry}`)).text.match(/<(QualityLevel .*H264|media )/g)).toHaveLength(1);
    await shelf.logged({ reason: /leaves out "odd.mp4", which is not cut like "even.mp4"/ });
  });

  it('gets what there is of a file with one track, or with one that the format carries', async () => {
    const { source, shelf } = await shelved();
    const [silent, sound, ac3] = await Promise.all([
      convert(words`-i ${source.path} -an -c copy`, 'mp4'),
      convert(words`-i ${source.path} -vn -c copy`, 'flv'),
      convert(words`-i ${source.path} -c:v copy -c:a ac3`, 'mp4'),
    ]);
    const get = (name: string, file) => (shelf.put(name, file), downloaded(shelf.url(`${name}/${entry}`)));
    expect(await get('silent.mp4', silent)).toEqual({ video: [source.frames.video], audio: [] });
    expect(await get('sound.flv', sound)).toEqual({ video: [], audio: [sound.frames.audio] });
    shelf.put('ac3.mp4', ac3);
    expect((await shelf.get(`ac3.mp4/${entry}`)).status).toBe(200);
    await shelf.logged({ reason: /leaves out the ac3 audio of "ac3.mp4"/ });
    expect(await shelf.get(`ac3.mp4/${entry}?wowzaaudioonly`)).toMatchObject({
      status: 415,
      text: expect.stringContaining('cannot carry its ac3 audio'),
    });
  });

  it('gets a stream that has ended, through a reconnect in another size, and its DVR', async () => {
    const [first, second, stage] = await Promise.all([
      clip(),
      small('flv'),
      Stage.open(running, {}, 'live', { dvr: {} }),
    ]);
    await stage.publishTags(first.tags);
    await stage.publishTags(second.tags);
    await listing(stage.urls.smooth, 1);
    await stage.end();
    for (const query of ['', '?DVR']) {
      await ended(stage.urls.smooth + query);
      const { video, audio } = await downloaded(stage.urls.smooth.replace('Manifest', entry) + query);
      expect(video).toEqual([[...first.frames.video, ...second.frames.video]]);
      expect(audio[0].slice(0, first.frames.audio.length)).toEqual(first.frames.audio);
      expect(audio[0]).toHaveLength(first.frames.audio.length + second.frames.audio.length);
    }
  });

  it('gets each rendition of a live set', async () => {
    const [large, lesser, stage] = await Promise.all([
      clip(),
      small('flv'),
      Stage.open(running, {}, 'live', { dvr: {} }),
    ]);
    const renditions = [{ source: 'cam' }, { source: 'low' }];
    await running.api.ok('PUT', `${stage.path}/adaptive-sets/${stage.name}`, { renditions });
    await stage.publishTags(large.tags);
    stage.stream = 'low';
    await stage.publishTags(lesser.tags);
    await stage.end();
    await ended(`${stage.urls.smooth}?DVR`);
    stage.stream = 'cam';
    await stage.end();
    await ended(`${stage.urls.smooth}?DVR`);
    stage.stream = `smil:${stage.name}`;
    const { video } = await downloaded(`${stage.urls.smooth.replace('Manifest', entry)}?DVR`);
    expect(video).toEqual([lesser.frames.video, large.frames.video]);
  });
});

it('keeps pictures with their sound in spite of B-frames', async () => {
  const { source, shelf } = await shelved();
  const leadOf = async (path: string) => (await packetTimes(path, 'v'))[0].pts - (await packetTimes(path, 'a'))[0].pts;
  const lead = await leadOf(source.path);
  const [flv] = await download(shelf.url('film.mp4/manifest.f4m'));
  expect(await leadOf(flv)).toBeCloseTo(lead, 2);
  const { video, audio } = await fetchSmooth(shelf.url('film.mp4/Manifest'));
  expect((video.starts[0] - audio.starts[0]) / 1e7).toBeCloseTo(lead, 3);
});

it('gives GStreamer a file over Smooth Streaming', async () => {
  const { source, shelf } = await shelved();
  const path = scratchPath('gstreamer.h264');
  const pipeline = words`-q souphttpsrc ${`location=${shelf.url('film.mp4/Manifest')}`} ! mssdemux name=mss
    mss.video_00 ! queue ! qtdemux ! h264parse ! video/x-h264,stream-format=byte-stream ! filesink ${`location=${path}`}
    mss.audio_00 ! queue ! fakesink`;
  await new Process('gst-launch-1.0', pipeline).succeeded();
  expect((await decode(path)).video).toEqual(source.frames.video);
});
