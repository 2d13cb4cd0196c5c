import { describe, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { DATA, shifted } from './support/clips.js';
import { decode, packetTimes, words } from './support/ffmpeg.js';
import { between, getAlone, hashOf } from './support/fleet.js';
import { Ladder, ROOMY, rung, SOURCE } from './support/ladder.js';
import { fetchPlaylist, saveSegments } from './support/playlist.js';
import { Process } from './support/processes.js';
import type { RtmpClient } from './support/rtmp-client.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Studio } from './support/studio.js';
import {
  clipWith608,
  clipWithPairs,
  closedCaptionsIn,
  dataTag,
  mixed,
  near,
  parseCues,
  renditionsOf,
  SPOKEN,
  subtitlesAt,
  textTag,
  textTrackOf,
  tinyClip,
  typed,
} from './support/subtitles.js';
import { until } from './support/until.js';

const running = useServer(ROOMY);
const withWorkers = useServer(['--max-idle-seconds', '600', '--workers', '2']);

const ALL_OUTPUTS = ['webvtt', 'cea608', 'onTextData'];
const SAID = SPOKEN.flatMap(({ startMs, endMs, text }) => [textTag(startMs, text), textTag(endMs, '')]);
const open = (captions = {}, properties = {}, on = running) => Stage.open(on, properties, 'live', { captions });
const spoken = async (...more) => mixed((await tinyClip()).tags, [...SAID, ...more]);
const textAt = async (url: string) => (await fetch(url)).text();

/** Publishes, and waits until the last of a clip's four segments is listed. */
async function show(stage: Stage, tags) {
  await stage.publishTags(tags);
  return until('4 segments', async () => {
    const playlist = await stage.playlist();
    return playlist.segments.length === 4 && playlist;
  });
}

function messagesOf({ tags }: RtmpClient) {
  return tags
    .filter(({ type }) => type === DATA)
    .map(({ body }) => new AmfReader(body, 8).readAll())
    .filter(([name]) => name !== 'onMetaData' && name !== '|RtmpSampleAccess');
}

const textsOf = (viewer: RtmpClient) => messagesOf(viewer).map(([, value]) => (value as { text: string }).text);

describe.concurrent('live captions', () => {
  it('change nothing for a stream that has none', async ({ expect }) => {
    const stage = await open({ outputs: ALL_OUTPUTS });
    await show(stage, (await tinyClip()).tags);
    expect(await textAt(stage.urls.hls)).toMatch(/^#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-STREAM-INF:.*=128x72\n.*\n$/);
    expect(await textAt(stage.urls.dash)).not.toMatch(/wvtt|Accessibility|InbandEventStream/);
    expect((await fetch(stage.urls.chunklist.replace('.m3u8', '_slen.m3u8'))).status).toBe(404);
  });

  it('turn onTextData into WebVTT, a rendition for each language, and keep markup as text', async ({ expect }) => {
    const stage = await open({ liveLanguages: ['pt-BR', 'de'] });
    const broken = dataTag(500, 'onTextData', 7);
    await show(stage, await spoken(broken, textTag(2000, '<b>a --> b\n\n& c', 'por'), textTag(2500, '', '')));
    expect((await renditionsOf(stage.urls.hls)).map(({ LANGUAGE }) => LANGUAGE)).toEqual(['pt-BR', 'de', 'en']);
    expect(await subtitlesAt(stage.urls.hls, 'en')).toEqual(SPOKEN);
    expect(await subtitlesAt(stage.urls.hls, 'de')).toEqual([]);
    expect(await subtitlesAt(stage.urls.hls, 'pt-BR')).toEqual([
      { startMs: 2000, endMs: 2500, text: '&lt;b&gt;a --&gt; b\n&amp; c' },
    ]);
    expect(await renditionsOf(stage.urls.hls, 'CLOSED-CAPTIONS')).toEqual([]);
    await stage.logged({ reason: /onTextData has no text/ });
  });

  it('keep the timestamp map with the media across the 33-bit wrap (field case 32)', async ({ expect }) => {
    // The wrap comes 5 s in, within the second cue. MPEG-TS times are 11 s ahead of the stream's.
    const [stage, startMs] = [await open(), Math.round(2 ** 33 / 90) - 16_000];
    const { segments } = await show(stage, shifted(await spoken(), startMs));
    const texts = (await fetchPlaylist((await renditionsOf(stage.urls.hls))[0].url)).segments;
    const maps = [];
    for (const [at, segment] of segments.entries()) {
      const [, ticks, local] = /MPEGTS:(\d+),LOCAL:(.*)/.exec(await textAt(texts[at].url));
      const [{ dts }] = await packetTimes(await saveSegments([segment]), 'v');
      // ffprobe gives a time just before the wrap as one below zero.
      expect(Math.abs(((dts * 90_000 + 2 ** 33) % 2 ** 33) - +ticks)).toBeLessThan(5000);
      expect(parseCues(`${local} --> ${local}\nx`)[0].startMs - startMs).toBeCloseTo(2000 * at, -2);
      maps.push(+ticks);
    }
    expect(maps[3]).toBeLessThan(maps[2]);
    expect(await subtitlesAt(stage.urls.hls, 'en')).toEqual(
      SPOKEN.map((cue) => ({ ...cue, startMs: cue.startMs + startMs, endMs: cue.endMs + startMs })),
    );
  });

  it('decode CEA-608 among B-frames, once, for WebVTT and RTMP (field case 31)', async ({ expect }) => {
    const [source, stage] = await Promise.all([clipWith608(), open({ outputs: ALL_OUTPUTS })]);
    const viewer = await stage.player();
    const { segments } = await show(stage, source.tags);
    expect(await subtitlesAt(stage.urls.hls)).toEqual(near(expect, SPOKEN));
    await expect.poll(() => textsOf(viewer)).toEqual(SPOKEN.flatMap(({ text }) => [text, '']));
    expect(await renditionsOf(stage.urls.hls, 'CLOSED-CAPTIONS')).toMatchObject([{ 'INSTREAM-ID': 'CC1' }]);
    expect(await textAt(stage.urls.hls)).toMatch(/STREAM-INF.*SUBTITLES="subtitles",CLOSED-CAPTIONS="captions"/);
    expect(await textAt(stage.urls.dash)).toContain('schemeIdUri="urn:scte:dash:cc:cea-608:2015" value="CC1=und"');
    expect(await closedCaptionsIn(await saveSegments(segments))).toEqual(near(expect, SPOKEN));

    // As a rendition gets it: the pictures, and the text that was decoded from them.
    const next = await open({ outputs: ALL_OUTPUTS });
    const nextViewer = await next.player();
    await show(next, viewer.tags);
    await expect.poll(() => textsOf(nextViewer)).toEqual(textsOf(viewer));
  });

  const [ROLL_UP, PAINT_ON, RETURN, ERASE, ROW_14, ROW_15] = [0x1425, 0x1429, 0x142d, 0x142c, 0x1440, 0x1460];
  it.for([
    ['roll-up', [ROLL_UP, RETURN, ROW_15], [RETURN, ROW_15]],
    ['paint-on', [PAINT_ON, ROW_14], [ROW_15]],
  ] as const)('decode %s CEA-608 to the text that ffmpeg reads', async ([, first, second], { expect }) => {
    const pairs = [
      ...typed(400, ...first, 'First line'),
      ...typed(3000, ...second, 'And the second'),
      ...typed(6400, ERASE),
    ];
    const [source, stage] = await Promise.all([clipWithPairs(pairs), open()]);
    const viewer = await stage.player();
    const { segments } = await show(stage, source.tags);
    const whole = 'First line\nAnd the second';
    expect((await closedCaptionsIn(await saveSegments(segments))).at(-1).text).toBe(whole);
    const cues = await subtitlesAt(stage.urls.hls);
    expect([cues[0].text, cues.at(-1).text]).toEqual(['First line', whole]);
    expect(Math.abs(cues.at(-1).endMs - 6400)).toBeLessThanOrEqual(160);
    await expect.poll(() => textsOf(viewer).slice(-2)).toEqual([whole, '']);
  });

  it('show once what an encoder sends both as text and as CEA-608', async ({ expect }) => {
    const [source, stage] = await Promise.all([clipWith608(), open({ outputs: ALL_OUTPUTS })]);
    const viewer = await stage.player();
    const { segments } = await show(stage, mixed(source.tags, SAID));
    expect(await renditionsOf(stage.urls.hls)).toHaveLength(1);
    expect(await subtitlesAt(stage.urls.hls, 'en')).toEqual(SPOKEN);
    expect(await renditionsOf(stage.urls.hls, 'CLOSED-CAPTIONS')).toMatchObject([{ LANGUAGE: 'en' }]);
    expect(await closedCaptionsIn(await saveSegments(segments))).toEqual(near(expect, SPOKEN));
    await expect.poll(() => textsOf(viewer)).toEqual(SPOKEN.flatMap(({ text }) => [text, '']));
  });

  it('write text into the pictures as CEA-608, and leave the pictures as they were', async ({ expect }) => {
    const [source, stage] = await Promise.all([tinyClip(), open({ outputs: ['cea608'] })]);
    const spanish = [textTag(2000, '¿Qué pasó, señor?', 'spa'), textTag(5000, '', 'spa')];
    const path = await saveSegments((await show(stage, await spoken(...spanish))).segments);
    expect(await closedCaptionsIn(path)).toEqual(near(expect, SPOKEN, 300));
    expect(await closedCaptionsIn(path, 'second')).toMatchObject([{ text: '¿Qué pasó, señor?' }]);
    expect(await decode(path)).toEqual(source.frames);
    expect(await renditionsOf(stage.urls.hls)).toEqual([]);
    expect(await renditionsOf(stage.urls.hls, 'CLOSED-CAPTIONS')).toMatchObject([
      { 'INSTREAM-ID': 'CC1', LANGUAGE: 'en' },
      { 'INSTREAM-ID': 'CC3', LANGUAGE: 'es' },
    ]);
  });

  it.for([
    [ALL_OUTPUTS, ['Fire & <smoke>', '']],
    [['webvtt'], []],
  ])('show posted text for its time, with the outputs %s', async ([outputs, texts], { expect }) => {
    const [source, stage] = await Promise.all([tinyClip(), open({ outputs, liveLanguages: ['en'] })]);
    const post = () =>
      running.api.rest('POST', `${stage.path}/streams/cam/captions`, { text: 'Fire & <smoke>', durationSeconds: 2 });
    expect((await post()).status).toBe(404);
    const [viewer, publisher] = [await stage.player(), await stage.publisher()];
    publisher.send(between(source, 0, 3000));
    await publisher.settle();
    expect((await post()).status).toBe(204);
    publisher.send([...between(source, 3000), dataTag(8000, 'onCuePoint', { text: 'Over' })]);
    await expect.poll(() => textsOf(viewer)).toEqual([...texts, 'Over']);
    expect(await subtitlesAt(stage.urls.hls, 'en')).toEqual(
      near(expect, [{ startMs: 3000, endMs: 5000, text: 'Fire &amp; &lt;smoke&gt;' }]),
    );
  });

  it('come in parts for low latency, ahead of their segment', async ({ expect }) => {
    const [tags, stage] = await Promise.all([spoken(), open({ liveLanguages: ['en'] }, { hlsPartMilliseconds: 500 })]);
    const publisher = await stage.publisher();
    publisher.send(tags.filter(({ timestampMs }) => timestampMs < 3000));
    await publisher.settle();
    const [{ url }] = await renditionsOf(stage.urls.hls);
    publisher.send(tags.filter(({ timestampMs }) => timestampMs >= 3000 && timestampMs < 5600));
    await publisher.settle();
    const { text, segments } = await fetchPlaylist(url);
    expect(segments).toHaveLength(2);
    expect(text).not.toContain('EXT-X-MAP');
    const parts = [...text.matchAll(/EXT-X-PART:.*URI="(.*?)"/g)].map(([, uri]) => textAt(new URL(uri, url).href));
    expect(parseCues((await Promise.all(parts)).join('\n'))).toEqual([
      SPOKEN[0],
      { ...SPOKEN[1], endMs: expect.toSatisfy((ms) => ms > 5000 && ms < 5600) },
    ]);
  });
});

describe.concurrent('timed metadata', () => {
  it('reaches MPEG-TS as ID3, at its time', async ({ expect }) => {
    const [source, stage] = await Promise.all([tinyClip(), open()]);
    const added = [dataTag(1000, 'onCuePoint', { name: 'Tor!', time: 1 }), dataTag(5000, 'onBig', 'x'.repeat(20_000))];
    const path = await saveSegments((await show(stage, await spoken(...added))).segments);
    const args = words`-v error -select_streams d -show_entries stream=codec_name:packet=pts_time,data -show_data -of json ${path}`;
    const { streams, packets } = JSON.parse(await new Process('ffprobe', args).succeeded());
    expect(streams).toMatchObject([{ codec_name: 'timed_id3' }]);
    expect(packets.map(({ pts_time }) => +pts_time)).toEqual([12]);
    expect(packets[0].data.replace(/^.{51}|\n/gm, '')).toMatch(/TXXX.*onCuePoint\.\{"name":"Tor!","time":1\}/);
    expect(await decode(path)).toEqual(source.frames);
    await stage.logged({ reason: /limit of 16384 characters for ID3/ });
  });
});

describe.concurrent('captions that travel', () => {
  it('are the same bytes at the origin, at an edge and in each of its workers', async ({ expect }) => {
    const origin = await Stage.open(running, {}, 'liverepeater-origin', {
      captions: { outputs: ALL_OUTPUTS },
      dvr: {},
    });
    const edge = await Stage.open(withWorkers, { pullKeepAliveSeconds: 600 }, 'liverepeater-edge', {
      originUrls: [origin.urls.rtmp.replace(/\/cam$/, '')],
    });
    const publisher = await origin.publisher();
    publisher.send(await spoken(dataTag(1000, 'onCuePoint', { name: 'a' })));
    await publisher.settle();
    const shown = [SPOKEN[0], { ...SPOKEN[1], endMs: 6000 }];
    for (const query of ['', '?DVR'])
      await expect.poll(() => subtitlesAt(edge.urls.hls + query, 'en').catch(String)).toEqual(near(expect, shown));
    const lists = [origin.urls.chunklist, (await renditionsOf(origin.urls.hls))[0].url];
    for (const { url } of (await Promise.all(lists.map(fetchPlaylist))).flatMap(({ segments }) => segments)) {
      const atEdge = new URL(url.replace(/.*\//, ''), edge.urls.hls).href;
      expect(await hashOf(atEdge)).toBe(await hashOf(url));
      expect((await getAlone(atEdge)).body).toEqual((await getAlone(atEdge)).body);
    }
  });

  it.for(['CEA-608', 'onTextData'])('reach each rendition and its group once, from %s', async (form, { expect }) => {
    const tags = form === 'CEA-608' ? (await clipWith608()).tags : await spoken();
    const captions = { outputs: ALL_OUTPUTS, liveLanguages: ['en'] };
    const ladder = await Ladder.open(running, { encodes: [rung('low', { height: 36 }), SOURCE] }, { captions });
    const viewer = await ladder.stage.player('cam_low');
    await ladder.stage.publishTags(tags);
    await ladder.drained('cam_low');
    for (const name of ['cam_low', 'cam_source', 'ngrp:cam_all']) {
      await expect.poll(() => subtitlesAt(ladder.url(name), 'en')).toEqual(near(expect, SPOKEN));
      expect(await renditionsOf(ladder.url(name))).toHaveLength(1);
      expect(await renditionsOf(ladder.url(name), 'CLOSED-CAPTIONS')).toHaveLength(1);
    }
    const { segments } = await fetchPlaylist(ladder.url('cam_low', 'chunklist'));
    expect(await closedCaptionsIn(await saveSegments(segments))).toEqual(near(expect, SPOKEN, 300));
    await expect.poll(() => textsOf(viewer)).toEqual(SPOKEN.flatMap(({ text }) => [text, '']));
  });

  it('are decoded once with workers', async ({ expect }) => {
    const [source, stage] = await Promise.all([clipWith608(), open({}, {}, withWorkers)]);
    const viewer = await stage.player();
    await show(stage, source.tags);
    expect(await subtitlesAt(stage.urls.hls)).toEqual(near(expect, SPOKEN));
    await expect.poll(() => textsOf(viewer)).toEqual(SPOKEN.flatMap(({ text }) => [text, '']));
  });

  it('become text tracks of an MP4 recording, also of one that is appended to', async ({ expect }) => {
    const [tags, studio] = await Promise.all([spoken(textTag(7000, 'Ende', 'ger')), Studio.open(running)]);
    await studio.publish(tags, 'mp4:cam', 'append');
    await studio.finished();
    await studio.publish(shifted(tags, 60_000), 'mp4:cam', 'append');
    await studio.finished(2);
    const twice = (cues) => [
      ...cues,
      ...cues.map((cue) => ({ ...cue, startMs: cue.startMs + 8000, endMs: cue.endMs + 8000 })),
    ];
    const path = studio.place('cam.mp4');
    expect(await textTrackOf(path, 0)).toEqual(near(expect, twice(SPOKEN)));
    expect(await textTrackOf(path, 1)).toEqual(near(expect, twice([{ startMs: 7000, endMs: 8000, text: 'Ende' }])));
    expect(await decode(path)).toMatchObject({ video: { length: 400 }, complaints: '' });
  });

  it('go on into the next part of a recording', async ({ expect }) => {
    const studio = await Studio.open(running, 'live');
    await running.api.ok('POST', `${studio.path}/recorders`, { stream: 'cam', segmentSeconds: 6 });
    await studio.publish(await spoken(), 'cam');
    const [, { path }] = await studio.finished(2);
    expect(await textTrackOf(studio.place(path))).toEqual(near(expect, [{ ...SPOKEN[1], startMs: 0, endMs: 600 }]));
  });

  it.for(['flv:cam', 'mp4:cam'])('are offered once when the recording %s is played', async (name, { expect }) => {
    const [source, studio] = await Promise.all([clipWith608(), Studio.open(running)]);
    await studio.publish(source.tags, name);
    const [[{ path }], shelf] = await Promise.all([studio.finished(), Shelf.open(running)]);
    shelf.put(path, { path: studio.place(path) });
    const master = shelf.url(`${path}/playlist.m3u8`);
    expect(await renditionsOf(master)).toHaveLength(1);
    expect(await subtitlesAt(master)).toEqual(near(expect, SPOKEN));
    expect(await renditionsOf(master, 'CLOSED-CAPTIONS')).toMatchObject([{ 'INSTREAM-ID': 'CC1' }]);
  });

  it('stay in an FLV recording as onTextData, whatever the outputs', async ({ expect }) => {
    const source = await clipWith608();
    const studio = await Studio.open(running, 'live-record', { captions: { outputs: [] } });
    await studio.publish(source.tags, 'cam');
    const [{ path }] = await studio.finished();
    const args = words`-v error -select_streams s -show_entries packet=pts,size -of json ${studio.place(path)}`;
    const { packets } = JSON.parse(await new Process('ffprobe', args).succeeded());
    expect(packets.filter(({ size }) => size > 0).map(({ size }) => +size)).toEqual(
      SPOKEN.map(({ text }) => text.length),
    );
  });
});
