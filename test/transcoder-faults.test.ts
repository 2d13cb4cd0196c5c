import { describe, it } from 'vitest';
import { clip, H264, saveTags, shifted } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { between, errorsOf, picturesOf } from './support/fleet.js';
import { barePath, ffmpegsOf, keyTimes, Ladder, ROOMY, rung, SOURCE } from './support/ladder.js';
import { variantsOf } from './support/playlist.js';
import { processTable } from './support/processes.js';
import { startServer, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer(ROOMY);

async function ownServer(flags: string[], variables = {}) {
  const server = await startServer([...ROOMY, ...flags], undefined, variables);
  return { server, api: await server.admin() };
}

describe.concurrent('an ffmpeg', () => {
  it('that crashes is started again, with viewers kept and renditions still aligned', async ({ expect }) => {
    const encodes = [SOURCE, rung('a', { height: 90, bitsPerSecond: 300_002 })];
    const [source, ladder] = await Promise.all([clip({ seconds: 8 }), Ladder.open(running, { encodes })]);
    const [viewer, publisher] = [await ladder.stage.player('cam_a'), await ladder.stage.publisher()];
    publisher.send(between(source, 0, 3000));
    await until('pictures', () => picturesOf(viewer).length > 25);
    process.kill(ffmpegsOf(running, 300_002)[0].pid, 'SIGKILL');
    await ladder.until(({ state, problem }) => state === 'restarting' && problem === 'ffmpeg ended with SIGKILL.');
    publisher.send(between(source, 3000));
    expect(await ladder.until(({ state }) => state === 'running')).toMatchObject({ restarts: 1, problem: null });
    await publisher.settle();
    await publisher.close();
    await ladder.finish('cam_a');

    await viewer.lastWords();
    const seen = await decode(saveTags(viewer.tags));
    expect([seen.video.length > 125, seen.complaints]).toEqual([true, '']);
    expect((await keyTimes(ladder.url('cam_a'))).slice(-2)).toEqual((await keyTimes(ladder.url('cam'))).slice(-2));
    expect(await decode(ladder.url('cam_source'))).toEqual(source.frames);
    await expect.poll(() => ladder.events('transcode.failed')).toMatchObject([{ stream: 'cam' }]);
  });

  it('that falls behind is reported, slows no source, and is replaced if it hangs', async ({ expect }) => {
    const own = await ownServer(['--max-transcode-lag-seconds', '3']);
    const source = await clip({ video: [...H264, ...words`-qp 4`] });
    const ladder = await Ladder.open(own, { encodes: [rung('a', { height: 36, bitsPerSecond: 300_003 })] });
    const [viewer, publisher] = [await ladder.stage.player(), await ladder.stage.publisher()];
    publisher.send(between(source, 0, 2000));
    const [{ pid }] = await until('ffmpeg', () => ffmpegsOf(own, 300_003).length > 0 && ffmpegsOf(own, 300_003));
    process.kill(pid, 'SIGSTOP');
    publisher.send(between(source, 2000));
    await expect.poll(() => picturesOf(viewer)).toEqual(picturesOf(source));
    await expect
      .poll(() => ladder.events('transcode.behind'))
      .toContainEqual(expect.objectContaining({ message: expect.stringMatching(/more than 3 s behind/) }));
    const { skippedFrames } = await ladder.until(({ problem }) => problem === 'ffmpeg took and gave nothing for 9 s.');
    expect(skippedFrames).toBeGreaterThan(50);
    expect(processTable().map((each) => each.pid)).not.toContain(pid);

    publisher.send(shifted(between(source, 0, 2000), 6100));
    await ladder.until(({ problem }) => problem === null);
    await own.server.kill('SIGTERM');
    expect(errorsOf(own.server)).toEqual([]);
  });

  it('ends with a node that is killed', async ({ expect }) => {
    const own = await ownServer([]);
    const ladder = await Ladder.open(own, { encodes: [rung('a', { bitsPerSecond: 300_004 })] });
    (await ladder.stage.publisher()).send((await clip()).tags);
    await ladder.until(({ state }) => state === 'running');
    const [{ pid }] = ffmpegsOf(own, 300_004);
    process.kill(own.server.childProcess('media').pid, 'SIGKILL');
    await expect.poll(() => processTable().map((each) => each.pid)).not.toContain(pid);
    await own.server.kill('SIGTERM');
  });

  it('whose hardware passes its trial and then fails gives way to software', async ({ expect }) => {
    const { variables, install } = barePath();
    install(
      'case "$*" in *h264_nvenc*pipe:3*) echo "out of sessions" >&2; exit 1;; *h264_nvenc*) exit 0;; *h264_qsv*|*h264_vaapi*) exit 1;; esac',
    );
    const own = await ownServer([], variables);
    await expect.poll(async () => (await own.api.ok('GET', '/transcoder')).encoders).toEqual(['software', 'nvenc']);
    const [source, ladder] = await Promise.all([
      clip(),
      Ladder.open(own, { encodes: [rung('a', { encoder: 'auto' })] }),
    ]);
    const publisher = await ladder.stage.publisher();
    publisher.send(between(source, 0, 2000));
    expect(await ladder.until(({ state }) => state === 'restarting')).toMatchObject({
      problem: 'ffmpeg ended with status 1: out of sessions.',
      renditions: [{ encoder: 'nvenc' }],
    });
    publisher.send(between(source, 2000));
    expect(await ladder.until(({ state }) => state === 'running')).toMatchObject({
      renditions: [{ encoder: 'software' }],
    });
    await own.server.kill('SIGTERM');
  });
});

describe.concurrent('transcoding', () => {
  it("stays within a node's capacity, where a group still has its source, and takes a place that comes free", async ({
    expect,
  }) => {
    const own = await ownServer(['--max-transcodes', '1']);
    const encodes = [SOURCE, rung('a', { height: 72 })];
    const [source, first, second] = await Promise.all([
      clip(),
      Ladder.open(own, { encodes }),
      Ladder.open(own, { encodes }),
    ]);
    await first.stage.publishTags(between(source, 0, 2000));
    await first.drained('cam_a');
    const publisher = await second.stage.publisher();
    publisher.send(between(source, 0, 5000));
    expect(await second.until(({ state }) => state === 'refused')).toMatchObject({
      problem: 'The node is at its limit of 1 transcoded sources.',
    });
    expect(await variantsOf(second.url('ngrp:cam_all'))).toMatchObject([{ resolution: '320x180' }]);

    await first.stage.end();
    await second.until(({ state }) => state === 'starting');
    publisher.send([...between(source, 5000), ...shifted(source.tags, 6100)]);
    expect(await second.until(({ state }) => state === 'running')).toMatchObject({ skippedFrames: 0 });
    await own.server.kill('SIGTERM');
  });

  it("stays within a licence's channels, and its renditions take no publisher's place", async ({ expect }) => {
    const settings = { transcoder: { template: 'audioonly' }, properties: { reconnectGraceSeconds: 600 } };
    const tenant = await Tenant.open(running, { publisherLimit: 2 }, settings);
    const states = async () =>
      (await running.api.ok('GET', `/transcodes?vhost=${tenant.name}`)).items.map(
        ({ state, problem }) => problem ?? state,
      );
    await tenant.license({ edition: 'developer' });
    await tenant.publish('one');
    await expect.poll(states).toEqual(["The vhost's licence is at its limit of 0 transcoder channels."]);
    await tenant.license({ addOns: { transcoder: 1 } });
    await expect.poll(() => running.api.ok('GET', `/counts?vhost=${tenant.name}`)).toMatchObject({ publishers: 2 });
    await tenant.publish('two');
    await expect.poll(states).toEqual(['starting', "The vhost's licence is at its limit of 1 transcoder channels."]);
    await expect.poll(() => tenant.events('transcode.failed')).toHaveLength(2);
  });
});
