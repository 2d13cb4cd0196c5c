import { describe, it } from 'vitest';
import { clip, H264, isPicture } from './support/clips.js';
import { decode, ffmpeg, packetTimes, words } from './support/ffmpeg.js';
import { fetchPlaylist, saveSegments } from './support/playlist.js';
import { rawGet } from './support/raw-http.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer();

/** A stream whose encoder has sent the clip and is still connected. */
async function runningStream(recipe = {}, properties = {}) {
  const [source, stage] = await Promise.all([clip(recipe), Stage.open(running, properties)]);
  const publisher = await stage.publisher();
  publisher.send(source.tags);
  await publisher.settle();
  return { source, stage, publisher };
}

async function variantOf(stage: Stage) {
  const [, attributes, uri] = /#EXT-X-STREAM-INF:(.+)\n(.+)/.exec(await (await fetch(stage.urls.hls)).text());
  return { attributes, url: new URL(uri, stage.urls.hls).href };
}

describe.concurrent('HLS', () => {
  it('answers the first request with a full playlist of 2 s segments, each of which plays alone', async ({
    expect,
  }) => {
    const { source, stage } = await runningStream({ seconds: 20 }, { hlsPlaylistSegments: null });
    const playlist = await fetchPlaylist((await variantOf(stage)).url);
    expect(playlist.target).toBe(2);
    expect(playlist.segments.map(({ seconds }) => seconds)).toEqual([2, 2, 2, 2, 2, 2]);
    expect(await decode(playlist.segments[5].url)).toMatchObject({
      video: source.frames.video.slice(400, 450),
      complaints: '',
    });
  });

  it('gives true CODECS, RESOLUTION and BANDWIDTH', async ({ expect }) => {
    const { stage } = await runningStream({ size: '426x238', video: [...H264, ...words`-profile:v main -level 3.1`] });
    const { attributes, url } = await variantOf(stage);
    expect(attributes).toContain('CODECS="avc1.4d401f,mp4a.40.2",RESOLUTION=426x238');
    const { segments } = await fetchPlaylist(url);
    const rates = await Promise.all(
      segments.map(
        async (segment) => (8 * (await (await fetch(segment.url)).arrayBuffer()).byteLength) / segment.seconds,
      ),
    );
    const [peak, average] = [...attributes.matchAll(/BANDWIDTH=(\d+)/g)].map(([, rate]) => Number(rate));
    expect(peak / Math.max(...rates)).toSatisfy((ratio: number) => ratio >= 1.1 && ratio < 1.16);
    expect((2 * average) / (rates[0] + rates[1])).toSatisfy((ratio: number) => ratio >= 1 && ratio < 1.06);
  });

  it('keeps continuity counters running from one segment to the next', async ({ expect }) => {
    const { stage } = await runningStream({ seconds: 12 });
    const { segments } = await stage.playlist();
    const warningsFor = async (chosen) => {
      const reader = ffmpeg(words`-v debug -i ${await saveSegments(chosen)} -c copy -f null -`);
      await reader.succeeded();
      return reader.stderr;
    };
    expect(await warningsFor(segments)).not.toContain('Continuity check failed');
    expect(await warningsFor([segments[0], segments[2], segments[4]])).toContain('Continuity check failed');
  });

  it('sends CORS and cache headers, on errors too', async ({ expect }) => {
    const { stage } = await runningStream();
    const [segment] = (await stage.playlist()).segments;
    const headersOf = async (url: string, method = 'HEAD') => {
      const { status, headers } = await fetch(url, { method });
      return [
        status,
        ...['access-control-allow-origin', 'content-type', 'cache-control'].map((name) => headers.get(name)),
      ];
    };
    expect(await headersOf(stage.urls.hls)).toEqual([200, '*', 'application/vnd.apple.mpegurl', 'no-store']);
    expect(await headersOf(stage.urls.chunklist)).toEqual([200, '*', 'application/vnd.apple.mpegurl', 'no-cache']);
    expect(await headersOf(segment.url)).toEqual([200, '*', 'video/mp2t', 'public, max-age=3600, immutable']);
    expect(await headersOf(stage.urls.flv)).toEqual([200, '*', 'video/x-flv', 'no-store']);
    expect(await headersOf(segment.url.replace('.ts', '0.ts'))).toEqual([
      404,
      '*',
      'text/plain; charset=utf-8',
      'no-store',
    ]);
    expect(await headersOf(segment.url, 'OPTIONS')).toEqual([204, '*', null, null]);
    expect((await headersOf(segment.url, 'POST'))[0]).toBe(405);
  });

  it('counts each viewer once, beside those of the other protocols, until it stops asking', async ({ expect }) => {
    const { stage, publisher } = await runningStream();
    const viewers = async () => (await stage.streams())[0]?.viewers;
    await variantOf(stage);
    for (const { url } of [await variantOf(stage), await variantOf(stage)]) {
      await fetchPlaylist(url);
      await saveSegments((await fetchPlaylist(url)).segments);
    }
    await fetchPlaylist(stage.urls.chunklist.replace('.m3u8', '.m3u8?wowzasessionid=77'));
    await fetchPlaylist(stage.urls.chunklist.replace('.m3u8', '_w77_b500000.m3u8'));
    const [player, flv] = [await stage.player(), await fetch(stage.urls.flv)];
    await expect.poll(viewers).toMatchObject({ rtmp: 1, flv: 1, hls: 3, total: 5 });
    expect(await stage.streams()).toMatchObject([
      {
        node: 'local',
        isPublishing: true,
        video: { codec: 'h264', width: 320, height: 180 },
        audio: { codec: 'aac', sampleRate: 44_100, channels: 1 },
      },
    ]);

    await Promise.all([player.close(), flv.body.cancel(), publisher.close()]);
    await expect.poll(viewers).toMatchObject({ rtmp: 0, flv: 0, hls: 3, total: 3 });
    await expect.poll(viewers, { timeout: 60_000, interval: 500 }).toMatchObject({ rtmp: 0, flv: 0, hls: 0, total: 0 });
  });

  it("puts nothing of the request's text into a playlist", async ({ expect }) => {
    const { stage } = await runningStream();
    const reply = await rawGet(
      running.server.port,
      `/${stage.name}/cam/chunklist.m3u8?wowzasessionid=1%0A%23EXT-X-ENDLIST&x=evil`,
      'evil',
    );
    expect(reply).toMatch(/^HTTP\/1.1 200/);
    expect(reply).not.toMatch(/ENDLIST|evil/);
  });

  it('keeps a segment available after it has left the playlist', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip({ seconds: 12 }), Stage.open(running, { hlsPlaylistSegments: 3 })]);
    const publisher = await stage.publisher();
    publisher.send(source.tags.filter((tag) => tag.timestampMs < 3000));
    const [first] = (await stage.playlist()).segments;
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 3000));
    await publisher.settle();
    expect((await stage.playlist()).sequence).toBe(first.sequence + 2);
    expect((await decode(first.url)).video).toEqual(source.frames.video.slice(0, 50));
  });
});

