import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { clip, convert } from './support/clips.js';
import { decode, ffmpeg, streamsOf, words } from './support/ffmpeg.js';
import { addTemplate, image, keyTimes, picturesIn, rung } from './support/ladder.js';
import { variantsOf } from './support/playlist.js';
import { processTable } from './support/processes.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { until } from './support/until.js';

const running = useServer([], /media process/);

async function start(shelf: Shelf, path: string, template = 'transrate') {
  const { id } = await running.api.ok('POST', `${shelf.path}/file-transcodes`, { path, template });
  const place = `${shelf.path}/file-transcodes/${id}`;
  const reaches = (isSo: (job) => boolean) =>
    until(
      'the job',
      async () => {
        const { status, body } = await running.api.rest('GET', place);
        return status === 200 && isSo(body) && body;
      },
      100_000,
    );
  return { id, place, reaches, over: () => reaches(({ state }) => state === 'done' || state === 'failed') };
}

describe.concurrent('a file transcode', () => {
  it('makes a ladder with its SMIL files, and replaces nothing', async ({ expect }) => {
    const [film, shelf] = await Promise.all([clip({ extension: 'mp4' }), Shelf.open(running)]);
    shelf.put('talks/a & b.mp4', film);
    const job = await start(shelf, 'talks/a & b.mp4');
    const names = ['_source.mp4', '_360p.mp4', '_160p.mp4', '_all.smil', '_mobile.smil', '.smil'];
    expect(await job.over()).toMatchObject({
      state: 'done',
      percent: 100,
      attempts: 1,
      outputs: names.map((end) => `talks/a & b${end}`),
    });
    const variants = await variantsOf(shelf.url('smil:talks/a%20%26%20b.smil/playlist.m3u8'));
    expect(variants.map(({ resolution }) => resolution)).toEqual(['320x180', '320x180', '284x160']);
    const keys = await keyTimes(variants[0].url);
    expect(keys).toHaveLength(3);
    for (const { url } of variants) {
      expect(await keyTimes(url)).toEqual(keys);
      expect(await decode(url)).toMatchObject({ video: { length: 150 }, complaints: '' });
    }
    await expect.poll(() => readdirSync(shelf.folder)).toEqual(['talks']);
    const events = async () => (await running.api.ok('GET', '/events?type=transcode.finished')).items;
    await expect.poll(events).toContainEqual(expect.objectContaining({ transcodeId: job.id }));

    const again = await running.api.rest('POST', `${shelf.path}/file-transcodes`, {
      path: 'talks/a & b.mp4',
      template: 'transrate',
    });
    expect([again.status, again.body.detail]).toEqual([
      409,
      expect.stringMatching(/"talks\/a & b_source.mp4" is there already/),
    ]);
    expect((await running.api.ok('GET', `${shelf.path}/file-transcodes`)).items).toMatchObject([{ id: job.id }]);
  });

  it('takes a file that the server cannot play, and encodes what it cannot pass through', async ({ expect }) => {
    const film = await clip({ seconds: 2, video: words`-c:v mpeg4`, audio: words`-c:a pcm_s16le`, extension: 'avi' });
    const shelf = await Shelf.open(running);
    shelf.put('old.avi', film);
    expect(await (await start(shelf, 'old.avi')).over()).toMatchObject({ state: 'done' });
    expect(await streamsOf(join(shelf.folder, 'old_source.mp4'))).toMatchObject([
      { codec_name: 'h264', width: 320 },
      { codec_name: 'aac' },
    ]);
  });

  it('keeps the captions in a film and beside it', async ({ expect }) => {
    const [bare, shelf] = await Promise.all([clip({ seconds: 2, extension: 'mp4' }), Shelf.open(running)]);
    const english = shelf.put('other.srt', '1\n00:00:00,500 --> 00:00:01,500\nHello\n');
    shelf.put('film.de.srt', '1\n00:00:00,500 --> 00:00:01,500\nHallo\n');
    shelf.put(
      'film.mp4',
      await convert(words`-i ${bare.path} -i ${english} -c copy -c:s mov_text -metadata:s:s language=eng`, 'mp4'),
    );
    await (await start(shelf, 'film.mp4')).over();
    const { text } = await shelf.get('smil:film.smil/playlist.m3u8');
    expect([...text.matchAll(/TYPE=SUBTITLES.*LANGUAGE="(\w+)"/g)].map(([, language]) => language).sort()).toEqual([
      'de',
      'en',
    ]);
    expect(await ffmpeg(words`-i ${join(shelf.folder, 'film_160p.mp4')} -f srt -`).succeeded()).toMatch(
      /00:00:00,500 --> 00:00:01,500\nHello/,
    );
  });

  it("stands a phone's film upright, and draws overlays", async ({ expect }) => {
    const flat = await clip({ seconds: 2, extension: 'mp4' });
    const [film, shelf] = await Promise.all([
      convert(words`-i ${flat.path} -c copy -metadata:s:v rotate=90`, 'mp4'),
      Shelf.open(running),
    ]);
    const { name } = await addTemplate(running, {
      encodes: [rung('low', { height: 160, overlays: [{ imagePath: 'logo.png' }] })],
    });
    shelf.put('phone.mp4', film);
    shelf.put('logo.png', await image('white', '40x40'));
    await (await start(shelf, 'phone.mp4', name)).over();
    const path = join(shelf.folder, 'phone_low.mp4');
    expect((await streamsOf(path))[0]).toMatchObject({ width: 90, height: 160 });
    expect((await picturesIn(path, 90, 160))[0].colorAt(20, 20)).toBe('222');
  });

  it('of a playlist in disguise fails at once, and one of no file is refused', async ({ expect }) => {
    const [film, shelf] = await Promise.all([clip({ extension: 'mp4' }), Shelf.open(running)]);
    shelf.put('real.mp4', film);
    shelf.put('list.mp4', "ffconcat version 1.0\nfile 'real.mp4'\n");
    expect(await (await start(shelf, 'list.mp4')).over()).toMatchObject({
      state: 'failed',
      attempts: 1,
      reason: '"list.mp4" is damaged, or is not a video or sound file.',
    });
    await expect(start(shelf, 'absent.mp4')).rejects.toThrow(/404/);
    expect(readdirSync(shelf.folder).sort()).toEqual(['list.mp4', 'real.mp4']);
  });
});

it('a file transcode shows its progress, begins again after a crash of the node, and can be stopped', async () => {
  const short = await clip({ seconds: 2, extension: 'mp4' });
  const shelf = await Shelf.open(running);
  const place = shelf.put('endless.mp4', '');
  // Ten minutes, which no machine finishes between two looks.
  await ffmpeg(words`-stream_loop 300 -i ${short.path} -c copy ${place}`).succeeded();
  const before = readFileSync(place);
  const encoders = () => processTable().filter(({ args }) => args[0] === 'ffmpeg' && args.includes(`file:${place}`));
  const job = await start(shelf, 'endless.mp4');
  await job.reaches(({ state, percent }) => state === 'running' && percent > 0);
  const [{ pid }] = encoders();
  process.kill(running.server.childProcess('media').pid, 'SIGKILL');
  await job.reaches(({ attempts, percent }) => attempts === 2 && percent > 0);
  await expect.poll(() => encoders().map((each) => each.pid)).not.toContain(pid);

  await running.api.ok('DELETE', job.place);
  await expect.poll(encoders).toEqual([]);
  await expect.poll(() => readdirSync(shelf.folder)).toEqual(['endless.mp4']);
  expect([(await running.api.rest('GET', job.place)).status, readFileSync(place).equals(before)]).toEqual([404, true]);
});
