import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, it } from 'vitest';
import { type Clip, isPicture, saveTags } from './support/clips.js';
import { decode, packetTimes, steps, words } from './support/ffmpeg.js';
import { longClip, placeOfRun, sendLive, SMALL } from './support/live-runs.js';
import type { RelayHandle } from './support/relay-handle.js';
import { DEFAULT_VHOST, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const running = useServer();
let [first, second, filler, studio]: Clip[] = [];

beforeAll(async () => {
  const tinted = (seconds: number, hue: number, extension = 'mp4') =>
    longClip({ seconds, extension, video: [...SMALL.video, '-vf', `hue=h=${hue}`] });
  [first, second, filler, studio] = await Promise.all([
    tinted(2, 60),
    tinted(3, 120, 'flv'),
    tinted(1, 180),
    longClip(),
  ]);
  const folder = join(running.server.dataFolder, 'vhosts/_defaultVHost_/content');
  for (const [name, { path }] of Object.entries({
    'first.mp4': first,
    'second.flv': second,
    'filler.mp4': filler,
    'long.mp4': studio,
  })) {
    copyFileSync(path, join(folder, name));
  }
});

/** Runs a channel until `watch` is done, and gives all that a viewer got. */
async function air(
  input: object | ((stage: Stage) => object),
  watch: (channel: RelayHandle, pictures: () => number, stage: Stage) => Promise<unknown>,
) {
  const stage = await Stage.open(running, { hlsSegmentSeconds: 1 });
  const viewer = await stage.player();
  const channel = await stage.relay('channels', typeof input === 'function' ? input(stage) : input);
  await watch(channel, () => viewer.tags.filter(isPicture).length, stage);
  await channel.delete();
  await stage.end();
  await viewer.lastWords();
  const path = saveTags(viewer.tags);
  return { stage, path, ...(await decode(path)) };
}

/** Which clip each stretch of pictures is from. */
function itemsIn(video: string[]) {
  const names = video.map(
    (hash) =>
      Object.entries({ first, second, filler, studio }).find(([, { frames }]) => frames.video.includes(hash))?.[0],
  );
  return names.filter((name, at) => at === 0 || name !== names[at - 1]);
}

const wallTime = (timeMs: number, offsetHours: number) =>
  new Date(timeMs + offsetHours * 3_600_000).toISOString().slice(0, 19).replace('T', ' ');

describe.concurrent('a channel', () => {
  it('repeats files of any container on one timeline, in real time, with no break for players', async ({ expect }) => {
    const items = [{ source: 'mp4:first' }, { source: 'missing.mp4' }, { source: 'second.flv', startSeconds: 2 }];
    const startedAt = performance.now();
    const { video, complaints, path, stage } = await air({ playlists: [{ items }] }, async (channel, pictures) => {
      await until('two rounds', () => pictures() > 210);
      await channel.shows({ state: 'running', lastError: 'There is no file "missing.mp4".' });
    });
    expect(performance.now() - startedAt).toBeGreaterThan(8000);
    // Its sound starts first, so its key frames are just after each second.
    const round = [...first.frames.video, ...second.frames.video.slice(25)];
    expect({ video: video.slice(0, 200), complaints }).toEqual({ video: [...round, ...round], complaints: '' });
    const [pictures, sounds] = await Promise.all([packetTimes(path, 'v'), packetTimes(path, 'a')]);
    for (const times of [pictures, sounds])
      expect(steps(times.map(({ dts }) => dts)).filter((step) => step < 0.02 || step > 0.15)).toEqual([]);
    expect(Math.abs(pictures.at(-1).dts - sounds.at(-1).dts)).toBeLessThan(0.1);
    expect((await stage.playlist()).segments.filter(({ isDiscontinuous }) => isDiscontinuous)).toEqual([]);
  });

  it('plays items of other sizes and codecs', async ({ expect }) => {
    const other = await longClip({ seconds: 2, size: '96x54', audio: words`-c:a libmp3lame` });
    const items = [{ source: 'first.mp4' }, { source: 'other.mp4' }, { source: 'first.mp4' }];
    const { stage, video } = await air(
      ({ folder }) => (copyFileSync(other.path, join(folder, 'other.mp4')), { playlists: [{ repeat: false, items }] }),
      (_channel, _pictures, stage) => stage.logged({ msg: 'The publisher left.', reason: 'It has nothing to play.' }),
    );
    expect(video).toEqual([...first.frames.video, ...other.frames.video, ...first.frames.video]);
    expect((await stage.playlist()).segments.filter(({ isDiscontinuous }) => isDiscontinuous)).toHaveLength(2);
  });

  it('follows a schedule SMIL in its time zone, and a change to the file', async ({ expect }) => {
    const save = ({ folder, name }: Stage, ...playlists: [number, string][]) => {
      const list = playlists.map(
        ([timeMs, src]) =>
          `<playlist playOnStream="cam" scheduled="${wallTime(timeMs, 5.5)}"><video src="${src}" start="0" length="-1"/></playlist>`,
      );
      writeFileSync(
        join(folder, `${name}.smil`),
        `\ufeff<smil><head/><body><stream name="cam"/>${list.join('\r\n')}</body></smil>`,
        'utf16le',
      );
      return { scheduleFile: `${name}.smil`, timeZone: 'Asia/Kolkata' };
    };
    const old: [number, string] = [Date.now() - 3_600_000, 'first.mp4'];
    const { video, complaints } = await air(
      (stage) => save(stage, [Date.now() + 3_600_000, 'filler.mp4'], old),
      async (channel, _, stage) => {
        await channel.shows({ nowPlaying: 'first.mp4' });
        writeFileSync(join(stage.folder, `${stage.name}.smil`), '<smil><body>');
        await channel.shows({ nowPlaying: 'first.mp4', lastError: /cut off/ });
        const dueMs = 1000 * Math.ceil(Date.now() / 1000) + 5000;
        save(stage, old, [dueMs, 'second.flv']);
        await channel.shows({ nowPlaying: 'second.flv' });
        expect(Date.now()).toBeGreaterThan(dueMs);
      },
    );
    expect([itemsIn(video), complaints]).toEqual([['first', 'second'], '']);
  });

  it('joins a playlist that is under way where it would be by now', async ({ expect }) => {
    const startsAt = new Date(Date.now() - 52_000).toISOString();
    const playlists = [{ startsAt, items: [{ source: 'first.mp4' }, { source: 'long.mp4' }] }];
    const { video } = await air({ playlists }, (_, pictures) => until('a second', () => pictures() > 25));
    expect(placeOfRun(video.slice(0, 20), studio.frames.video) / 25).toSatisfy(
      (seconds) => seconds >= 50 && seconds < 70,
    );
  });

  it('plays its fallback while a live item is away, and goes on after an edit that leaves the playlist alone', async ({
    expect,
  }) => {
    const playlists = [{ items: [{ source: 'studio', isLive: true }] }];
    const { video, complaints, path } = await air({ playlists, fallback: 'filler.mp4' }, async (channel, _, stage) => {
      for (const signal of ['SIGTERM', 'SIGSTOP'] as const) {
        await channel.shows({ nowPlaying: 'filler.mp4' });
        const encoder = sendLive(studio, words`-c copy -f flv ${stage.urls.publish.replace('cam', 'studio')}`);
        await channel.shows({ nowPlaying: 'studio' });
        await channel.change({ playlists: [...playlists, { startsAt: '2099-01-01T00:00', items: [] }] });
        encoder.child.kill(signal);
      }
      await channel.shows({ nowPlaying: 'filler.mp4' });
    });
    expect([itemsIn(video).join(' '), complaints]).toEqual([expect.stringMatching(/^(filler studio ){2,}filler$/), '']);
    expect(
      steps((await packetTimes(path, 'v')).map(({ dts }) => dts)).filter((step) => step <= 0 || step > 0.7),
    ).toEqual([]);
  });

  it('leaves a live item when its time is up', async ({ expect }) => {
    const items = [
      { source: 'first.mp4' },
      { source: 'studio', isLive: true, lengthSeconds: 3 },
      { source: 'second.flv' },
    ];
    const { video, complaints } = await air(
      { isStarted: false, playlists: [{ repeat: false, items }] },
      async (channel, _, stage) => {
        const encoder = sendLive(studio, words`-c copy -f flv ${stage.urls.publish.replace('cam', 'studio')}`);
        await stage.logged({ msg: 'A publisher joined.' });
        await channel.change({ isStarted: true });
        await stage.logged({ msg: 'The publisher left.', protocol: 'channel' });
        await encoder.kill();
      },
    );
    expect([itemsIn(video), complaints]).toEqual([['first', 'studio', 'second'], '']);
    expect(video.slice(-75)).toEqual(second.frames.video);
  });

  it.for([
    [{ timeZone: 'Mars/Olympus' }, /^timeZone: must be a time zone/],
    [{ playlists: [{ items: [] }, { items: [] }] }, /^playlists.1.startsAt: is needed/],
    [{ playlists: [{ startsAt: 'soon', items: [] }] }, /^playlists.0.startsAt: must be a date/],
    [{ playlists: [{ items: [{ source: '../../x.mp4' }] }] }, /^playlists.0.items.0.source: must be the name/],
    [{ playlists: [{ items: [] }], scheduleFile: 'a.smil' }, /^scheduleFile: cannot be given beside/],
    [{ scheduleFile: '../a.smil' }, /^scheduleFile: must be a path inside/],
  ] as const)('is refused with %j', async ([input, detail], { expect }) => {
    const { body } = await running.api.rest('POST', `${DEFAULT_VHOST}/applications/live/channels`, {
      stream: 'x',
      ...input,
    });
    expect(body.detail).toMatch(detail);
  });
});
