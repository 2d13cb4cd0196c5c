import { describe, it } from 'vitest';
import { clip, isPicture, shifted } from './support/clips.js';
import { ffmpeg, steps, words } from './support/ffmpeg.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const running = useServer();
const loop = (path: string, stage: Stage) =>
  ffmpeg(words`-re -stream_loop 20 -i ${path} -c copy -f flv ${stage.urls.publish}`);

describe.concurrent('when the encoder reconnects', () => {
  it('viewers of every protocol stay, and time keeps rising', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const seen = await stage.watch(async () => {
      await stage.publish(source.path);
      await stage.publish(source.path);
    });
    for (const { video, audio, complaints } of Object.values(seen)) {
      expect(video).toEqual([...source.frames.video, ...source.frames.video]);
      expect(audio).toHaveLength(2 * source.frames.audio.length);
      expect(complaints).toBe('');
    }
    const gaps = steps(player.tags.filter(isPicture).map((tag) => tag.timestampMs)).filter((step) => step !== 40);
    expect(gaps).toEqual([expect.toSatisfy((step) => step > 40 && step < 200)]);
  });

  it('while its old socket still looks open, it gets the name back and keeps it', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const frozen = loop(source.path, stage);
    await until('the first pictures', () => player.tags.some(isPicture));
    frozen.child.kill('SIGSTOP');

    const successor = await stage.publisher();
    await stage.logged({ msg: 'The publisher left.', reason: /went silent/ });
    await frozen.kill();
    const before = player.tags.filter(isPicture).length;
    successor.send(source.tags);
    await expect
      .poll(() =>
        player.tags
          .filter(isPicture)
          .slice(before)
          .map(({ body }) => body),
      )
      .toEqual(source.tags.filter(isPicture).map(({ body }) => body));
    await expect.poll(() => stage.streams()).toMatchObject([{ isPublishing: true }]);
  });

  it('media sequence keeps rising, names are not reused, and the discontinuity scrolls out', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip({ seconds: 12 }), Stage.open(running, { hlsPlaylistSegments: 3 })]);
    const playlists = [];
    for (let round = 0; round < 2; round++) {
      const publisher = await stage.publisher();
      for (let fromMs = 0; fromMs < 12_000; fromMs += 3000) {
        publisher.send(source.tags.filter(({ timestampMs }) => timestampMs >= fromMs && timestampMs < fromMs + 3000));
        await publisher.settle();
        playlists.push(await stage.playlist());
      }
      await publisher.close();
    }

    const known = new Map();
    for (const playlist of playlists) {
      let discontinuities = playlist.discontinuitySequence;
      for (const segment of playlist.segments) {
        const entry = { ...segment, discontinuities: (discontinuities += Number(segment.isDiscontinuous)) };
        expect(entry).toEqual(known.get(segment.sequence) ?? entry);
        known.set(segment.sequence, entry);
      }
    }
    expect(new Set(steps([...known.keys()]))).toEqual(new Set([1]));
    expect(new Set([...known.values()].map(({ url }) => url)).size).toBe(11);
    expect([...known.values()].map((entry) => entry.discontinuities)).toEqual([0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1]);
    expect(playlists.at(-1)).toMatchObject({
      discontinuitySequence: 1,
      text: expect.not.stringContaining('DISCONTINUITY\n'),
    });
  });

  it('after the stream has ended, segment names are still new', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    await stage.watch(() => stage.publishTags(source.tags), ['hls']);
    const ended = await stage.playlist();
    (await stage.publisher()).send(source.tags);
    const fresh = await stage.playlist();
    expect(fresh.hasEnded).toBe(false);
    expect(fresh.sequence).toBeGreaterThan(ended.segments.at(-1).sequence);
  });
});

describe.concurrent('a name', () => {
  it('stays with a publisher that is sending', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const player = await stage.player();
    const first = loop(source.path, stage);
    await until('the first pictures', () => player.tags.some(isPicture));
    const second = await RtmpClient.ask('publish', running.server.port, stage.name, `cam?key=${KEY}`);
    expect(await second.lastWords()).toMatchObject({
      code: 'NetStream.Publish.BadName',
      description: /Another encoder/,
    });
    const before = player.tags.length;
    await expect.poll(() => player.tags.length).toBeGreaterThan(before + 50);
    await first.kill();
  });

  it('is not taken from a silent publisher by one with the wrong key', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const [player, silent] = [await stage.player(), await stage.publisher()];
    await (await RtmpClient.ask('publish', running.server.port, stage.name, 'cam?key=wrong')).lastWords();
    silent.send(shifted(source.tags, 0));
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
  });
});

describe.concurrent('when no encoder comes within the grace period', () => {
  it('viewers are told that the stream has ended', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, { reconnectGraceSeconds: 1 })]);
    const publisher = await stage.publisher();
    const player = await stage.player();
    publisher.send(source.tags);
    await publisher.close();
    expect(await player.lastWords()).toMatchObject({ code: 'NetStream.Play.UnpublishNotify' });
    expect((await stage.playlist()).hasEnded).toBe(true);
    expect((await fetch(stage.urls.flv)).status).toBe(404);
    await expect.poll(() => stage.streams()).toEqual([]);
  });

  it('a viewer of a name that was never published is told so', async ({ expect }) => {
    const stage = await Stage.open(running, { reconnectGraceSeconds: 1 });
    expect(await (await stage.player()).lastWords()).toMatchObject({ code: 'NetStream.Play.StreamNotFound' });
  });
});
