import { statSync, writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { useBrowser } from './support/browser.js';
import { clip, isPicture } from './support/clips.js';
import { decode, ffmpeg, packetTimes, words } from './support/ffmpeg.js';
import { Process } from './support/processes.js';
import { KEY, PASSWORD, useServer } from './support/server.js';
import { Studio } from './support/studio.js';
import { Tenant } from './support/tenant.js';

const running = useServer();
const browser = useBrowser();
const long = () => clip({ seconds: 12 });
const start = (studio: Studio, input = {}) =>
  running.api.ok('POST', `${studio.path}/recorders`, { stream: 'cam', ...input });

/** Each must decode alone, from a key frame. Gives all their pictures, and how many frames of sound they have. */
async function partsOf(studio: Studio, count: number) {
  const recordings = await studio.finished(count);
  const parts = await Promise.all(recordings.map(({ path }) => decode(studio.place(path))));
  for (const { path } of recordings) expect((await packetTimes(studio.place(path), 'v'))[0].isKey).toBe(true);
  expect(parts.map(({ complaints }) => complaints).join('')).toBe('');
  return {
    paths: recordings.map(({ path }) => path),
    counts: parts.map(({ video }) => video.length),
    whole: { video: parts.flatMap(({ video }) => video), sound: parts.flatMap(({ audio }) => audio).length },
  };
}
const wholeOf = ({ frames }) => ({ video: frames.video, sound: frames.audio.length });

describe.concurrent('a recorder', () => {
  it.for(['mp4', 'flv'])(
    'splits %s by duration with no frame lost or doubled (field case 26)',
    async (format, { expect }) => {
      const [source, studio] = await Promise.all([long(), Studio.open(running, 'live')]);
      const fileTemplate = '${SourceStreamName}/${BaseFileName}-${SegmentNumber}';
      expect(await start(studio, { format, path: 'a/show', fileTemplate, segmentSeconds: 3 })).toMatchObject({
        state: 'waiting',
      });
      await studio.publish(source.tags, 'cam');
      expect(await partsOf(studio, 3)).toEqual({
        paths: [0, 1, 2].map((number) => `a/cam/show-${number}.${format}`),
        counts: [100, 100, 100],
        whole: wholeOf(source),
      });
    },
  );

  it('splits by size, and gives parts with one name each a number', async ({ expect }) => {
    const [source, studio] = await Promise.all([long(), Studio.open(running, 'live')]);
    await start(studio, {
      mode: 'overwrite',
      fileTemplate: 'same',
      segmentBytes: Math.round(statSync(source.path).size * 0.4),
    });
    await studio.publish(source.tags, 'cam');
    expect(await partsOf(studio, 2)).toEqual({
      paths: ['same.mp4', 'same_0.mp4'],
      counts: [150, 150],
      whole: wholeOf(source),
    });
  });

  it('splits by a schedule', async ({ expect }) => {
    const [source, studio] = await Promise.all([long(), Studio.open(running, 'live')]);
    await start(studio, { segmentSchedule: '*/4 * * * * *' });
    await ffmpeg(words`-re -i ${source.path} -c copy -f flv ${studio.url(`cam?key=${KEY}`, 'rtmp')}`).succeeded();
    await running.server.logged({ application: studio.name, msg: 'The publisher left.' });
    await expect
      .poll(async () => (await studio.recordings()).reduce((total, each) => total + each.durationSeconds, 0))
      .toBeGreaterThan(11.8);
    const { paths, whole } = await partsOf(studio, 3);
    expect(paths[1]).toMatch(/^cam_\d{4}-\d\d-\d\d-[\d.]{12}-UTC_1\.mp4$/);
    expect([paths.length <= 4, whole]).toEqual([true, wholeOf(source)]);
  });

  it('starts on a running stream at its last key frame, splits when asked, and stops, over GraphQL', async ({
    expect,
  }) => {
    const [source, studio] = await Promise.all([long(), Studio.open(running, 'live')]);
    const between = (fromMs: number, toMs: number) =>
      source.tags.filter(({ timestampMs }) => timestampMs >= fromMs && timestampMs < toMs);
    const scope = `vhost: "_defaultVHost_", application: "${studio.name}"`;
    const publisher = await studio.send(between(0, 3000), 'cam');
    const send = (tags) => (publisher.send(tags), publisher.settle());
    const { id } = (await running.api.graphql(`mutation { startRecorder(${scope}, input: { stream: "cam" }) { id } }`))
      .data.startRecorder;
    await send(between(3000, 5000));
    await expect
      .poll(async () => (await running.api.graphql(`{ recorders(${scope}) { items { state } } }`)).data.recorders.items)
      .toEqual([{ state: 'recording' }]);
    await running.api.graphql(`mutation { splitRecorder(${scope}, id: "${id}") }`);
    await send(between(5000, 10_000));
    await running.api.graphql(`mutation { stopRecorder(${scope}, id: "${id}") }`);
    await send(between(10_000, 99_000));
    expect(await partsOf(studio, 2)).toMatchObject({
      counts: [100, 100],
      whole: { video: source.frames.video.slice(50, 250) },
    });
    expect(between(0, 10_000).filter(isPicture)).toHaveLength(250);
  });

  it('overwrites what was there before it, and never its own files', async ({ expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running, 'live')]);
    writeFileSync(studio.place('cam.mp4'), 'old');
    await start(studio, { mode: 'overwrite' });
    await studio.publish(source.tags, 'cam');
    await studio.publish(source.tags, 'cam');
    expect([(await partsOf(studio, 2)).counts, studio.files]).toEqual([
      [150, 150],
      ['cam.mp4', 'cam_0.mp4'],
    ]);
  });

  it('doubles no frame when it is started again to append', async ({ expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running, 'live')]);
    const { id } = await start(studio, { mode: 'append' });
    const publisher = await studio.send(
      source.tags.filter((tag) => tag.timestampMs < 4000),
      'cam',
    );
    await running.api.ok('DELETE', `${studio.path}/recorders/${id}`);
    await start(studio, { mode: 'append' });
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 4000));
    await studio.finish(publisher);
    expect((await partsOf(studio, 2)).whole.video).toEqual(source.frames.video);
  });

  it("gets a file of its own beside the stream type's", async ({ expect }) => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
    await start(studio, { mode: 'overwrite' });
    await studio.publish(source.tags);
    expect((await partsOf(studio, 2)).counts).toEqual([150, 150]);
  });

  it.for([
    [{ path: '../a' }, 'path', /inside the application's folder/],
    [{ path: '/etc/a' }, 'path', /inside the application's folder/],
    [{ path: 'a\\b' }, 'path', /cannot hold/],
    [{ fileTemplate: 'a/../../${SegmentNumber}' }, 'fileTemplate', /inside/],
    [{ fileTemplate: '${Nothing}' }, 'fileTemplate', /\$\{Nothing\}, which is no variable/],
    [{ segmentSchedule: 'hourly' }, 'segmentSchedule', /cron/],
    [{ segmentSchedule: '0 0 31 2 *' }, 'segmentSchedule', /cron/],
    [{ stream: 'cam?key=1' }, 'stream', /no query/],
  ] as const)('refuses %j', async ([input, field, message], { expect }) => {
    const { body } = await running.api.rest('POST', '/vhosts/_defaultVHost_/applications/live/recorders', {
      stream: 'cam',
      ...input,
    });
    expect(body).toMatchObject({ status: 400, errors: [{ field, message: expect.stringMatching(message) }] });
  });
});

