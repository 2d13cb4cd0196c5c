import { once } from 'node:events';
import { mkdirSync, readFileSync, rmdirSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { getPriority } from 'node:os';
import { dirname, join } from 'node:path';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { clip, H264 } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { mockOrigin, S3 } from './support/mock-origin.js';
import { Process, processTable } from './support/processes.js';
import { startRedis } from './support/redis.js';
import { scratchPath } from './support/scratch.js';
import { freePort, startServer, useServer } from './support/server.js';
import { Studio } from './support/studio.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const redisPort = await freePort();
let redis: Process;
beforeAll(async () => void (redis = await startRedis(redisPort)));

describe.for([
  ['the embedded queue', []],
  ['Redis', ['--redis', `redis://127.0.0.1:${redisPort}`]],
] as const)('jobs on %s', ([name, flags]) => {
  const running = useServer(['--max-job-attempts', '3', ...flags]);
  const jobOf = async (studio: Studio, type: string) =>
    (await studio.recordings())[0]?.jobs.find((job) => job.type === type);
  const uploading = (url: string, more = {}) =>
    Studio.open(running, 'live-record', { recording: { upload: { url, s3: S3 }, ...more } });
  const queueProcess = () => {
    const { pid } = running.server.childProcess('media');
    return processTable().find(({ parent }) => parent === pid);
  };

  it('finish a recording, take a poster, upload it, and call the webhook', async () => {
    const bodies = [];
    const hook = createServer(async (request, response) => (bodies.push(await json(request)), response.end())).listen(
      0,
      '127.0.0.1',
    );
    onTestFinished(() => void hook.close());
    await once(hook, 'listening');
    await running.api.ok('POST', '/webhooks', {
      url: `http://127.0.0.1:${(hook.address() as { port: number }).port}/`,
      events: ['recording.finished'],
    });
    const bucket = await mockOrigin({}, true);
    const studio = await uploading(`${bucket.url}/bucket/shows`);
    await studio.publish((await clip()).tags, 'mp4:my show');
    const [{ id, jobs, uploadedTo }] = await studio.finished();
    expect(jobs).toMatchObject(['finish', 'poster', 'upload'].map((type) => ({ type, state: 'done', attempts: 1 })));
    expect(uploadedTo).toBe(`${bucket.url}/bucket/shows/${id}/my%20show.mp4`);
    expect(bucket.files[`bucket/shows/${id}/my show.mp4`].equals(readFileSync(studio.place('my show.mp4')))).toBe(true);
    await expect
      .poll(() => bodies)
      .toMatchObject([{ type: 'recording.finished', recordingId: id, path: 'my show.mp4' }]);
    const shown = [
      await running.api.ok('GET', studio.path),
      await running.api.ok('GET', '/audit'),
      running.server.stderr,
    ];
    expect(JSON.stringify(shown)).not.toContain(S3.secretAccessKey);
    const stats = await new Process('redis-cli', ['-p', String(redisPort), 'keys', 'bull:millrace-*']).succeeded();
    expect(stats.trim() !== '').toBe(name === 'Redis');
  });

  it('upload a large file in parts', async () => {
    const [source, bucket] = await Promise.all([
      clip({ seconds: 12, size: '1280x720', video: [...H264, '-preset', 'ultrafast', '-qp', '1'] }),
      mockOrigin({}, true),
    ]);
    const studio = await uploading(bucket.url, { makesPoster: false });
    await studio.publish(source.tags);
    const [{ id }] = await studio.finished();
    expect(bucket.requests.length).toBeGreaterThan(3);
    expect(bucket.files[`${id}/cam.mp4`].equals(readFileSync(studio.place('cam.mp4')))).toBe(true);
  });

  it('back off, fail, keep the file past its retention, and are retried through the API', async () => {
    const bucket = await mockOrigin({}, true);
    bucket.failWith = 503;
    const studio = await uploading(bucket.url, { makesPoster: false, retentionSeconds: 1 });
    await studio.publish((await clip()).tags);
    const failed = { state: 'failed', attempts: 3, reason: 'It stopped: the bucket answered HTTP 503.' };
    await expect.poll(() => jobOf(studio, 'upload'), { timeout: 60_000 }).toMatchObject(failed);
    const times = running.server.logs
      .filter((line) => line.application === studio.name && line.job === 'upload' && line.msg === 'A job began.')
      .map(({ time }) => Date.parse(time));
    expect([times[1] - times[0] >= 1000, times[2] - times[1] >= 2000]).toEqual([true, true]);
    expect([studio.files, await studio.events('job.failed')]).toMatchObject([['cam.mp4'], [{ path: 'cam.mp4' }]]);

    bucket.failWith = 0;
    const { items } = await running.api.ok('GET', '/jobs?state=failed');
    expect(items).toMatchObject([failed]);
    expect((await running.api.ok('POST', `/jobs/${items[0].id}/retry`)).state).toMatch(/^(waiting|running|done)$/);
    await expect.poll(() => studio.recordings(), { timeout: 60_000 }).toEqual([]);
    expect([studio.files, Object.keys(bucket.files)]).toEqual([[], [`${items[0].recordingId}/cam.mp4`]]);
  });

  it('leave a recording playable when it cannot be finished, and finish it on a retry', async () => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
    const publisher = await studio.send(source.tags);
    const { id } = await until('the recording', async () => (await studio.recordings())[0]);
    mkdirSync(studio.place(`.finish-${id}`));
    await publisher.close();
    await expect.poll(() => studio.recordings(), { timeout: 60_000 }).toMatchObject([{ state: 'failed' }]);
    expect(await decode(studio.place('cam.mp4'))).toEqual(source.frames);
    rmdirSync(studio.place(`.finish-${id}`));
    await running.api.graphql(`mutation { retryJob(id: "${id}-finish") { state } }`);
    await studio.finished();
    expect((await running.api.rest('POST', `/jobs/${id}-finish/retry`)).status).toBe(409);
  });

  it('apply a retention that is set later', async () => {
    const studio = await Studio.open(running);
    await studio.publish((await clip()).tags);
    expect(await studio.finished()).toMatchObject([{ expiresAt: null }]);
    await running.api.ok('PATCH', studio.path, { recording: { retentionSeconds: 1 } });
    await expect.poll(() => studio.recordings(), { timeout: 60_000 }).toEqual([]);
    expect(studio.files).toEqual([]);
  });

  it("keep a tenant's upload off this machine", async () => {
    const [bucket, tenant] = await Promise.all([
      mockOrigin({}),
      Tenant.open(running, {}, { streamType: 'live-record' }),
    ]);
    const client = await tenant.login();
    await client.ok('PATCH', `${tenant.path}/applications/live`, {
      recording: { upload: { url: bucket.url.replace('127.0.0.1', 'localhost') } },
    });
    await (await tenant.publish()).close();
    await expect
      .poll(async () => (await client.ok('GET', '/jobs?type=upload')).items, { timeout: 60_000 })
      .toMatchObject([{ state: 'failed' }]);
    expect(bucket.requests).toEqual([]);
  });

  it('have no process while there are none, and outlive a crash of it', async () => {
    await expect.poll(queueProcess, { interval: 250 }).toBeUndefined();
    const studio = await Studio.open(running);
    await studio.publish((await clip()).tags);
    process.kill((await until('the queue process', queueProcess)).pid, 'SIGKILL');
    expect(await studio.finished()).toHaveLength(1);
  });

  it('give way to the node on a busy core', async () => {
    const studio = await Studio.open(running);
    await studio.publish((await clip()).tags);
    await running.server.logged({ msg: 'A job began.', application: studio.name });
    expect(getPriority(queueProcess().pid)).toBe(Math.max(getPriority(), 5));
    await studio.finished();
  });

  if (name !== 'Redis') return;
  it('wait while Redis is down, with recording going on', async () => {
    const [source, studio] = await Promise.all([clip(), Studio.open(running)]);
    await redis.kill();
    await studio.publish(source.tags);
    await running.server.logged({ msg: 'Jobs are waiting for their queue.', reason: /^Redis/ });
    await expect.poll(() => jobOf(studio, 'finish')).toMatchObject({ state: 'waiting' });
    expect(await decode(studio.place('cam.mp4'))).toEqual(source.frames);
    redis = await startRedis(redisPort);
    expect(await studio.finished()).toHaveLength(1);
  });
});

it('skips the poster on a node without ffmpeg', async () => {
  const folder = scratchPath('bin');
  mkdirSync(folder);
  symlinkSync(process.execPath, join(folder, 'node'));
  const server = await startServer([], join(dirname(folder), 'no-ffmpeg'), { PATH: folder });
  const studio = await Studio.open({ server, api: await server.admin() }, 'live-record', { recording: {} });
  await studio.publish((await clip()).tags);
  expect(await studio.finished()).toMatchObject([
    {
      posterPath: null,
      jobs: [{ state: 'done' }, { state: 'skipped', reason: expect.stringContaining('not installed') }],
    },
  ]);
});
