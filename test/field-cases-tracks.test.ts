import { createHash } from 'node:crypto';
import { describe, it } from 'vitest';
import { splitByLengths } from '#libs/codecs/nal/nal-units';
import { writeAmf } from '#libs/formats/amf0/writer';
import {
  AUDIO,
  clip,
  convert,
  lateClip,
  DATA,
  H264,
  isAudio,
  isHeader,
  isPicture,
  isSound,
  isVideo,
  saveTags,
  shifted,
  VIDEO,
} from './support/clips.js';
import { decode, streamsOf, words } from './support/ffmpeg.js';
import { saveSegments } from './support/playlist.js';
import { useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const running = useServer();
const data = (body: Buffer) => ({ type: DATA, timestampMs: 0, body });
const metadata = (value) => data(writeAmf('@setDataFrame', 'onMetaData', value));
const master = async (stage: Stage) => (await fetch(stage.urls.hls)).text();
const codecsIn = async (segment) => (await streamsOf(segment.url)).map((stream) => stream.codec_name);

describe.concurrent('tracks come from the media when metadata is', () => {
  it('absent', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path, words`-flvflags no_metadata`))).toEqual(
      everywhere(source.frames),
    );
  });

  it.for([
    ['empty', (media) => [metadata({}), data(Buffer.alloc(0)), metadata(null), ...media]],
    ['late and repeated', (media) => media.flatMap((tag, at) => (at % 100 === 99 ? [metadata({ at }), tag] : [tag]))],
    ['wrong', (media) => [metadata({ videocodecid: 'vp6f', audiocodecid: 2, width: 1, hasAudio: false }), ...media]],
    ['damaged', (media) => [data(Buffer.from([2, 0, 99, 1])), ...media]],
    ['absent, and the AAC header comes first', ([video, audio, ...rest]) => [audio, video, ...rest]],
  ] as const)('%s', async ([, arrange], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const tags = arrange(source.tags.filter(({ type }) => type !== DATA));
    expect(await stage.watch(() => stage.publishTags(tags, (client) => client.setChunkSize(1000)))).toEqual(
      everywhere(source.frames),
    );
    expect(await master(stage)).toContain('CODECS="avc1.64000c,mp4a.40.2",RESOLUTION=320x180');
  });
});

