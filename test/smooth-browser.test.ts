import { expect, it } from 'vitest';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { clip } from './support/clips.js';
import { words } from './support/ffmpeg.js';
import { fetchSmooth } from './support/fragmented.js';
import { longClip, sendLive } from './support/live-runs.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const running = useServer();
const browser = useBrowser();

it('plays a set of files to its end in dash.js, in the rendition that is chosen', async () => {
  const shelf = await Shelf.open(running);
  shelf.put('large.mp4', await clip({ extension: 'mp4' }));
  shelf.put('small.mp4', await clip({ size: '160x90', extension: 'mp4' }));
  const renditions = [{ source: 'large.mp4' }, { source: 'small.mp4' }];
  const { urls } = await running.api.ok('PUT', `${shelf.path}/adaptive-sets/film`, { renditions });
  const player = await browser.play(urls.smooth);
  await expect.poll(player.state, SLOWLY).toMatchObject({ width: 320 });
  await player.do('showWidth(160); video.currentTime = 3');
  await expect.poll(player.state, SLOWLY).toMatchObject({ hasEnded: true, width: 160 });
  const state = await player.state();
  expect(fatal(state)).toEqual([]);
  expect(state.duration).toBeCloseTo(6, 0);
  expect(state.audioBytes).toBeGreaterThan(0);
  await player.close();
});

it('plays a stream that has just begun in dash.js, past all that its manifest listed', async () => {
  const [source, stage] = await Promise.all([longClip(), Stage.open(running)]);
  const encoder = sendLive(source, words`-c copy -f flv ${stage.urls.publish}`);
  await until('the stream', () => fetchSmooth(stage.urls.smooth).catch(() => undefined));
  const player = await browser.play(stage.urls.smooth);
  await expect.poll(async () => (await player.state()).pictures, SLOWLY).toBeGreaterThan(0);
  const listedSeconds = (await fetchSmooth(stage.urls.smooth)).video.end / 1e7;
  await expect.poll(async () => (await player.state()).seconds, SLOWLY).toBeGreaterThan(listedSeconds + 1);
  const state = await player.state();
  expect(fatal(state)).toEqual([]);
  expect(state.audioBytes).toBeGreaterThan(0);
  await player.close();
  await encoder.kill();
});
