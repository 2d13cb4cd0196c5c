import { writeFileSync } from 'node:fs';
import { describe, it } from 'vitest';
import { AUDIO, clip, isAudio, isHeader, isSound, isVideo, VIDEO } from './support/clips.js';
import { decode, words } from './support/ffmpeg.js';
import { hevcClip, toRawHevc } from './support/hevc.js';
import { scratchPath } from './support/scratch.js';
import { useServer } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const running = useServer();

describe.concurrent("ffmpeg decodes the source's frames over RTMP, HTTP-FLV and HLS", () => {
  it.for(['live', 'live-lowlatency', 'chat'])('H.264 and AAC on the stream type %s', async (type, { expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running, {}, type)]);
    expect(source.frames.video).toHaveLength(150);
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
  });

  it.for([
    ['MP3 at 44.1 kHz', { audio: words`-c:a libmp3lame` }],
    ['MP3 at 48 kHz in stereo', { audio: words`-c:a libmp3lame -ar 48000 -ac 2` }],
    ['MP3 at 22.05 kHz', { audio: words`-c:a libmp3lame -ar 22050` }],
    ['AAC at 8 kHz', { audio: words`-c:a aac -ar 8000` }],
    ['AAC in 5.1', { audio: words`-c:a aac -ac 6` }],
    ['AAC whose channels need a program config element', { audio: words`-c:a aac -af aformat=channel_layouts=quad` }],
    [
      'frames larger than a chunk and a PES packet',
      { size: '1280x720', seconds: 1, video: words`-c:v libx264 -preset ultrafast -qp 1` },
    ],
  ] as const)('%s', async ([, recipe], { expect }) => {
    const [source, stage] = await Promise.all([clip(recipe), Stage.open(running)]);
    expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
  });

  it('AAC that a camera left in ADTS frames', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const tags = source.tags.map((tag) => {
      const length = tag.body.length + 5;
      const header = [0xaf, 1, 0xff, 0xf1, 0x50, 0x40 | (length >> 11), length >> 3, (length << 5) | 0x1f, 0xfc];
      return isSound(tag) ? { ...tag, body: Buffer.concat([Buffer.from(header), tag.body.subarray(2)]) } : tag;
    });
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
  });

  it('H.264 and AAC under Enhanced RTMP headers, with a second audio track that is left out', async ({ expect }) => {
    const [source, stage] = await Promise.all([clip(), Stage.open(running)]);
    const tags = source.tags.flatMap((tag) => {
      const wrap = (first: number[], fourCc: string, ...rest: Buffer[]) => ({
        ...tag,
        body: Buffer.concat([Buffer.from(first), Buffer.from(fourCc), ...rest]),
      });
      const [first, packetType] = tag.body;
      if (isVideo(tag))
        return [wrap([0x80 | (first & 0x70) | packetType], 'avc1', tag.body.subarray(isHeader(tag) ? 5 : 2))];
      if (!isAudio(tag)) return [tag];
      const nanosecondModifier = [0x97, 2, 0, 0, 1, packetType];
      return [
        wrap(nanosecondModifier, 'mp4a', tag.body.subarray(2)),
        wrap([0x95, packetType], 'mp4a', Buffer.from([1, 9, 9])),
      ];
    });
    expect(await stage.watch(() => stage.publishTags(tags))).toEqual(everywhere(source.frames));
    await stage.logged({ reason: 'Only the first audio track is carried.' });
  });
});

describe.concurrent('HEVC', () => {
  const asCodecId12 = ({ body, ...tag }) => {
    const offset = (body[0] & 15) === 1 ? [] : [0, 0, 0];
    const header = [(body[0] & 0x70) | 12, Math.min(body[0] & 15, 1), ...offset];
    return { ...tag, body: Buffer.concat([Buffer.from(header), body.subarray(5)]) };
  };

  it.for([
    ['Enhanced RTMP', (tag) => tag],
    ['codec id 12', asCodecId12],
  ] as const)('comes in by %s, and plays over HLS and Enhanced RTMP', async ([, wrap], { expect }) => {
    const [source, stage] = await Promise.all([hevcClip(), Stage.open(running)]);
    const player = await stage.player();
    const { hls } = await stage.watch(() => stage.publishTags(source.tags.map(wrap)), ['hls']);
    expect(hls).toEqual(source.frames);
    expect(await (await fetch(stage.urls.hls)).text()).toContain('CODECS="hvc1.1.6.L60.90",RESOLUTION=322x180');

    await player.lastWords();
    const raw = scratchPath('viewer.hevc');
    writeFileSync(raw, toRawHevc(player.tags.filter(isVideo)));
    expect(await decode(raw)).toEqual(source.frames);
  });
});

describe.concurrent('the older FLV codecs', () => {
  it.for([
    ['Sorenson and Nellymoser', words`-c:v flv`, words`-c:a nellymoser -ar 22050`],
    ['Screen video and Speex', words`-c:v flashsv -g 25`, words`-c:a libspeex -ar 16000`],
    ['Screen video 2 and G.711', words`-c:v flashsv2 -g 25`, words`-c:a pcm_alaw -ar 8000`],
  ] as const)('%s reach RTMP and HTTP-FLV viewers, and HLS says why not', async ([, video, audio], { expect }) => {
    const [source, stage] = await Promise.all([
      clip({ seconds: 2, size: '160x96', video, audio }),
      Stage.open(running),
    ]);
    expect(await stage.watch(() => stage.publish(source.path), ['rtmp', 'flv'])).toEqual({
      rtmp: source.frames,
      flv: source.frames,
    });

    (await stage.publisher()).send(source.tags);
    await stage.logged({ reason: /HLS cannot carry this \S+ video/ }, 2);
    const response = await fetch(stage.urls.hls);
    expect([response.status, await response.text()]).toEqual([404, expect.stringMatching(/^HLS cannot carry this/)]);
  });

  // ffmpeg has no VP6 encoder, so this compares bytes.
  it.for([4, 5])('VP6 with codec id %i passes through unchanged', async (id, { expect }) => {
    const stage = await Stage.open(running);
    const player = await stage.player();
    const tags = [1, 2, 2, 1].map((frameType, index) => ({
      type: VIDEO,
      timestampMs: 40 * index,
      body: Buffer.from([(frameType << 4) | id, 0, index, 1, 2, 3]),
    }));
    await stage.publishTags(tags);
    await expect.poll(() => player.tags.filter(isVideo)).toMatchObject(tags);
  });

  it('leave HLS the track that it can carry', async ({ expect }) => {
    const [source, stage] = await Promise.all([
      clip({ video: words`-c:v flv`, audio: words`-c:a libmp3lame` }),
      Stage.open(running),
    ]);
    const { hls } = await stage.watch(() => stage.publish(source.path), ['hls']);
    expect(hls).toEqual({ ...source.frames, video: [] });
  });
});

it.for([
  ['av01', VIDEO, 0x90],
  ['Opus', AUDIO, 0x90],
] as const)('tells an encoder that sends %s which codecs to use', async ([fourCc, type, first], { expect }) => {
  const publisher = await (await Stage.open(running)).publisher();
  publisher.send([{ type, timestampMs: 0, body: Buffer.from([first, ...Buffer.from(fourCc), 1, 2]) }]);
  expect((await publisher.lastWords()).description).toMatch(new RegExp(`codec "${fourCc}" is not supported. Send`));
});
