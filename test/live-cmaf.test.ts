import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { fetchPlaylist, fragmentNumbersOf, variantsOf } from './support/playlist.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer();
const textOf = async (url: string | URL) => (await fetch(url)).text();

it.for([
  ['AAC', words`-c:a aac`],
  ['MP3', words`-c:a libmp3lame`],
] as const)('carries every frame of a live stream with %s over DASH and over HLS in fMP4', async ([, audio]) => {
  const [source, stage] = await Promise.all([clip({ audio }), Stage.open(running, { hlsContainer: 'fmp4' })]);
  await stage.publishTags(source.tags);
  expect(await textOf(stage.urls.dash)).toContain('type="dynamic"');
  await stage.end();
  await expect.poll(() => textOf(stage.urls.dash)).toContain('type="static"');
  expect(await decode(stage.urls.hls)).toEqual(source.frames);
  const { segments } = await fetchPlaylist((await variantsOf(stage.urls.hls))[0].url);
  expect(segments.length).toBeGreaterThan(1);
  expect(await fragmentNumbersOf(segments)).toEqual(segments.map(({ sequence }) => [sequence + 1]));
  // ffmpeg stops reading DASH when its first track ends.
  expect((await decode(stage.urls.dash, ['-an'])).video).toEqual(source.frames.video);
  expect((await decode(stage.urls.dash, ['-vn'])).audio).toEqual(source.frames.audio);
});

it('starts a new period and init segment when the size changes (field case 8)', async () => {
  const [first, second, stage] = await Promise.all([
    clip(),
    clip({ size: '160x90' }),
    Stage.open(running, { hlsContainer: 'fmp4' }),
  ]);
  await stage.publishTags(first.tags);
  await stage.publishTags(second.tags);
  const periods = (await textOf(stage.urls.dash)).split('<Period').slice(1);
  expect(periods.map((period) => / width="(\d+)"/.exec(period)[1])).toEqual(['320', '160']);
  const [{ url }] = await variantsOf(stage.urls.hls);
  expect(new Set((await textOf(url)).match(/#EXT-X-MAP.*/g)).size).toBe(2);
});

it('serves DASH only where the application has it', async () => {
  const stage = await Stage.open(running);
  await stage.publishTags((await clip()).tags);
  await running.api.ok('PATCH', stage.path, { packetizers: ['hls'] });
  expect(await textOf(stage.urls.dash)).toBe("The application's packetizers do not include dash.\n");
});

describe('low-latency HLS', () => {
  /** The encoder has sent five seconds. `sendUntil` sends on. */
  async function onAir() {
    const [source, stage] = await Promise.all([
      clip({ seconds: 12 }),
      Stage.open(running, { hlsSegmentSeconds: 2 }, 'live-lowlatency'),
    ]);
    const publisher = await stage.publisher();
    const rest = [...source.tags];
    const sendUntil = async (ms: number) => {
      publisher.send(
        rest.splice(
          0,
          rest.findIndex((tag) => tag.timestampMs >= ms),
        ),
      );
      await publisher.settle();
    };
    await sendUntil(5000);
    const [{ url }] = await variantsOf(stage.urls.hls);
    const text = await textOf(url);
    const [, hint, sequence, part] = /PRELOAD-HINT:TYPE=PART,URI="(.*_(\d+)\.(\d+)\.m4s)"/.exec(text);
    return { source, url, text, sendUntil, hint, sequence: Number(sequence), part: Number(part) };
  }

  it('lists parts that hold every frame, none longer than its target', async () => {
    const { source, url, text } = await onAir();
    const target = Number(/PART-TARGET=([\d.]+)/.exec(text)[1]);
    const parts = [...text.matchAll(/#EXT-X-PART:DURATION=([\d.]+),URI="(.*?)"/g)];
    expect(Math.max(...parts.map(([, seconds]) => Number(seconds)))).toBeLessThanOrEqual(target);
    expect(Number(/CAN-BLOCK-RELOAD=YES,PART-HOLD-BACK=([\d.]+)/.exec(text)[1])).toBeGreaterThanOrEqual(
      3 * target - 0.001,
    );
    const uris = [/#EXT-X-MAP:URI="(.*?)"/.exec(text)[1], ...parts.map(([, , uri]) => uri)];
    const bodies = await Promise.all(
      uris.map(async (uri) => Buffer.from(await (await fetch(new URL(uri, url))).arrayBuffer())),
    );
    const path = scratchPath('parts.mp4');
    writeFileSync(path, Buffer.concat(bodies));
    expect((await decode(path)).video.slice(0, 112)).toEqual(source.frames.video.slice(0, 112));
  });

  it('holds a playlist and a hinted part until they exist', async () => {
    const { url, sendUntil, hint, sequence, part } = await onAir();
    const waiting = [fetch(`${url}?_HLS_msn=${sequence}&_HLS_part=${part}`), fetch(new URL(hint, url))];
    expect(
      await Promise.race([
        ...waiting,
        textOf(url)
          .then(() => textOf(url))
          .then(() => 'held'),
      ]),
    ).toBe('held');
    await sendUntil(5500);
    const [playlist, media] = await Promise.all(waiting);
    expect(await playlist.text()).toMatch(new RegExp(`#EXT-X-PART:.*${hint}`));
    expect(await media.text()).toContain('moof');
  });

  it('refuses to wait for what is too far ahead, and gives up on an encoder that has stalled', async () => {
    const { url, sequence } = await onAir();
    const statusOf = async (query: string) => (await fetch(`${url}?${query}`)).status;
    const queries = [`_HLS_msn=${sequence + 5}`, '_HLS_part=1', `_HLS_msn=${sequence + 1}`];
    expect(await Promise.all(queries.map(statusOf))).toEqual([400, 400, 503]);
  });
});
