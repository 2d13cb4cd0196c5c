import { appendFileSync, cpSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { sha256 } from '#libs/runtime/secrets';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip, H264, isAudio, isHeader, lateClip } from './support/clips.js';
import { decode, ffmpeg, streamsOf, words } from './support/ffmpeg.js';
import { fetchPlaylist, variantsOf } from './support/playlist.js';
import { hashesOf } from './support/saved.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, type Running, startServer, useServer } from './support/server.js';
import { Studio } from './support/studio.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const browser = useBrowser();
const event = () => clip({ seconds: 40, size: '160x90' });
const other = () => clip({ seconds: 4, size: '160x90', video: [...H264, '-vf', 'negate'] });
const withDvr = (dvr = {}, on = running) => Studio.open(on, 'live', { dvr: { windowSeconds: 0, ...dvr } });
const storesOf = async (studio: Studio, { api } = running) => (await api.ok('GET', `${studio.path}/dvr-stores`)).items;
const playlistOf = async (studio: Studio, query = '') =>
  fetchPlaylist((await variantsOf(studio.url(`cam/playlist.m3u8?DVR${query}`)))[0].url);

async function publish(studio: Studio, tags, on = running) {
  await studio.publish(tags, 'cam');
  await until(
    'the store to end',
    async () => (await storesOf(studio, on)).some(({ isGrowing }) => !isGrowing) && (await playlistOf(studio)).hasEnded,
  );
}