describe.concurrent('a track that starts late', () => {
  it.for([
    ['audio', 'with its first frame'],
    ['video', 'at the start'],
    ['video', 'with its first frame'],
  ] as const)('%s, by 8 s and with its header %s, joins at a segment boundary', async ([late, when], { expect }) => {
    const [source, stage] = await Promise.all([lateClip(late, 8), Stage.open(running)]);
    const isLate = late === 'audio' ? isAudio : isVideo;
    let tags = source.tags.filter(({ type }) => type !== DATA);
    if (when === 'with its first frame') {
      const header = tags.find(isLate);
      tags = tags.filter((tag) => tag !== header);
      tags.splice(tags.findIndex(isLate), 0, { ...header, timestampMs: tags.find(isLate).timestampMs });
    }
    const [player, publisher] = [await stage.player(), await stage.publisher()];
    const firstLate = tags.findIndex((tag) => isLate(tag) && !isHeader(tag)) - 1;
    publisher.send(tags.slice(0, firstLate));
    const [early] = (await stage.playlist()).segments;
    expect(await codecsIn(early)).toEqual([late === 'audio' ? 'h264' : 'aac']);
    await expect.poll(() => player.tags.length).toBeGreaterThan(190);

    publisher.send(tags.slice(firstLate));
    await publisher.close();
    await stage.end();
    await player.lastWords();
    expect(await decode(saveTags(player.tags))).toEqual(source.frames);

    const { segments } = await stage.playlist();
    const joins = segments.filter((segment) => segment.isDiscontinuous);
    expect(joins).toHaveLength(1);
    expect(await codecsIn(joins[0])).toEqual(['h264', 'aac']);
    const afterJoin = await decode(await saveSegments(segments.slice(segments.indexOf(joins[0]))));
    expect(afterJoin[late]).toEqual(source.frames[late]);
    expect((await stage.playlist()).text).toMatch(/#EXT-X-START:TIME-OFFSET=[678]\./);
  });

  it.for([1, 2, 6])(
    'audio of %i channels, announced at the start, has silence before it in HLS',
    async (channels, { expect }) => {
      const [source, stage] = await Promise.all([lateClip('audio', 8, channels), Stage.open(running)]);
      const { rtmp, hls } = await stage.watch(() => stage.publish(source.path), ['rtmp', 'hls']);
      expect(rtmp).toEqual(source.frames);
      expect(hls).toMatchObject({ video: source.frames.video, complaints: '' });
      expect(hls.audio.slice(-source.frames.audio.length)).toEqual(source.frames.audio);
      const silence = createHash('md5')
        .update(Buffer.alloc(1024 * 2 * channels))
        .digest('hex');
      expect(hls.audio.slice(0, -source.frames.audio.length)).toEqual(Array(346).fill(silence));
    },
  );

  it('video, by half a second, is in the first segment, which loses nothing and keeps the target', async ({
    expect,
  }) => {
    const [source, stage] = await Promise.all([lateClip('video', 0.5), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
    const { segments, target } = await stage.playlist();
    expect([target, await codecsIn(segments[0])]).toEqual([2, ['h264', 'aac']]);
  });
});

describe.concurrent('a stream of one track lists only that', () => {
  it('audio, cut by time, with no wait for a key frame', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip({ video: ['-vn'] }), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
    expect(await master(stage)).toMatch(/CODECS="mp4a.40.2"\n/);
    const { segments } = await stage.playlist();
    expect(segments.map(({ seconds }) => seconds)).toEqual([2.02, 2.02, 1.997]);
    expect(await codecsIn(segments[1])).toEqual(['aac']);
  });

  it.for(['live', 'live-lowlatency'])('audio, which a viewer on %s joins midway', async (type, { expect }) => {
    const [source, stage] = await Promise.all([clip({ video: ['-vn'] }), Stage.open(running, {}, type)]);
    const publisher = await stage.publisher();
    publisher.send(source.tags.slice(0, 100));
    await publisher.settle();
    const player = await stage.player();
    publisher.send([source.tags[100]]);
    await expect.poll(() => player.tags.at(-1)?.body).toEqual(source.tags[100].body);
  });

  it('video', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip({ audio: ['-an'] }), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
    expect(await master(stage)).toContain('CODECS="avc1.64000c",');
    expect(await codecsIn((await stage.playlist()).segments[1])).toEqual(['h264']);
  });
});

describe.concurrent('a format that changes mid-stream', () => {
  const larger = () => clip({ size: '640x360', audio: words`-c:a aac -ar 48000 -ac 2` });

  it('by new headers reaches current viewers, and new viewers get only the new ones', async ({ expect }) => {
    const [first, second, stage] = await Promise.all([clip(), larger(), Stage.open(running)]);
    let latecomer;
    const seen = await stage.watch(async () => {
      const publisher = await stage.publisher();
      publisher.send([...first.tags, ...shifted(second.tags, 6120)]);
      await publisher.settle();
      latecomer = await stage.player();
      await publisher.close();
    });
    for (const { video } of Object.values(seen)) expect(video).toEqual([...first.frames.video, ...second.frames.video]);
    await latecomer.lastWords();
    expect(latecomer.tags.filter(isHeader).map(({ body }) => body)).toEqual(
      second.tags.filter(isHeader).map(({ body }) => body),
    );

    const { segments } = await stage.playlist();
    expect(segments.map((segment) => segment.isDiscontinuous)).toEqual([false, false, false, true, false, false]);
    expect(await decode(await saveSegments(segments.slice(0, 3)))).toEqual(first.frames);
    expect(await decode(await saveSegments(segments.slice(3)))).toEqual(second.frames);
  });

  it('within the video alone is noticed too', async ({ expect }) => {
    const [first, second] = await Promise.all([clip({ extension: 'ts' }), clip({ size: '640x360', extension: 'ts' })]);
    const later = await convert(words`-i ${second.path} -c copy -output_ts_offset 6.1`, 'ts');
    const stage = await Stage.open(running);
    const seen = await stage.watch(() => stage.publish(`concat:${first.path}|${later.path}`));
    for (const { video } of Object.values(seen)) expect(video).toEqual([...first.frames.video, ...second.frames.video]);
    expect(await master(stage)).toContain('RESOLUTION=640x360');
    const { segments } = await stage.playlist();
    expect(segments.filter((segment) => segment.isDiscontinuous)).toHaveLength(1);
    expect((await decode(segments.at(-1).url)).video).toEqual(second.frames.video.slice(100));
  });

  it('in the audio alone leaves new viewers their pictures, and none of the old sound', async ({ expect }) => {
    const [first, second, stage] = await Promise.all([clip(), larger(), Stage.open(running)]);
    const newAudio = shifted(second.tags.filter(isAudio).slice(0, 3), 1000);
    const publisher = await stage.publisher();
    publisher.send([...first.tags.filter((tag) => tag.timestampMs < 1000), ...newAudio]);
    await publisher.settle();
    const player = await stage.player();
    await expect
      .poll(() => player.tags.filter(isAudio).map(({ body }) => body))
      .toEqual(newAudio.map(({ body }) => body));
    expect(player.tags.filter(isPicture)).toHaveLength(25);
  });

  it('is not what a repeated header means', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const headers = source.tags.filter(isHeader);
    const tags = source.tags.flatMap((tag, at) =>
      at % 40 === 39 ? [...shifted(headers, tag.timestampMs), tag] : [tag],
    );
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
    expect(player.tags.filter(isHeader)).toHaveLength(2);
    expect((await stage.playlist()).text).not.toContain('#EXT-X-DISCONTINUITY\n');
  });

  it('leaves nothing cached once the publisher has gone', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    await stage.publishTags(source.tags);
    const player = await stage.player();
    await player.settle();
    expect(player.tags).toEqual([]);
  });
});

