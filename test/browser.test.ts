import { expect, it } from 'vitest';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip, H264, isPicture, lateClip } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer();
const browser = useBrowser();

async function playToEnd(stage: Stage) {
  const player = await browser.play(stage.urls.hls);
  await expect.poll(player.state, SLOWLY).toSatisfy((state) => state.hasEnded || fatal(state).length > 0);
  const state = await player.state();
  await player.close();
  expect(fatal(state)).toEqual([]);
  return state;
}

it('hls.js plays a live stream to its end, through a reconnect at another size', async () => {
  const [first, second, stage] = await Promise.all([clip(), clip({ size: '640x360' }), Stage.open(running)]);
  const encoder = ffmpeg(words`-re -i ${first.path} -c copy -f flv ${stage.urls.publish}`);
  await stage.logged({ msg: 'A publisher joined.' });
  const player = await browser.play(stage.urls.hls);
  await expect
    .poll(player.state, SLOWLY)
    .toMatchObject({ width: 320, seconds: expect.toSatisfy((seconds) => seconds > 1) });
  await encoder.succeeded();
  await stage.publish(second.path);
  await stage.end();

  await expect.poll(player.state, SLOWLY).toMatchObject({ hasEnded: true, width: 640 });
  const state = await player.state();
  expect(fatal(state)).toEqual([]);
  expect(state.pictures).toBeGreaterThanOrEqual(290);
  expect(state.audioBytes).toBeGreaterThan(50_000);
  await player.close();
});

it('hls.js joins a stream whose segments were cut between key frames', async () => {
  const [source, stage] = await Promise.all([
    clip({ seconds: 20, video: [...H264, '-g', '250'] }),
    Stage.open(running),
  ]);
  const publisher = await stage.publisher();
  publisher.send(source.tags.filter((tag) => tag.timestampMs < 3000));
  await stage.playlist();
  publisher.send(source.tags.filter((tag) => tag.timestampMs >= 3000));
  await publisher.settle();

  const player = await browser.play(stage.urls.hls);
  await expect.poll(async () => (await player.state()).pictures, SLOWLY).toBeGreaterThan(130);
  expect((await player.state()).errors).toEqual([]);
  await player.close();
});

it.for([
  ['video', 0.4, 100],
  ['video', 1.2, 100],
  ['video', 3, 100],
  ['audio', 4, 200],
] as const)('hls.js plays both tracks when the %s starts %d s late', async ([late, seconds, pictures]) => {
  const [source, stage] = await Promise.all([lateClip(late, seconds), Stage.open(running)]);
  await stage.publishTags(source.tags);
  await stage.end();
  const state = await playToEnd(stage);
  expect(state.pictures).toBeGreaterThanOrEqual(pictures - 5);
  expect(state.audioBytes).toBeGreaterThan(25_000);
});

it('hls.js loses no group of pictures when the encoder was cut off amid B-frames', async () => {
  const [source, stage] = await Promise.all([clip({ seconds: 4 }), Stage.open(running)]);
  await stage.publishTags(source.tags.slice(0, source.tags.indexOf(source.tags.filter(isPicture)[52])));
  await stage.publishTags(source.tags);
  await stage.end();
  expect((await playToEnd(stage)).pictures).toBeGreaterThanOrEqual(145);
});

it('the API documentation page draws itself from this server alone', async () => {
  const page = await browser.newPage();
  const origins = new Set();
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await page.goto(`${running.server.adminUrl}/api/docs`);
  await page.getByText('Applications', { exact: true }).click();
  await page.getByText('Create an application').waitFor();
  expect([...origins].filter((origin) => origin !== 'null')).toEqual([running.server.adminUrl]);
});