function pagesOf(dataFolder: string, applicationId: string) {
  const root = join(dataFolder, 'vhosts/_defaultVHost_/.dvr', applicationId);
  return readdirSync(root, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.mp4'))
    .map((name) => join(root, name));
}

/** The pictures that ffmpeg decodes in each HTTP format. */
async function picturesOf(studio: Studio, query = '') {
  const entries = ['playlist.m3u8', 'playlist_sfm4s.m3u8', 'manifest.mpd'];
  return Promise.all(
    entries.map(async (entry) => (await decode(studio.url(`cam/${entry}?DVR${query}`), ['-an'])).video),
  );
}

describe.concurrent('the DVR', () => {
  it('holds the whole event after the stream has ended, in every format', async ({ expect }) => {
    const [source, studio] = await Promise.all([event(), withDvr()]);
    await publish(studio, source.tags);
    expect(await picturesOf(studio)).toEqual(Array(3).fill(source.frames.video));
    expect(await decode(studio.url('cam/playlist.m3u8?dvr'))).toEqual(source.frames);
    const [store] = await storesOf(studio);
    expect(store).toMatchObject({ stream: 'cam', number: 0, startMs: 0, durationMs: expect.closeTo(40_000, -2) });
    expect((await decode(store.urls.dash, ['-vn'])).audio).toEqual(source.frames.audio);
  });

  it('plays a range by offset or by time, which ends while the stream goes on', async ({ expect }) => {
    const [source, studio] = await Promise.all([event(), withDvr()]);
    await studio.send(source.tags, 'cam');
    await expect.poll(async () => (await playlistOf(studio)).segments.length).toBe(19);
    const { text, hasEnded } = await playlistOf(studio);
    expect(hasEnded).toBe(false);
    const wanted = Array(3).fill(source.frames.video.slice(250, 400));
    expect(await picturesOf(studio, '&wowzadvrplayliststart=10500&wowzadvrplaylistduration=5000')).toEqual(wanted);

    const dateMs = Date.parse(/PROGRAM-DATE-TIME:(.*)/.exec(text)[1]);
    expect(Math.abs(Date.now() - dateMs)).toBeLessThan(120_000);
    const time = new Date(dateMs + 11_100).toISOString().replace(/\D/g, '').slice(0, 14);
    expect(await picturesOf(studio, `&wowzadvrplayliststart=${time}&wowzadvrplaylistduration=4000`)).toEqual(wanted);
    expect(await playlistOf(studio, '&wowzadvrplayliststart=30000')).toMatchObject({
      hasEnded: false,
      text: expect.stringContaining('TIME-OFFSET=0.000'),
      segments: { length: 4 },
    });
    expect(await (await fetch(studio.url('cam/playlist.m3u8?DVR&wowzadvrplayliststart=99000'))).text()).toMatch(
      /not in the DVR store, which holds 0 to 38000 ms/,
    );
  });

  it('keeps a window, and deletes what has left it', async ({ expect }) => {
    const [source, studio] = await Promise.all([event(), withDvr({ windowSeconds: 8 })]);
    await publish(studio, source.tags);
    expect(await picturesOf(studio)).toEqual(Array(3).fill(source.frames.video.slice(800)));
    const pages = pagesOf(running.server.dataFolder, (await running.api.ok('GET', studio.path)).id);
    expect(pages.length).toBeLessThanOrEqual(9);
    expect((await decode(pages[0])).video).toHaveLength(50);
  });

  it('writes a long playlist rightly as its window moves, and gives delta updates', async ({ expect }) => {
    const source = await clip({ seconds: 900, size: '32x18', video: [...H264, '-g', '25'], audio: ['-an'] });
    const studio = await Studio.open(running, 'live', { dvr: { windowSeconds: 600 } }, { hlsSegmentSeconds: 1 });
    const publisher = await studio.publisher('cam');
    let first: number;
    for (const [fromSeconds, toSeconds] of [
      [0, 580],
      [580, 700],
      [700, 890],
    ]) {
      publisher.send(
        source.tags.filter(({ timestampMs }) => timestampMs >= fromSeconds * 1000 && timestampMs < toSeconds * 1000),
      );
      first ??= (await playlistOf(studio)).sequence;
      const lastSequence = async () => (await playlistOf(studio)).segments.at(-1).sequence;
      await expect.poll(lastSequence, { timeout: 90_000, interval: 500 }).toBe(first + toSeconds - 2);
      const { segments, text } = await playlistOf(studio);
      expect(segments).toHaveLength(Math.min(600, toSeconds - 1));
      expect(segments.filter(({ url, sequence }) => !url.endsWith(`_${sequence}.ts`))).toEqual([]);
      expect(text.match(/PROGRAM-DATE-TIME/g)).toHaveLength(1);
    }
    const delta = await fetchPlaylist(studio.url('cam/chunklist.m3u8?DVR&_HLS_skip=YES'));
    expect([/SKIPPED-SEGMENTS=(\d+)/.exec(delta.text)[1], delta.segments.length]).toEqual(['594', 6]);
  });

  it.for(['append', 'version', 'delete'])(
    'does as %s says when the publisher returns',
    async (onReturn, { expect }) => {
      const [first, second, studio] = await Promise.all([clip({ size: '160x90' }), other(), withDvr({ onReturn })]);
      await publish(studio, first.tags);
      await until('the stream to end', async () => (await fetchPlaylist(studio.url('cam/chunklist.m3u8'))).hasEnded);
      await publish(studio, second.tags);
      const latest = onReturn === 'append' ? [...first.frames.video, ...second.frames.video] : second.frames.video;
      expect((await decode(studio.url('cam/playlist.m3u8?DVR'))).video).toEqual(latest);
      expect((await storesOf(studio)).map(({ number }) => number)).toEqual(
        { append: [0], version: [0, 1], delete: [1] }[onReturn],
      );
      if (onReturn !== 'version') return;
      expect((await decode(studio.url('cam.0/playlist.m3u8?DVR'))).video).toEqual(first.frames.video);
      await running.api.ok('DELETE', `${studio.path}/dvr-stores/${(await storesOf(studio))[0].id}`);
      expect((await fetch(studio.url('cam.0/playlist.m3u8?DVR'))).status).toBe(404);
    },
  );

  it('refuses a store of a newer format, lists the others, and never deletes it', async ({ expect }) => {
    const [source, studio] = await Promise.all([other(), withDvr({ onReturn: 'delete' })]);
    await publish(studio, source.tags);
    const { id } = await running.api.ok('GET', studio.path);
    const known = dirname(pagesOf(running.server.dataFolder, id)[0]);
    const hash = sha256('_definst_/later').slice(0, 24);
    const [newer, beside] = ['0', '1'].map((version) => join(known, '../..', hash, version));
    for (const folder of [newer, beside]) cpSync(known, folder, { recursive: true });
    const page = join(newer, '1.jsonl');
    writeFileSync(page, readFileSync(page, 'utf8').replace(/"format":\d+/, '"format":999'));
    const before = hashesOf(newer);

    const refusal = /a newer Millrace wrote it \(format 999/;
    expect((await running.api.rest('DELETE', `${studio.path}/dvr-stores/local~${hash}-0`)).body.detail).toMatch(
      refusal,
    );
    expect(await (await fetch(studio.url('later.0/playlist.m3u8?DVR'))).text()).toMatch(refusal);
    expect(await storesOf(studio)).toHaveLength(2);
    await studio.publish(source.tags, 'later');
    await expect.poll(() => readdirSync(dirname(newer))).toEqual(['0', '2']);
    expect(hashesOf(newer)).toEqual(before);
  });

  it("deletes an application's stores with it, ended or growing, and no other's", async ({ expect }) => {
    const [{ tags }, studio, neighbour] = await Promise.all([other(), withDvr(), withDvr()]);
    await Promise.all([publish(studio, tags), publish(neighbour, tags)]);
    const encoder = await RtmpClient.ask('publish', running.server.port, studio.name, `growing?key=${KEY}`);
    encoder.send(tags);
    await until('a second store', async () => (await storesOf(studio)).length === 2);
    const { id } = await running.api.ok('GET', studio.path);
    const folder = join(running.server.dataFolder, 'vhosts/_defaultVHost_/.dvr', id);
    expect(readdirSync(folder)).toHaveLength(2);
    await running.api.ok('DELETE', studio.path);
    await expect.poll(() => existsSync(folder)).toBe(false);
    expect(await storesOf(neighbour)).toHaveLength(1);
  });

  it('exports a range, and a whole store across a break, as MP4', async ({ expect }) => {
    const [first, second, studio] = await Promise.all([event(), other(), withDvr()]);
    await publish(studio, first.tags);
    await publish(studio, second.tags);
    const [{ id }] = await storesOf(studio);
    const exports = `${studio.path}/dvr-stores/${id}/exports`;
    expect(await running.api.ok('POST', exports, { startMs: 11_000, durationMs: 5000, path: 'goal' })).toMatchObject({
      state: 'finishing',
      path: 'goal.mp4',
    });
    await running.api.graphql(
      `mutation { exportDvrStore(vhost: "_defaultVHost_", application: "${studio.name}", id: "${id}", input: { path: "goal" }) { id } }`,
    );
    const [range, whole] = await Promise.all((await studio.finished(2)).map(({ path }) => decode(studio.place(path))));
    expect(range).toMatchObject({ video: first.frames.video.slice(250, 400), complaints: '' });
    expect(range.audio.length * (1024 / 44_100)).toBeCloseTo(6, 1);
    expect(whole).toMatchObject({ video: [...first.frames.video, ...second.frames.video], complaints: '' });
    expect((await running.api.rest('POST', exports, { path: '../a' })).status).toBe(400);
  });

  it('leaves out of an export a track that has nothing in the range (field case 26)', async ({ expect }) => {
    const [source, studio] = await Promise.all([lateClip('audio', 8), withDvr()]);
    const [header, sound] = source.tags.filter(isAudio);
    await publish(
      studio,
      source.tags.flatMap((tag) =>
        isAudio(tag) && isHeader(tag) ? [] : tag === sound ? [{ ...header, timestampMs: tag.timestampMs }, tag] : tag,
      ),
    );
    await running.api.ok('POST', `${studio.path}/dvr-stores/${(await storesOf(studio))[0].id}/exports`, {
      durationMs: 5000,
    });
    expect(await streamsOf(studio.place((await studio.finished())[0].path))).toMatchObject([{ codec_name: 'h264' }]);
  });

  it('offers every track that it has had, and names a change of codec that an export cannot span', async ({
    expect,
  }) => {
    const [first, radio, studio] = await Promise.all([
      other(),
      clip({ video: ['-vn'], audio: words`-c:a libmp3lame` }),
      withDvr(),
    ]);
    await publish(studio, first.tags);
    await publish(studio, radio.tags);
    const periods = (await (await fetch(studio.url('cam/manifest.mpd?DVR'))).text()).split('<Period').slice(1);
    expect(periods.map((period) => period.match(/(?<=contentType=")\w+/g))).toEqual([['video', 'audio'], ['audio']]);
    const { body } = await running.api.rest(
      'POST',
      `${studio.path}/dvr-stores/${(await storesOf(studio))[0].id}/exports`,
      {},
    );
    expect(body.detail).toMatch(/audio changes from aac to mp3 at 40\d\d ms/);
  });

  it('keeps the running event when it is turned off and on', async ({ expect }) => {
    const [source, studio] = await Promise.all([event(), withDvr({ onReturn: 'delete' })]);
    const publisher = await studio.send(
      source.tags.filter((tag) => tag.timestampMs < 20_000),
      'cam',
    );
    for (const dvr of [null, { onReturn: 'delete' }]) await running.api.ok('PATCH', studio.path, { dvr });
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 20_000));
    await studio.finish(publisher);
    await expect
      .poll(() => storesOf(studio))
      .toMatchObject([{ number: 0, isGrowing: false, durationMs: expect.closeTo(40_000, -3) }]);
  });

  it('stops at the quota with an event, and says when there is none', async ({ expect }) => {
    const tenant = await Tenant.open(running, { storageLimitBytes: 150_000 });
    expect(await (await fetch(tenant.url('cam/playlist.m3u8?DVR'))).text()).toBe('The application has no DVR.\n');
    await running.api.ok('PATCH', `${tenant.path}/applications/live`, { dvr: { windowSeconds: 600 } });
    const publisher = await tenant.publish();
    await expect
      .poll(() => tenant.events('recording.failed'))
      .toMatchObject([{ message: expect.stringMatching(/DVR has stopped.*150000 bytes/) }]);
    expect((await decode(tenant.url('cam/playlist.m3u8?DVR'))).video).toEqual((await clip()).frames.video.slice(0, 50));
    await publisher.settle();
  });
});

it('is still there after a kill that tore its index, and goes on from there', async () => {
  const own = {} as Running;
  const start = async () => {
    own.server = await startServer([], own.server?.dataFolder);
    own.api = await own.server.admin();
  };
  const [first, second] = await Promise.all([event(), other(), start()]);
  const studio = await withDvr({}, own);
  await studio.send(first.tags, 'cam');
  await expect.poll(async () => (await playlistOf(studio)).segments.length).toBe(19);
  const [page] = pagesOf(own.server.dataFolder, (await own.api.ok('GET', studio.path)).id);
  process.kill(own.server.childProcess('media').pid, 'SIGKILL');
  await own.server.kill('SIGTERM');
  appendFileSync(page.replace(/mp4$/, 'jsonl'), '[123456,78');

  await start();
  expect(await picturesOf(studio)).toEqual(Array(3).fill(first.frames.video.slice(0, 950)));
  await publish(studio, second.tags, own);
  expect((await decode(studio.url('cam/playlist.m3u8?DVR'))).video).toEqual([
    ...first.frames.video.slice(0, 950),
    ...second.frames.video,
  ]);
});

it.for([
  ['hls.js', 'playlist.m3u8', 'hls.liveSyncPosition'],
  ['dash.js', 'manifest.mpd', 'video.seekable.end(0) - 6'],
])('%s rewinds a live stream across a break, and returns to the live edge', async ([, entry, edge]) => {
  const [past, present, studio] = await Promise.all([event(), clip({ seconds: 40 }), withDvr()]);
  await publish(studio, past.tags);
  const encoder = ffmpeg(
    words`-re -stream_loop 2 -i ${present.path} -c copy -f flv ${studio.url(`cam?key=${KEY}`, 'rtmp')}`,
  );
  await expect.poll(async () => (await playlistOf(studio)).segments.length, SLOWLY).toBeGreaterThan(23);
  const player = await browser.play(studio.url(`cam/${entry}?DVR`));
  const shows = (width: number, from: number, to: number) =>
    expect
      .poll(player.state, SLOWLY)
      .toMatchObject({ width, seconds: expect.toSatisfy((seconds) => seconds > from && seconds < to) });
  await expect.poll(async () => (await player.state()).pictures, SLOWLY).toBeGreaterThan(25);
  await shows(320, 41, 200);
  await player.do('video.currentTime = 5');
  await shows(160, 6, 30);
  await player.do(`video.currentTime = ${edge}`);
  const { seconds } = await player.state();
  await shows(320, Math.max(42, seconds + 5), 200);
  expect(fatal(await player.state())).toEqual([]);
  await Promise.all([player.close(), encoder.kill()]);
});
