import { copyFileSync, readFileSync, renameSync, statSync, symlinkSync, utimesSync } from 'node:fs';
import { describe, it } from 'vitest';
import { clip, convert, DATA, H264, isAudio, isHeader, lateClip, shifted } from './support/clips.js';
import { decode, ffmpeg, packetTimes, streamsOf, words } from './support/ffmpeg.js';
import { hevcClip } from './support/hevc.js';
import { KEY, useServer } from './support/server.js';
import { UNPACED } from './support/shelf.js';
import { Studio } from './support/studio.js';
import { until } from './support/until.js';

const running = useServer(['--max-job-attempts', '2']);
const other = () => clip({ seconds: 4, video: [...H264, ...words`-vf negate -refs 4`] });

async function offsetOf(path: string) {
  const [[picture], [sound]] = await Promise.all([packetTimes(path, 'v'), packetTimes(path, 'a')]);
  return sound.pts - picture.pts;
}

describe.concurrent('a stream type that records', () => {
  it.for([
    ['live-record', 'mp4:cam1', 'cam1.mp4'],
    ['live-record', 'cam1', 'cam1.flv'],
    ['live-record-lowlatency', 'flv:cam1', 'cam1.flv'],
    ['record', 'mp4:talks/Über uns.mov', 'talks/Über uns.mov'],
    ['record', '.hidden.mp4', '_hidden.mp4'],
  ])('%s writes %s to %s, whole and in step', async ([type, name, path], { expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running, type)]);
    await ffmpeg(
      words`-i ${source.path} -c copy -f flv ${studio.url(`${encodeURI(name)}?key=${KEY}`, 'rtmp')}`,
    ).succeeded();
    const [recording] = await studio.finished();
    const place = studio.place(path);
    expect(recording).toMatchObject({ path, node: 'local', problem: null, bytes: statSync(place).size });
    expect(recording.durationSeconds).toBeCloseTo(6, 0);
    expect(await decode(place)).toEqual(source.frames);
    expect(Math.abs((await offsetOf(place)) - (await offsetOf(source.path)))).toBeLessThan(0.002);
    expect((await decode(recording.urls.hls)).video).toEqual(source.frames.video);
    expect((await decode(recording.urls.rtmp, UNPACED)).video).toEqual(source.frames.video);
  });

  it.for(['mp4', 'flv'])(
    'keeps %s playable while it grows, and then puts the index in front',
    async (format, { expect }) => {
      const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
      const publisher = await studio.send(source.tags, `${format}:cam`);
      const place = studio.place(`cam.${format}`);
      await until('the recording', async () => (await studio.recordings())[0]?.state === 'recording');
      expect(await decode(place)).toEqual(source.frames);
      expect((await running.api.rest('DELETE', `${studio.path}/content/cam.${format}`)).status).toBe(409);
      await publisher.close();
      await studio.finished();
      const text = readFileSync(place, 'latin1');
      expect(text.slice(0, 600)).toContain(format === 'mp4' ? 'moov' : 'filepositions');
      expect(text).not.toContain('moof');
      expect((await decode(place, words`-noaccurate_seek -ss 4.5`)).video).toEqual(source.frames.video.slice(100));
      expect(studio.files).toEqual([`cam.${format}`]);
    },
  );

  it('records HEVC, and takes FLV for codecs that MP4 cannot carry', async ({ expect }) => {
    const [hevc, old, studio] = await Promise.all([
      hevcClip(),
      clip({ video: words`-c:v flv`, audio: words`-c:a nellymoser` }),
      Studio.open(running),
    ]);
    await Promise.all([studio.publish(hevc.tags, 'mp4:new'), studio.publish(old.tags, 'mp4:old')]);
    await studio.finished(2);
    expect(await decode(studio.place('new.mp4'))).toEqual(hevc.frames);
    expect(await decode(studio.place('old.flv'))).toEqual(old.frames);
  });

  it('records nothing for a publisher who sends nothing, or on a type that does not record', async ({ expect }) => {
    const [source, studio, plain] = await Promise.all([clip(), Studio.open(running), Studio.open(running, 'live')]);
    await plain.publish(source.tags, 'mp4:cam', 'record');
    await studio.publish(source.tags.filter(isHeader), 'mp4:silent');
    await studio.publish(source.tags);
    await studio.finished();
    expect([studio.files, plain.files]).toEqual([['cam.mp4'], []]);
  });

  it('follows no link out of the folder, and leaves the stream alone', async ({ expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
    symlinkSync(running.server.dataFolder, studio.place('out'));
    const publisher = await studio.send(source.tags, 'mp4:out/cam');
    await expect
      .poll(() => studio.events('recording.failed'))
      .toMatchObject([{ message: expect.stringContaining('leaves the content folder') }]);
    await publisher.settle();
  });
});