describe.concurrent('key frames that are far apart or irregular', () => {
  const keysAt = (times: string) => ({ seconds: 20, video: [...H264, ...words`-g 999 -force_key_frames ${times}`] });

  it.for([
    ['only one', '0'],
    ['irregular', '0,0.4,1.6,3.2,3.4,9.1,11.52,14,14.2'],
  ])('(%s) give true durations under a target that never changes', async ([, times], { expect }) => {
    const [source, stage] = await Promise.all([clip(keysAt(times)), Stage.open(running)]);
    const targets = new Set();
    const seen = await stage.watch(async () => {
      const publisher = await stage.publisher();
      for (let fromMs = 0; fromMs < 21_000; fromMs += 3000) {
        publisher.send(source.tags.filter(({ timestampMs }) => timestampMs >= fromMs && timestampMs < fromMs + 3000));
        await publisher.settle();
        targets.add((await stage.playlist()).target);
      }
      await publisher.close();
    }, ['hls']);
    expect(seen).toEqual({ hls: source.frames });
    expect([...targets]).toEqual([2]);

    const { segments } = await stage.playlist();
    // An ended playlist is kept for a short while only.
    const files = await Promise.all(segments.map((segment) => saveSegments([segment])));
    for (const [index, segment] of segments.entries()) {
      expect(Math.round(segment.seconds)).toBeLessThanOrEqual(2);
      expect((await packetTimes(files[index], 'v')).length * 0.04).toBeCloseTo(segment.seconds, 3);
    }
  });

  it('set the target when they are known before the first request, so that every segment starts with one', async ({
    expect,
  }) => {
    const { stage } = await runningStream(keysAt('0,8,16'));
    const playlist = await stage.playlist();
    expect(playlist.target).toBe(8);
    expect(playlist.segments.map(({ seconds }) => seconds)).toEqual([8, 8]);
  });

  it('otherwise have the playlist say where a player can start', async ({ expect }) => {
    const [source, stage] = await Promise.all([
      clip(keysAt('0,8,16')),
      Stage.open(running, { hlsPlaylistSegments: 3 }),
    ]);
    const publisher = await stage.publisher();
    publisher.send(source.tags.filter((tag) => tag.timestampMs < 3000));
    await stage.playlist();
    publisher.send(source.tags.filter((tag) => tag.timestampMs >= 3000));
    await publisher.settle();
    const { text, segments } = await stage.playlist();
    expect(text).toContain('#EXT-X-START:TIME-OFFSET=0.000');
    expect((await decode(segments[0].url)).video.slice(0, 40)).toEqual(source.frames.video.slice(200, 240));
  });

  it('are cached for new viewers only up to a cap', async ({ expect }) => {
    const { source, stage, publisher } = await runningStream({
      seconds: 32,
      size: '160x90',
      video: [...H264, '-g', '999'],
    });
    const player = await stage.player();
    await player.settle();
    expect(player.tags).toEqual([]);
    publisher.send([{ ...source.tags.find(isPicture), timestampMs: 32_000 }]);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(1);
  });
});
