import { spawnSync } from 'node:child_process';
import { closeSync, cpSync, mkdirSync, openSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import Libsql from 'libsql';
import { expect, it } from 'vitest';
import { clip, H264, isPicture, shifted } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { errorsOf } from './support/resources.js';
import { scratchPath } from './support/scratch.js';
import { DEFAULT_VHOST, LOOPBACK, Millrace, ROOT } from './support/server.js';
import { Stage } from './support/stage.js';
import { hasFields, until } from './support/until.js';

const DISK_BYTES = 64 * 2 ** 20;

/** For `unshare`: runs a command with a small disk at `folder`, which no other process sees. */
function withSmallDisk(folder: string, ...command: string[]) {
  mkdirSync(folder);
  return ['-rm', 'sh', '-c', `mount -t tmpfs -o size=${DISK_BYTES} tmpfs "$0" && exec "$@"`, folder, ...command];
}

// Where the system allows no namespaces, test/recording-faults.test.ts still has a recording that cannot grow.
const canMount = spawnSync('unshare', withSmallDisk(scratchPath('trial'), 'true')).status === 0;

it.runIf(canMount)(
  'a full disk stops no stream, is reported, damages nothing, and all goes on when there is room',
  { timeout: 300_000 },
  async () => {
    const data = scratchPath('data');
    const command = [join(ROOT, 'dist/apps/cli/main.js'), 'start', '--data', data, ...LOOPBACK, '--admin-port', '0'];
    const server = await new Millrace(
      withSmallDisk(data, ...command, '--max-idle-seconds', '600'),
      {},
      'unshare',
    ).ready();
    const api = await server.admin();
    // Held open, the disk outlasts the server.
    const handle = openSync(`/proc/${server.child.pid}/root${data}`, 'r');
    const place = (path: string) => `/proc/self/fd/${handle}/${path}`;
    const fill = () =>
      expect(() => writeFileSync(place('filler'), Buffer.alloc(DISK_BYTES), { flag: 'a' })).toThrow(/ENOSPC/);
    const upload = (name: string) =>
      api.rest('PUT', `${DEFAULT_VHOST}/applications/vod/content/${name}`, 'x'.repeat(99_000));
    const create = (name: string) => api.rest('POST', `${DEFAULT_VHOST}/applications`, { name, streamType: 'live' });

    const source = await clip({ seconds: 2, size: '160x90', video: [...H264, '-bf', '0'], audio: ['-an'] });
    const settings = { dvr: { windowSeconds: 0 }, recording: { makesPoster: false } };
    const stage = await Stage.open({ server, api }, { hlsSegmentSeconds: 2 }, 'live-record', settings);
    const [viewer, publisher] = [await stage.player(), await stage.publisher()];
    let rounds = 0;
    const round = async () => {
      publisher.send(shifted(source.tags, 2000 * rounds++));
      await until('the viewer to have every picture', () => viewer.tags.filter(isPicture).length === 50 * rounds);
    };
    const recordings = async () => (await api.ok('GET', '/recordings')).items;
    const storedMs = async () => (await api.ok('GET', `${stage.path}/dvr-stores`)).items[0]?.durationMs ?? 0;
    await round();
    await round();
    await until('both to be on disk', async () => (await recordings())[0]?.bytes > 0 && (await storedMs()) > 0);
    expect((await upload('kept.txt')).status).toBeLessThan(300);

    // The node's files have a draft at times, whose room comes free again, so the disk is topped up at each step.
    const whileFull = (fields: Record<string, unknown>, step: () => Promise<unknown>) =>
      until(
        () => `${Object.values(fields)} among ${errorsOf(server)}`,
        async () => {
          fill();
          await step();
          await sleep(200);
          return server.logs.some((line) => hasFields(line, fields));
        },
      );
    // A folder in its draft's place stands for a disk that had room for the database's write, and none for the node's.
    mkdirSync(place('node/snapshot.json.new'));
    await create('early');
    const problems = async () => (await api.ok('GET', '/nodes')).items[0].problems;
    await expect.poll(problems).toHaveLength(1);
    fill();
    rmSync(place('node/snapshot.json.new'), { recursive: true });
    await whileFull({ msg: /^The snapshot could not be stored: the disk is full/ }, async () => undefined);
    await whileFull({ reason: /^The file cannot be written: the disk is full/ }, round);
    await whileFull({ reason: /^The DVR has stopped.*the disk is full/ }, round);
    let visits = 0;
    await whileFull({ msg: /access log are waiting in memory: the disk is full/ }, async () => {
      await (await stage.player()).close();
      visits++;
    });
    await whileFull({ msg: /Unsent usage could not be stored: the disk is full/ }, async () => undefined);
    const full = { status: 507, body: { detail: expect.stringContaining('the disk is full') } };
    expect(await upload('kept.txt')).toMatchObject(full);
    const created = [];
    // The database's log may have room for a few more writes.
    let reply;
    while ((reply = await create(`app${created.length}`)).status === 201) created.push(`app${created.length}`);
    expect(reply).toMatchObject(full);
    expect((await api.rest('GET', `${DEFAULT_VHOST}/applications/app${created.length}`)).status).toBe(404);
    // Several, as the first may still fit.
    for (let logins = 0; logins < 5; logins++) await (await server.admin()).ok('GET', '/recordings');
    await round();
    const lostFromMs = await storedMs();

    rmSync(place('filler'));
    await expect.poll(problems).toEqual([]);
    expect(readFileSync(place('node/snapshot.json'), 'utf8')).toContain('"early"');
    // A write that is refused for its own fault must not leave the later ones uncommitted.
    expect([(await create('live')).status, (await create('later')).status]).toEqual([409, 201]);
    expect((await upload('later.txt')).status).toBeLessThan(300);
    await until('both to go on', async () => {
      await round();
      await sleep(500); // Or the stream would grow long while the node waits for its next look at the disk.
      return (await recordings()).filter(({ bytes }) => bytes > 0).length === 2 && (await storedMs()) > lostFromMs;
    });
    await publisher.close();
    await stage.end();
    await until('the recordings', async () => (await recordings()).every(({ state }) => state === 'finished'), 120_000);
    const failures = async () => (await api.ok('GET', '/events?type=recording.failed')).items;
    await expect.poll(failures, { timeout: 60_000 }).toHaveLength(2);

    const content = 'vhosts/_defaultVHost_/content';
    const names = (await recordings()).map(({ path }) => path);
    expect(readdirSync(place(content)).sort()).toEqual([...names, 'kept.txt', 'later.txt', 'sample.mp4'].sort());
    expect(readFileSync(place(`${content}/kept.txt`))).toHaveLength(99_000);
    const urls = names.map((name) => `http://127.0.0.1:${server.port}/vod/${name}/playlist.m3u8`);
    for (const url of [...urls, `${stage.urls.hls}?DVR`]) {
      const { video, complaints } = await decode(url);
      expect(video.length, url).toBeGreaterThan(0);
      expect({ video, complaints }, url).toEqual({
        video: video.map((_, at) => source.frames.video[at % 50]),
        complaints: '',
      });
    }

    await server.kill('SIGTERM');
    const errors = errorsOf(server);
    expect(errors.filter((line) => !/the disk is full|snapshot.*in the way/.test(line))).toEqual([]);
    expect(errors.filter((line) => line.startsWith('api'))[0]).toBe(
      'api: The database cannot be written: the disk is full.',
    );
    expect(errors.length).toBeLessThan(30);
    const lines = readdirSync(place('logs'))
      .flatMap((name) => readFileSync(place(`logs/${name}`), 'utf8').split('\n'))
      .filter((line) => /^\d/.test(line));
    expect(new Set(lines.map((line) => line.split('\t').length)).size).toBe(1);
    expect(lines.filter((line) => line.includes('\tplay\t') && line.includes('\trtmp\t'))).toHaveLength(1 + visits);
    const copy = scratchPath('api');
    cpSync(place('api'), copy, { recursive: true });
    const stored = new Libsql(join(copy, 'millrace.db'));
    expect(stored.prepare('PRAGMA integrity_check').all([])).toEqual([{ integrity_check: 'ok' }]);
    const wanted = expect.arrayContaining([...created, 'later'].map((name) => expect.objectContaining({ name })));
    expect(stored.prepare('SELECT name FROM applications').all([])).toEqual(wanted);
    expect(JSON.parse(readFileSync(place('node/snapshot.json'), 'utf8')).vhosts[0].applications).toEqual(wanted);
    closeSync(handle);
  },
);