describe.concurrent.for(['mp4', 'flv'])('when a file in %s has the name already', (format) => {
  async function twice(type: string, properties: object, mode?: string) {
    const [first, second, studio] = await Promise.all([clip(), other(), Studio.open(running, type, {}, properties)]);
    await studio.publish(first.tags, `${format}:cam`);
    await studio.publish(second.tags, `${format}:cam`, mode);
    const paths = (await studio.finished(2)).map(({ path }) => path);
    return { first, second, studio, paths, place: studio.place(`cam.${format}`) };
  }

  it('version keeps each under a number, and the catalogue follows', async ({ expect }) => {
    const { first, second, studio, place } = await twice('live-record', {}, 'record');
    await studio.publish(first.tags, `${format}:cam`);
    expect((await studio.finished(3)).map(({ path }) => path)).toEqual([
      `cam_0.${format}`,
      `cam_1.${format}`,
      `cam.${format}`,
    ]);
    const decoded = await Promise.all(
      [studio.place(`cam_0.${format}`), studio.place(`cam_1.${format}`), place].map((path) => decode(path)),
    );
    expect(decoded).toEqual([first.frames, second.frames, first.frames]);
  });

  it.for([
    ['live-record', { recordMode: 'append' }, 'live'],
    ['record', {}, 'append'],
  ] as const)('%s with %j and the publish mode %s appends', async ([type, properties, mode], { expect }) => {
    const { first, second, studio, paths, place } = await twice(type, properties, mode);
    expect([paths, studio.files]).toEqual([[`cam.${format}`], [`cam.${format}`]]);
    const joined = await decode(place);
    expect(joined).toMatchObject({ video: [...first.frames.video, ...second.frames.video], complaints: '' });
    expect(joined.audio).toHaveLength(first.frames.audio.length + second.frames.audio.length);
    const [pictures, sound] = await Promise.all([packetTimes(place, 'v'), packetTimes(place, 'a')]);
    expect(pictures[150].pts - pictures[0].pts).toSatisfy((seconds: number) => seconds >= 6 && seconds < 6.1);
    expect(
      Math.abs(sound[first.frames.audio.length].pts - pictures[150].pts - (await offsetOf(second.path))),
    ).toBeLessThan(0.003);
  });

  it('append keeps both files where the pictures differ in size', async ({ expect }) => {
    const [first, small, studio] = await Promise.all([
      clip(),
      clip({ size: '160x90' }),
      Studio.open(running, 'record'),
    ]);
    await studio.publish(first.tags, `${format}:cam`);
    await studio.publish(small.tags, `${format}:cam`, 'append');
    const decoded = await Promise.all((await studio.finished(2)).map(({ path }) => decode(studio.place(path))));
    expect(decoded).toEqual([first.frames, small.frames]);
  });

  it('overwrite spares the old file when the feed is lost, and the lost feed when it returns', async ({ expect }) => {
    const [first, second, studio] = await Promise.all([
      clip(),
      other(),
      Studio.open(running, 'record', {}, { reconnectGraceSeconds: 600 }),
    ]);
    await studio.publish(first.tags, `${format}:cam`);
    await (await studio.send(second.tags, `${format}:cam`)).close();
    await studio.publish(first.tags, `${format}:cam`);
    const decoded = await Promise.all((await studio.finished(3)).map(({ path }) => decode(studio.place(path))));
    expect(decoded).toEqual([first.frames, second.frames, first.frames]);
  });

  it("append keeps the original of another program's file", async ({ expect }) => {
    const [own, next, studio] = await Promise.all([
      clip({ extension: format }),
      other(),
      Studio.open(running, 'record'),
    ]);
    copyFileSync(own.path, studio.place(`cam.${format}`));
    await studio.publish(next.tags, `${format}:cam`, 'append');
    await studio.finished();
    expect((await decode(studio.place(`cam.${format}`))).video).toEqual([...own.frames.video, ...next.frames.video]);
    expect(readFileSync(studio.place(`cam_0.${format}`)).equals(readFileSync(own.path))).toBe(true);
  });

  it('overwrite leaves the old file until the new one is finished', async ({ expect }) => {
    const { first, second, studio, paths, place } = await twice('record', {}, 'record');
    expect([paths, await decode(place)]).toEqual([[`cam.${format}`], second.frames]);
    const publisher = await studio.send(first.tags, `${format}:cam`);
    await until('the recording', async () => (await studio.recordings()).length === 2);
    expect(await decode(place)).toEqual(second.frames);
    await studio.finish(publisher);
    expect(await studio.finished(3)).toHaveLength(1);
    expect([studio.files, await decode(place)]).toEqual([[`cam.${format}`], first.frames]);
  });
});