describe('/livestreamrecord', () => {
  async function curl(query: string, login = `admin:${PASSWORD}`, ...more: string[]) {
    const args = [
      '-s',
      '-g',
      '--digest',
      '-u',
      login,
      '-w',
      '\n%{http_code}',
      ...more,
      `${running.api.url}/livestreamrecord?${query}`,
    ];
    return Number((await new Process('curl', args).succeeded()).split('\n').at(-1));
  }
  const recordersOf = async ({ path }) => (await running.api.ok('GET', `${path}/recorders`)).items;

  it("takes Wowza's parameters, with a digest login", async () => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running, 'live')]);
    const target = `app=${studio.name}&streamname=cam`;
    const output = 'outputPath=/usr/local/WowzaMediaServer/content/shows&outputFile=one.flv';
    expect(await curl(`${target}&action=startRecording&option=&format=1&${output}`)).toBe(200);
    const publisher = await studio.send(source.tags, 'cam');
    expect(await curl(`${target}&action=splitRecordingNow`)).toBe(200);
    expect(await curl(`appName=${studio.name}/_definst_&streamName=cam&action=stopRecording`)).toBe(200);
    expect(await partsOf(studio, 1)).toMatchObject({ paths: ['shows/one.flv'], whole: wholeOf(source) });
    await publisher.close();

    for (const [query, options] of [
      ['Duration&segmentDuration=01:00:30.000', { segmentSeconds: 3630, format: 'mp4' }],
      ['Size&segmentSize=2&option=append', { segmentBytes: 2 ** 21, mode: 'append' }],
      ['Schedule&segmentSchedule=0+*+*+*+*+*', { segmentSchedule: '0 * * * *' }],
    ] as const) {
      await curl(`${target}&action=startRecordingSegmentBy${query}`);
      expect(await recordersOf(studio)).toMatchObject([options]);
    }
    for (const query of [
      'dance',
      'startRecording&outputPath=/etc',
      'startRecording&output=/content/../a',
      'startRecording&format=3',
      `startRecording&outputFile=${'a'.repeat(300)}.mp4`,
      `startRecording&fileTemplate=${'a'.repeat(300)}`,
    ]) {
      expect(await curl(`${target}&action=${query}`), query).toBe(400);
    }
  });

  it('changes nothing for a read-only role, another tenant, or a page on another site', async () => {
    const [studio, tenant] = await Promise.all([Studio.open(running, 'live'), Tenant.open(running)]);
    await Promise.all([tenant.login(), running.api.as('reader', 'admin-readonly')]);
    const [query, own] = [`app=${studio.name}&streamname=cam&action=startRecording`, `${tenant.name}-tenant`];
    expect(await curl(query, 'reader:reader password')).toBe(403);
    expect(await curl(query, `${own}:${own} password`)).toBe(404);
    expect(await curl(`${query}&vhost=_defaultVHost_`, `${own}:${own} password`)).toBe(404);
    expect(await curl(query, undefined, '-H', 'Sec-Fetch-Site: cross-site')).toBe(403);
    expect(await curl(query, undefined, '-A', 'Mozilla/5.0')).toBe(403);
    expect(await recordersOf(studio)).toEqual([]);
  });

  it('has a page that starts and stops a recorder, and shows names as text', async () => {
    const studio = await Studio.open(running, 'live');
    const page = await browser.newPage({ httpCredentials: { username: 'admin', password: PASSWORD } });
    await page.goto(`${running.api.url}/livestreamrecord`);
    await page.getByLabel('Application').fill(studio.name);
    await page.getByLabel('Stream').fill("it's &amp; more");
    await page.getByRole('button', { name: 'Start' }).click();
    const row = page.getByRole('row', { name: "it's &amp; more" });
    await row.waitFor();
    expect(await recordersOf(studio)).toMatchObject([{ stream: "it's &amp; more", segmentSeconds: 0 }]);
    await row.getByRole('button', { name: 'Stop' }).click();
    await expect.poll(() => recordersOf(studio)).toEqual([]);
  });
});
