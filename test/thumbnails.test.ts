import { readFileSync, writeFileSync } from 'node:fs';
import { describe, it } from 'vitest';
import type { ApiClient } from './support/api-client.js';
import { type Clip, convert, isPicture } from './support/clips.js';
import { ffmpeg, streamsOf, words } from './support/ffmpeg.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { cutInto, freeUdpPort, sendDatagrams, untilUdpOpen } from './support/udp.js';

const running = useServer();
const X264 = words`-c:v libx264 -preset ultrafast -g 5 -bf 2 -sc_threshold 0`;
const COLOURS = { red: [255, 0, 0], green: [0, 255, 0], blue: [0, 0, 255], white: [255, 255, 255], black: [0, 0, 0] };

/** 176x144, with a white right half. The left is red for five frames, green for one, and then blue. */
function scene(encoder: string[], extension = 'flv', filters = 'null') {
  const left = (colour: string, when: string) => `drawbox=w=88:h=144:t=fill:c=${colour}:enable='${when}'`;
  const graph = [
    'color=white:s=176x144',
    left('red', 'lt(n,5)'),
    left('lime', 'eq(n,5)'),
    left('blue', 'gt(n,5)'),
    filters,
  ];
  return convert(words`-f lavfi -i ${graph.join()} -frames:v 9 ${encoder}`, extension);
}

async function onAir(tags: Clip['tags']) {
  const stage = await Stage.open(running);
  const publisher = await stage.publisher();
  publisher.send(tags);
  await publisher.settle();
  return { stage, publisher };
}

function get({ url, token }: ApiClient, path: string) {
  return fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
}
const ask = (stage: Stage, query = '') => get(running.api, `/api/v1${stage.path}/streams/cam/thumbnail?${query}`);

/** What ffmpeg finds in a reply: its codec and size, and the colours left and right of the middle and at the top. */
async function seenIn(reply: Response) {
  if (!reply.ok) throw new Error(await reply.text());
  const [path, raw] = [scratchPath('picture'), scratchPath('raw')];
  writeFileSync(path, Buffer.from(await reply.arrayBuffer()));
  const [[{ codec_name, width, height }]] = await Promise.all([
    streamsOf(path),
    ffmpeg(words`-i ${path} -pix_fmt rgb24 -f rawvideo ${raw}`).succeeded(),
  ]);
  const pixels = readFileSync(raw);
  const colours = [
    [0.25, 0.5],
    [0.75, 0.5],
    [0.75, 0.03],
  ].map(([across, down]) => {
    const pixel = [
      ...pixels.subarray(3 * (Math.floor(down * height) * width + Math.floor(across * width))).subarray(0, 3),
    ];
    const [name] =
      Object.entries(COLOURS).find(([, rgb]) => rgb.every((value, at) => Math.abs(value - pixel[at]) < 12)) ?? [];
    return name ?? pixel.join();
  });
  return `${reply.headers.get('content-type')} ${codec_name} ${width}x${height} ${colours.join(' ')}`;
}

describe.concurrent('a thumbnail', () => {
  it('shows the latest key frame, and follows the stream', async ({ expect }) => {
    const { tags } = await scene(X264);
    const secondKey = tags.findLastIndex((tag) => isPicture(tag) && tag.body[0] >> 4 === 1);
    const { stage, publisher } = await onAir(tags.slice(0, secondKey));
    expect(await seenIn(await ask(stage))).toBe('image/jpeg mjpeg 176x144 red white white');
    publisher.send(tags.slice(secondKey));
    await publisher.settle();
    expect(await seenIn(await ask(stage))).toBe('image/jpeg mjpeg 176x144 green white white');
  });

  it('has the format and size that are asked for, and is never scaled up', async ({ expect }) => {
    const { stage } = await onAir((await scene(X264)).tags);
    const wowza = (query: string) =>
      get(running.api, `/transcoderthumbnail?application=${stage.name}&streamname=cam&${query}`);
    for (const [reply, expected] of [
      [ask(stage, 'format=png&width=88'), 'image/png png 88x72 green white white'],
      [ask(stage, 'width=88&height=120'), 'image/jpeg mjpeg 88x120 green white black'],
      [ask(stage, 'width=88&height=120&fitMode=crop'), 'image/jpeg mjpeg 88x120 green white white'],
      [ask(stage, 'height=1440'), 'image/jpeg mjpeg 176x144 green white white'],
      [wowza('format=png&size=0x36'), 'image/png png 44x36 green white white'],
      [wowza('crop=0,96,0,0'), 'image/jpeg mjpeg 80x144 green green green'],
    ] as const) {
      expect(await seenIn(await reply)).toBe(expected);
    }
    const reply = await wowza('crop=100,100,0,0');
    expect([reply.status, await reply.text()]).toEqual([400, expect.stringContaining('The crop leaves nothing')]);
  });

  it.for([
    ['Sorenson', words`-c:v flv -g 5 -sc_threshold 1e9`, 'null'],
    ['H.263', words`-c:v h263 -strict unofficial -g 5 -sc_threshold 1e9`, 'null'],
    ['H.264 in the colours of HD', words`${X264} -colorspace bt709`, 'scale=out_color_matrix=bt709'],
  ] as const)('is made of %s', async ([name, encoder, filters], { expect }) => {
    const { stage } = await onAir((await scene([...encoder], 'flv', filters)).tags);
    expect(await seenIn(await ask(stage))).toBe(
      `image/jpeg mjpeg ${name === 'H.263' ? 192 : 176}x144 green white white`,
    );
  });

  it.for([
    ['interlaced MPEG-2', words`mpeg2video -flags +ilme+ildct -bf 2 -sc_threshold 1e9 -force_key_frames 0.2`],
    ['MPEG-4', words`mpeg4 -bf 2 -sc_threshold 1e9 -force_key_frames 0.2`],
    ['HEVC', words`libx265 -preset ultrafast -x265-params log-level=none:keyint=5:scenecut=0`],
  ] as const)('has square pixels, of anamorphic %s over UDP', async ([, encoder], { expect }) => {
    const [stage, port, { path }] = await Promise.all([
      Stage.open(running),
      freeUdpPort(),
      scene(words`-c:v ${[...encoder]} -aspect 16:9`, 'ts'),
    ]);
    await stage.relay('sources', { url: `udp://127.0.0.1:${port}` });
    await untilUdpOpen(port);
    await sendDatagrams(cutInto(readFileSync(path)), port);
    await stage.received(readFileSync(path).length);
    expect(await seenIn(await ask(stage))).toBe('image/jpeg mjpeg 256x144 green white white');
  });

  it('is refused with its cause', async ({ expect }) => {
    const [{ tags }, sound] = await Promise.all([scene(X264), convert(words`-f lavfi -i sine=d=0.2 -c:a aac`)]);
    const firstPicture = tags.findIndex(isPicture);
    const noise = Buffer.concat([Buffer.from('17010000000000001065', 'hex'), Buffer.alloc(15, 0x01)]);
    for (const [sent, status, cause] of [
      [undefined, 404, /Nobody is publishing/],
      [sound.tags, 415, /has no video/],
      [tags.slice(0, firstPicture), 503, /no key frame yet/],
      [[...tags.slice(0, firstPicture), { ...tags[firstPicture], body: noise }], 415, /key frame cannot be decoded/],
    ] as const) {
      const reply = await ask(sent ? (await onAir([...sent])).stage : await Stage.open(running));
      expect([reply.status, (await reply.json()).detail]).toEqual([status, expect.stringMatching(cause)]);
    }
  });
});