describe.concurrent.for(['mp4', 'flv'])('field cases in %s', (format) => {
  it('8: a new size starts a new file, and a repeated header does not', async ({ expect }) => {
    const [first, second, studio] = await Promise.all([
      clip(),
      clip({ size: '160x90' }),
      Studio.open(running, 'record'),
    ]);
    const repeated = first.tags.flatMap((tag, at) =>
      at === 200 ? [...shifted(first.tags.filter(isHeader), tag.timestampMs), tag] : tag,
    );
    await studio.publish([...repeated, ...shifted(second.tags, 6100)], `${format}:cam`);
    const decoded = await Promise.all((await studio.finished(2)).map(({ path }) => decode(studio.place(path))));
    expect(decoded).toMatchObject([first, second].map(({ frames }) => ({ video: frames.video, complaints: '' })));
    expect(decoded[0].audio.length + decoded[1].audio.length).toBe(2 * first.frames.audio.length);
  });

  it('8: sound that changes between key frames loses nothing', async ({ expect }) => {
    const [source, stereo, studio] = await Promise.all([
      clip(),
      clip({ seconds: 2, audio: words`-c:a aac -ac 2 -ar 48000` }),
      Studio.open(running),
    ]);
    const before = source.tags.filter((tag) => !isAudio(tag) || tag.timestampMs < 3000);
    const after = shifted(stereo.tags.filter(isAudio), 3000);
    await studio.publish(
      [...before, ...after].sort((a, b) => a.timestampMs - b.timestampMs),
      `${format}:cam`,
    );
    const [first, second] = await Promise.all((await studio.finished(2)).map(({ path }) => decode(studio.place(path))));
    expect([...first.video, ...second.video]).toEqual(source.frames.video);
    expect([first.audio.length, second.audio]).toEqual([before.filter(isAudio).length - 1, stereo.frames.audio]);
  });

  it('26: a track that never starts is left out', async ({ expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
    await studio.publish(
      source.tags.filter((tag) => !isAudio(tag) || isHeader(tag)),
      `${format}:cam`,
    );
    await studio.finished();
    expect(await streamsOf(studio.place(`cam.${format}`))).toMatchObject([{ codec_name: 'h264' }]);
  });

  it('6: a track that starts late, unannounced, is in the same file and in step', async ({ expect }) => {
    const [source, studio] = await Promise.all([lateClip('audio', 3), Studio.open(running, 'record')]);
    const [header, ...sound] = source.tags.filter(isAudio);
    const tags = source.tags.filter((tag) => tag !== header && tag.type !== DATA);
    const publisher = await studio.send(tags.slice(0, tags.indexOf(sound[0])), `${format}:cam`);
    await until('the recording', async () => (await studio.recordings()).length > 0);
    publisher.send([{ ...header, timestampMs: sound[0].timestampMs }, ...tags.slice(tags.indexOf(sound[0]))]);
    await publisher.close();
    expect(await studio.finished(2)).toHaveLength(1);
    const place = studio.place(`cam.${format}`);
    expect(await decode(place)).toEqual(source.frames);
    expect(Math.abs((await offsetOf(place)) - (await offsetOf(source.path)))).toBeLessThan(0.002);
  });
});

describe.concurrent('the catalogue', () => {
  it('downloads a recording whole or by range, and deletes it with its poster', async ({ expect }) => {
    const large = await clip({ video: [...H264, '-qp', '1'] });
    const studio = await Studio.open(running, 'live-record', { recording: {} });
    await studio.publish(large.tags);
    const [{ id, downloadPath, posterPath }] = await studio.finished();
    const get = async (path: string, more = {}) => {
      const response = await fetch(running.api.url + path, {
        headers: { authorization: `Bearer ${running.api.token}`, ...more },
      });
      return { status: response.status, bytes: Buffer.from(await response.arrayBuffer()) };
    };
    const file = readFileSync(studio.place('cam.mp4'));
    expect(file.length).toBeGreaterThan(600_000);
    expect((await get(downloadPath)).bytes.equals(file)).toBe(true);
    expect(await get(downloadPath, { range: 'bytes=599990-599999' })).toEqual({
      status: 206,
      bytes: file.subarray(599_990, 600_000),
    });
    const poster = await convert(
      ['-headers', `authorization: Bearer ${running.api.token}\r\n`, '-f', 'mjpeg', '-i', running.api.url + posterPath],
      'png',
    );
    expect(await streamsOf(poster.path)).toMatchObject([{ width: 320, height: 180 }]);

    const { data } = await running.api.graphql(`{ recording(id: "${id}") { path jobs { type state percent } } }`);
    expect(data.recording.jobs).toEqual(['finish', 'poster'].map((type) => ({ type, state: 'done', percent: 100 })));
    await running.api.graphql(`mutation { deleteRecording(id: "${id}") }`);
    expect([await studio.recordings(), studio.files, (await get(posterPath)).status]).toEqual([[], ['.posters'], 404]);
  });

  it.for(['DELETE', 'PUT'])('forgets a recording whose file gets a %s as content', async (method, { expect }) => {
    const studio = await Studio.open(running);
    await studio.publish((await clip()).tags);
    const [{ id }] = await studio.finished();
    utimesSync(studio.place('cam.mp4'), 1, 1);
    expect((await running.api.rest('DELETE', `/recordings/${id}`)).body.detail).toMatch(/another time.*as content/);
    await running.api.ok(
      method,
      `/vhosts/_defaultVHost_/applications/vod/content/${studio.name}/cam.mp4`,
      method === 'PUT' ? 'new' : undefined,
    );
    expect(await studio.recordings()).toEqual([]);
  });

  it('says so when a growing file has been moved away', async ({ expect }) => {
    const studio = await Studio.open(running);
    const publisher = await studio.send((await clip()).tags);
    await until('the recording', async () => (await studio.recordings()).length > 0);
    renameSync(studio.place('cam.mp4'), studio.place('moved.mp4'));
    await studio.finish(publisher);
    await expect
      .poll(() => studio.events('job.failed'), { timeout: 60_000 })
      .toMatchObject([{ message: expect.stringContaining('moved or deleted') }]);
  });
});
