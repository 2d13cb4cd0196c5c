import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, renameSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { clip, H264, isPicture } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { processTable } from './support/processes.js';
import { type Running, startServer } from './support/server.js';
import { Studio } from './support/studio.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

async function start(running = {} as Running) {
  running.server = await startServer([], running.server?.dataFolder);
  running.api = await running.server.admin();
  return running;
}

/** The server and every process under it, which were all started for this test. */
async function killAll({ server }: Running) {
  const [table, pids] = [processTable(), [server.child.pid]];
  for (const pid of pids) pids.push(...table.filter(({ parent }) => parent === pid).map((child) => child.pid));
  for (const pid of pids) {
    try {
      process.kill(pid, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
  }
  await server.exited;
}

/** Sends as an encoder does, until the connection is cut. Counts the pictures that have left. */
function broadcast(publisher, tags) {
  const sent = { pictures: 0 };
  const startMs = Date.now();
  void (async () => {
    for (const tag of tags) {
      if (startMs + tag.timestampMs > Date.now()) await sleep(startMs + tag.timestampMs - Date.now());
      if (publisher.isClosed) return;
      publisher.send([tag]);
      sent.pictures += Number(isPicture(tag));
    }
  })();
  return sent;
}

it(
  'loses at most 2 s to each of 20 kills, while recording and while finishing (field case 25)',
  { timeout: 600_000 },
  async () => {
    const [source, large] = await Promise.all([
      clip({ seconds: 30, size: '160x90' }),
      clip({ seconds: 8, size: '640x360', video: [...H264, '-preset', 'ultrafast', '-qp', '1'] }),
    ]);
    const running = await start();
    const studio = await Studio.open(running);
    const expected = new Map<string, { sent: number; frames: string[] }>();
    const moments = fc.sample(fc.noBias(fc.nat(999)), { seed: 1, numRuns: 20 });
    let appended = 0;

    for (const [round, moment] of moments.entries()) {
      const names = ['mp4', 'flv'].map((format) => `live${round}.${format}`);
      const counters = await Promise.all(
        names.map(async (name) => broadcast(await studio.publisher(name), source.tags)),
      );
      if (round % 2 === 1) {
        // Every other kill falls among jobs, of which one appends and so must not be done twice.
        await Promise.all([
          studio.publish(large.tags, `whole${round}.mp4`),
          studio.publish(large.tags, 'joined.mp4', 'append'),
        ]);
        expected.set(`whole${round}.mp4`, { sent: 0, frames: large.frames.video });
        appended++;
        await running.server.logged({ msg: 'A job began.', stream: `whole${round}.mp4` });
      }
      await until(
        'the first write',
        () =>
          running.server.logs.filter((line) => line.msg === 'A recording began.' && names.includes(line.path))
            .length === 2,
      );
      await sleep(round % 2 === 1 ? moment / 3 : 500 + 3 * moment);
      for (const [at, name] of names.entries())
        expected.set(name, { sent: counters[at].pictures, frames: source.frames.video });
      await killAll(running);
      await start(running);
    }

    const recordings = await studio.finished(expected.size + appended);
    expect(studio.files).toEqual([...expected.keys(), 'joined.mp4'].sort());
    expect(recordings.map(({ path }) => path).sort()).toEqual(studio.files);
    for (const [name, { sent, frames }] of expected) {
      const { video, complaints } = await decode(studio.place(name));
      // A cut amid B-frames leaves a later picture as the last.
      const whole = sent === 0 ? frames.length : video.length - 1;
      expect({ complaints, video: video.slice(0, whole) }, name).toEqual({
        complaints: '',
        video: frames.slice(0, whole),
      });
      expect(sent - video.length, name).toBeLessThanOrEqual(50);
    }
    expect((await decode(studio.place('joined.mp4'))).video).toEqual(Array(appended).fill(large.frames.video).flat());
  },
);

it('finishes files that were cut in the middle of a write, and keeps what they were to overwrite', async () => {
  const [source, running] = await Promise.all([clip(), start()]);
  const studio = await Studio.open(running, 'record');
  copyFileSync(source.path, studio.place('b.flv'));
  const [early, late] = [
    source.tags.filter((tag) => tag.timestampMs < 4000),
    source.tags.filter((tag) => tag.timestampMs >= 4000),
  ];
  const publishers = await Promise.all(['a.mp4', 'b.flv', 'empty.mp4'].map((name) => studio.send(early, name)));
  await until('the first write', async () => (await studio.recordings()).length === 3);
  const cuts = (await studio.recordings()).map(({ path, stream }) => ({
    place: studio.place(path),
    bytes: statSync(studio.place(path)).size,
    stream,
  }));
  for (const publisher of publishers) publisher.send(late);
  await until('the second write', () => cuts.every(({ place, bytes }) => statSync(place).size > bytes + 500));
  await killAll(running);
  for (const { place, bytes, stream } of cuts) truncateSync(place, stream === 'empty.mp4' ? 100 : bytes + 300);

  await start(running);
  expect(await studio.finished(2)).toMatchObject(
    Array(2).fill({ problem: 'The server stopped while it was recording.' }),
  );
  expect(studio.files).toEqual(['a.mp4', 'b.flv', 'b_0.flv']);
  for (const name of ['a.mp4', 'b.flv'])
    expect(await decode(studio.place(name))).toMatchObject({
      video: source.frames.video.slice(0, 100),
      complaints: '',
    });
  expect(await decode(studio.place('b_0.flv'))).toEqual(source.frames);
});

it.for([0, 1, 2])('carries a commit through that a crash broke off after %d renames', async (renames) => {
  const [source, running] = await Promise.all([clip(), start()]);
  const studio = await Studio.open(running);
  writeFileSync(studio.place('cam.mp4'), 'the old file');
  await studio.send(source.tags);
  const { id } = await until('the recording', async () => (await studio.recordings())[0]);
  await killAll(running);
  const note = join(running.server.dataFolder, 'node/recordings', `${id}.json`);
  const { format, entry } = JSON.parse(readFileSync(note, 'utf8'));
  const jobs = [
    { type: 'finish', state: 'running', attempts: 1, percent: 0, reason: null, updatedAt: entry.startedAt },
  ];
  const committed = {
    state: 'finishing',
    jobs,
    commit: { eventId: id, hasVideo: true },
    displaced: { fileRevision: '', path: 'cam_0.mp4' },
  };
  writeFileSync(studio.place(`.finish-${id}`), 'the new file');
  const { size, mtimeMs } = statSync(studio.place(`.finish-${id}`));
  writeFileSync(
    note,
    JSON.stringify({ format, entry: { ...entry, ...committed, fileRevision: `${size}-${Math.round(mtimeMs)}` } }),
  );
  const steps = [
    ['cam.mp4', 'cam_0.mp4'],
    [`.finish-${id}`, 'cam.mp4'],
  ];
  for (const [from, to] of steps.slice(0, renames)) renameSync(studio.place(from), studio.place(to));

  await start(running);
  await studio.finished();
  expect(studio.files.map((name) => `${name}: ${readFileSync(studio.place(name))}`)).toEqual([
    'cam.mp4: the new file',
    'cam_0.mp4: the old file',
  ]);
  await running.server.kill('SIGTERM');
});

it('keeps every frame through a clean stop, and its recorder too', async () => {
  const [source, running] = await Promise.all([clip(), start()]);
  const studio = await Studio.open(running, 'live');
  await running.api.ok('POST', `${studio.path}/recorders`, { stream: 'cam' });
  await studio.send(source.tags);
  await running.server.kill('SIGTERM');
  await start(running);
  await studio.publish(source.tags);
  const recordings = await studio.finished(2);
  expect(recordings).toMatchObject([{ problem: null }, { problem: null }]);
  expect(await Promise.all(recordings.map(({ path }) => decode(studio.place(path))))).toEqual([
    source.frames,
    source.frames,
  ]);
});

it.for(['quota', 'disk'])(
  'stops cleanly when the %s is full, keeps what was written, and leaves the stream alone',
  async (kind) => {
    const [source, running] = await Promise.all([clip({ seconds: 12, video: [...H264, '-qp', '5'] }), start()]);
    const limit = Math.round(statSync(source.path).size * 0.6);
    const tenant = await Tenant.open(
      running,
      { storageLimitBytes: kind === 'quota' ? limit : 0 },
      { streamType: 'live-record' },
    );
    // The kernel then cuts a write short and refuses the next, as it does on a full disk.
    if (kind === 'disk')
      execFileSync('prlimit', ['--pid', String(running.server.childProcess('media').pid), `--fsize=${limit}:`]);
    const [{ client: publisher }, { client: viewer }] = [
      await tenant.ask('publish', 'mp4:cam'),
      await tenant.ask('play'),
    ];
    const recordings = async () => (await running.api.ok('GET', '/recordings')).items;
    publisher.send(source.tags.filter((tag) => tag.timestampMs < 4000));
    await until('the first write', async () => (await recordings()).length > 0);
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 4000));

    const problem = expect.stringMatching(
      kind === 'quota' ? /limit of \d+ bytes of storage/ : /as large as the system allows/,
    );
    await expect.poll(() => tenant.events('recording.failed')).toMatchObject([{ stream: 'cam', message: problem }]);
    // Before the job, which on a busy machine may outlast the patience for a silent publisher.
    await publisher.settle();
    await expect.poll(() => viewer.tags.filter(isPicture)).toHaveLength(300);
    await expect.poll(recordings, { timeout: 60_000 }).toMatchObject([{ state: 'finished', problem }]);
    const folder = join(running.server.dataFolder, 'vhosts', tenant.name, 'content');
    expect(readdirSync(folder).filter((name) => name !== '.posters')).toEqual(['cam.mp4']);
    // A write that falls due amid the second burst may still fit.
    const { video, complaints } = await decode(join(folder, 'cam.mp4'));
    expect(video).toEqual(source.frames.video.slice(0, Math.max(100, video.length)));
    expect(complaints).toBe('');
  },
);
