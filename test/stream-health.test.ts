import { describe, it } from 'vitest';
import { clip, H264 } from './support/clips.js';
import { words } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer(['--max-idle-seconds', '600']);
const small = (video: string[], audio?: string[]) => clip({ size: '64x36', video, audio });

/** A test's publisher sends all at once, so on a slow machine it may count as stalled by the time that we look. */
async function seen(stage: Stage) {
  const [{ video, warnings = [] } = {}] = await stage.streams();
  const lines = warnings.map(({ code, message }) => `${code}: ${message}`);
  return { seconds: video?.keyFrameIntervalSeconds, warnings: lines.filter((line) => !line.startsWith('stalled')) };
}

describe.concurrent('a stream', () => {
  it.for<[string, string[], number | null, RegExp[], string[]?]>([
    ['that is as it should be', H264, 2, []],
    ['with key frames far apart', words`${H264} -g 125`, 5, [/^key-frames-far-apart: .* 5 s apart/]],
    ['with no second key frame yet', words`${H264} -g 250`, null, [/^key-frames-far-apart: .*at least 5\.9 s apart/]],
    ['in 4:4:4', words`${H264} -pix_fmt yuv444p`, 2, [/^video-not-widely-playable: .*with 4:4:4/]],
    ['in 10 bits', words`${H264} -pix_fmt yuv420p10le`, 2, [/^video-not-widely-playable: .*10 bits/]],
    [
      "in Flash's codecs",
      words`-c:v flv -g 25 -sc_threshold 1000000000`,
      1,
      [/^video-left-out: .*Sorenson/, /^audio-left-out: .*Nellymoser/],
      words`-c:a nellymoser`,
    ],
  ])('%s is measured and warned of', async ([, video, seconds, warnings, audio], { expect }) => {
    const [stage, { tags }] = await Promise.all([Stage.open(running), small(video, audio)]);
    (await stage.publisher()).send(tags);
    await expect
      .poll(() => seen(stage))
      .toEqual({ seconds, warnings: warnings.map((each) => expect.stringMatching(each)) });
  });

  it("is judged by its application's segments as they are now", async ({ expect }) => {
    const [stage, { tags }] = await Promise.all([Stage.open(running, { hlsSegmentSeconds: 1 }), small(H264)]);
    (await stage.publisher()).send(tags);
    await expect
      .poll(() => seen(stage))
      .toEqual({ seconds: 2, warnings: [expect.stringContaining('interval to 1 s')] });
    await running.api.ok('PATCH', stage.path, { properties: { hlsSegmentSeconds: 2 } });
    await expect.poll(() => seen(stage)).toEqual({ seconds: 2, warnings: [] });
  });

  it('is stalled while its publisher is connected and silent', async ({ expect }) => {
    const [stage, { tags }] = await Promise.all([Stage.open(running), small(H264)]);
    const publisher = await stage.publisher();
    publisher.send(tags.slice(0, 20));
    const query = `{ streams(vhost: "_defaultVHost_", application: "${stage.name}") { items { warnings { code } } } }`;
    const warnings = async () => (await running.api.graphql(query)).data.streams.items[0]?.warnings;
    await expect.poll(warnings).toEqual([{ code: 'stalled' }]);
    const rest = tags.slice(20);
    await expect.poll(() => (publisher.send(rest.splice(0, 1)), warnings()), { interval: 100 }).toEqual([]);
  });
});

it("has a history of each vhost's counts, and of the server's", async ({ expect }) => {
  const [busy, idle] = [await Tenant.open(running), await Tenant.open(running)];
  const [own, other] = [await busy.login('tenant-readonly'), await idle.login()];
  await busy.publish();
  await Promise.all([busy.ask('play'), busy.ask('play')]);
  const { at } = await until('a sample with both viewers', async () =>
    (await own.ok('GET', '/counts/history')).samples.find(({ viewers }) => viewers === 2),
  );
  const history = async (client, args = '') =>
    (await client.graphql(`{ countsHistory${args} { at viewers bytesInPerSecond bytesOutPerSecond } }`)).data
      .countsHistory;
  for (const args of ['', `(vhost: "${busy.name}")`])
    expect(await history(running.api, args)).toContainEqual(expect.objectContaining({ at, viewers: 2 }));

  const samples = await history(other);
  expect(samples).toContainEqual({ at, viewers: 0, bytesInPerSecond: 0, bytesOutPerSecond: 0 });
  const times = samples.map((sample) => Date.parse(sample.at));
  expect(times.filter((time, index) => time % 5000 !== 0 || time <= times[index - 1])).toEqual([]);
});