describe.concurrent('NAL framing', () => {
  const withUnits = (tag, units: Buffer[]) => ({ ...tag, body: Buffer.concat([tag.body.subarray(0, 5), ...units]) });
  const startCoded = (tag) =>
    withUnits(
      tag,
      splitByLengths(tag.body.subarray(5)).flatMap((unit) => [Buffer.from([0, 0, 0, 1]), unit]),
    );

  it('by start codes is converted', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const tags = source.tags.map((tag) => (isPicture(tag) ? startCoded(tag) : tag));
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
  });

  it('by start codes needs no sequence header when key frames bring their parameter sets', async ({ expect }) => {
    const [source, stage] = await Promise.all([
      clip({ video: [...H264, '-x264-params', 'repeat-headers=1'] }),
      Stage.open(running),
    ]);
    const tags = source.tags
      .filter((tag) => !isVideo(tag) || isPicture(tag))
      .map((tag) => (isPicture(tag) ? startCoded(tag) : tag));
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
  });

  it('whose first length looks like a start code comes through unchanged', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const userData = Buffer.concat([
      Buffer.from([0, 0, 1, 34, 6, 5, 255, 30]),
      Buffer.alloc(285, 7),
      Buffer.from([0x80]),
    ]);
    const tags = source.tags.map((tag) => (isPicture(tag) ? withUnits(tag, [userData, tag.body.subarray(5)]) : tag));
    const player = await stage.player();
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
    expect(player.tags.filter(isPicture)).toMatchObject(tags.filter(isPicture));
  });
});

it('takes messages with no picture or sound for neither header nor key frame', async ({ expect }) => {
  const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
  const empties = (timestampMs: number) =>
    [
      [VIDEO, [0x57, 0]], // a video info frame
      [VIDEO, [0x17, 2, 0, 0, 0]], // end of sequence
      [VIDEO, [0x17, 1, 0, 0, 0]],
      [VIDEO, [0x17, 0, 0, 0, 0]],
      [VIDEO, [0x17, 1, 0, 0, 0, 0, 0, 0, 2, 9, 0xf0]], // a delimiter alone, marked as a key frame
      [VIDEO, []],
      [AUDIO, []],
      [AUDIO, [0xaf, 0]],
      [AUDIO, [0xaf, 1]],
    ].map(([type, bytes]) => ({ type, timestampMs, body: Buffer.from(bytes) }));
  const tags = source.tags.flatMap((tag, at) =>
    isHeader(tag) || at % 30 === 0 ? [tag, ...empties(tag.timestampMs)] : [tag],
  );
  let latecomer;
  const seen = await stage.watch(async () => {
    const publisher = await stage.publisher();
    publisher.send(tags);
    await publisher.settle();
    latecomer = await stage.player();
    await publisher.close();
  });
  expect(seen).toEqual(everywhere(source.frames));
  expect(latecomer.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture).slice(100));
  expect(latecomer.tags.filter(isSound).every(({ body }) => body.length > 2)).toBe(true);
});
