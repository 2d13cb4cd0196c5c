import { describe, it } from 'vitest';
import { clip, convert, H264, isHeader, isPicture, isSound } from './support/clips.js';
import { packetTimes, steps, words } from './support/ffmpeg.js';
import { saveSegments } from './support/playlist.js';
import { useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const running = useServer();
const AAC_FRAME_SECONDS = 1024 / 44_100;

async function hlsTimes(stage: Stage) {
  const path = await saveSegments((await stage.playlist()).segments);
  return { video: await packetTimes(path, 'v'), audio: await packetTimes(path, 'a') };
}

/** How far any packet is from where a steady rate puts it, in ms. */
function worstErrorMs(packets, stepSeconds: number) {
  return Math.max(...packets.map(({ dts }, at) => Math.abs(dts - packets[0].dts - at * stepSeconds))) * 1000;
}

describe.concurrent('AAC time advances by sample counts, across segment joins too', () => {
  it.for([
    ['rounded to milliseconds', []],
    ['that jitter', words`-bsf:a setts=ts=TS+4*sin(N)`],
  ] as const)('with timestamps %s', async ([, options], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path, options))).toEqual(everywhere(source.frames));
    expect(worstErrorMs((await hlsTimes(stage)).audio, AAC_FRAME_SECONDS)).toBeLessThan(0.05);
  });

  it("until it parts from the source's clock, as when sound was lost", async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const lost = source.tags.filter(isSound).slice(100, 120);
    await stage.publishTags(source.tags.filter((tag) => !lost.includes(tag)));
    const gaps = steps((await hlsTimes(stage)).audio.map(({ dts }) => dts)).filter((step) => step > 0.024);
    expect(gaps).toEqual([expect.closeTo(21 * AAC_FRAME_SECONDS, 2)]);
  });
});

describe.concurrent('B-frames', () => {
  const pyramid = () => clip({ video: [...H264, ...words`-bf 3 -x264-params b-pyramid=normal:b-adapt=0`] });
  const withOffset = (tag, change: (offsetMs: number) => number) => {
    const body = Buffer.from(tag.body);
    body.writeIntBE(change(body.readIntBE(2, 3)), 2, 3);
    return { ...tag, body };
  };

  it("keep the source's decode times and composition offsets", async ({ expect }) => {
    const [source, stage] = await Promise.all([pyramid(), Stage.open(running)]);
    const player = await stage.player();
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
    expect(player.tags.filter(isPicture)).toMatchObject(source.tags.filter(isPicture));
    const offsets = (packets) => packets.map(({ pts, dts }) => Math.round((pts - dts) * 1000));
    expect(offsets((await hlsTimes(stage)).video)).toEqual(offsets(await packetTimes(source.path, 'v')));
  });

  it('keep negative offsets, which MPEG-TS carries by decoding earlier', async ({ expect }) => {
    const [source, stage] = await Promise.all([pyramid(), Stage.open(running)]);
    const tags = source.tags.map((tag) => (isPicture(tag) ? withOffset(tag, (offsetMs) => offsetMs - 80) : tag));
    const player = await stage.player();
    expect(await stage.watch(() => stage.publishTags(tags), ['hls'])).toEqual({ hls: source.frames });
    expect(player.tags.filter(isPicture)).toMatchObject(tags.filter(isPicture));
    const { video } = await hlsTimes(stage);
    expect(video.filter(({ pts, dts }) => pts < dts)).toEqual([]);
    expect(
      worstErrorMs(
        video.map(({ pts }) => ({ dts: pts })).sort((a, b) => a.dts - b.dts),
        0.04,
      ),
    ).toBeLessThan(0.05);
  });

  it('survive one absurd offset', async ({ expect }) => {
    const [source, stage] = await Promise.all([pyramid(), Stage.open(running)]);
    const bad = source.tags.filter(isPicture)[60];
    const seen = await stage.watch(() =>
      stage.publishTags(source.tags.map((tag) => (tag === bad ? withOffset(tag, () => 8_000_000) : tag))),
    );
    for (const { video } of Object.values(seen)) expect(video).toEqual(source.frames.video);
    expect(Math.max(...(await hlsTimes(stage)).video.map(({ pts, dts }) => pts - dts))).toBeLessThan(1);
  });
});

describe.concurrent('timestamps hours away', () => {
  const HOURS_MS = 10_000_000;

  it.for([
    ['on every 50th frame get a time beside their neighbours', (at) => (at % 50 === 49 ? HOURS_MS : 0)],
    ['from the 200th frame on shift all tracks together', (at) => (at >= 200 ? HOURS_MS : 0)],
    ['and then back to zero shift all tracks together', (at) => (at < 200 ? HOURS_MS : 0)],
  ] as const)('%s', async ([, offsetAt], { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const tags = source.tags.map((tag, at) =>
      isHeader(tag) ? tag : { ...tag, timestampMs: tag.timestampMs + offsetAt(at) },
    );
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));

    const { video, audio } = await hlsTimes(stage);
    expect(worstErrorMs(video, 0.04)).toBeLessThan(2);
    expect(worstErrorMs(audio, AAC_FRAME_SECONDS)).toBeLessThan(0.05);
    expect((await stage.playlist()).segments.map(({ seconds }) => seconds)).toEqual(
      Array(3).fill(expect.closeTo(2, 2)),
    );
  });
});

it.concurrent('keeps the true length of a slide show, whose pictures are seconds apart', async ({ expect }) => {
  const { path } = await clip({ seconds: 12 });
  const [source, stage] = await Promise.all([
    convert(words`-i ${path} -r 1/3 -c:v libx264 -g 1 -c:a copy`),
    Stage.open(running),
  ]);
  const { hls } = await stage.watch(() => stage.publishTags(source.tags), ['hls']);
  expect(hls).toEqual(source.frames);
  expect(worstErrorMs((await hlsTimes(stage)).video, 3)).toBeLessThan(1);
});
