import { XMLParser } from 'fast-xml-parser';
import { expect, it } from 'vitest';
import { clip, H264, isHeader } from './support/clips.js';
import { decode, packetTimes, streamsOf } from './support/ffmpeg.js';
import { fetchPlaylist, variantsOf } from './support/playlist.js';
import { useServer } from './support/server.js';
import { Shelf, UNPACED } from './support/shelf.js';
import { Stage } from './support/stage.js';

const running = useServer();
const RENDITIONS = [
  { source: 'mp4:large & clear.mp4', bitsPerSecond: 2_000_000 },
  { source: 'small.mp4', bitsPerSecond: 1_000_000 },
];

/** Their key frames meet only every third second. */
async function withSet() {
  const [large, small, shelf] = await Promise.all([
    clip({ seconds: 12, video: [...H264, '-g', '25'], extension: 'mp4' }),
    clip({ seconds: 12, size: '160x90', video: [...H264, '-g', '75'], extension: 'mp4' }),
    Shelf.open(running),
  ]);
  shelf.put('large & clear.mp4', large);
  shelf.put('small.mp4', small);
  const item = await running.api.ok('PUT', `${shelf.path}/adaptive-sets/film`, { renditions: RENDITIONS });
  return { large, small, shelf, item };
}

it("lists a set's renditions in its order, each cut at the same moments", async () => {
  const { large, small, item } = await withSet();
  const variants = await variantsOf(item.urls.hls);
  expect(variants).toMatchObject([
    { bandwidth: 2_000_000, resolution: '320x180' },
    { bandwidth: 1_000_000, resolution: '160x90' },
  ]);
  expect((await decode(variants[0].url)).video).toEqual(large.frames.video);
  expect((await decode(variants[1].url)).video).toEqual(small.frames.video);
  const startsOf = async ({ url }) =>
    Promise.all((await fetchPlaylist(url)).segments.map(async (each) => (await packetTimes(each.url, 'v'))[0].pts));
  const starts = await startsOf(variants[0]);
  expect(starts).toHaveLength(4);
  expect(await startsOf(variants[1])).toEqual(starts);
  expect((await streamsOf(item.urls.dash)).flatMap(({ width }) => width ?? [])).toEqual([320, 160]);
});

it('edits a set over GraphQL, and plays on without a rendition that is gone', async () => {
  const { shelf } = await withSet();
  const scope = `vhost: "_defaultVHost_", application: "${shelf.name}"`;
  const renditions = [{ source: 'gone.mp4' }, { source: 'small.mp4', isAudioOnly: true }, RENDITIONS[0]];
  const save = `mutation($input: SaveAdaptiveSetInput!) { saveAdaptiveSet(${scope}, path: "film.smil", input: $input) { path } }`;
  await running.api.graphql(save, { input: { renditions } });
  const { data } = await running.api.graphql(
    `{ adaptiveSets(${scope}) { items { renditions { source isAudioOnly bitsPerSecond } } } }`,
  );
  expect(data.adaptiveSets.items).toMatchObject([{ renditions }]);
  expect((await variantsOf(shelf.url('smil:film/playlist.m3u8'))).map((each) => each.resolution)).toEqual([
    undefined,
    '320x180',
  ]);
  await shelf.logged({ reason: /left out.*gone\.mp4/ });
});

it('serves the media lists, whose entries play over RTMP', async () => {
  const { large, shelf } = await withSet();
  const read = async (file: string) =>
    new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(
      (await shelf.get(`smil:film.smil/${file}`)).text,
    );
  const { head, body } = (await read('jwplayer.smil')).smil;
  expect(body.switch.video.map((video) => video['system-bitrate'])).toEqual(['2000', '1000']);
  expect(
    (
      await decode(head.meta.base, [
        ...UNPACED,
        '-rtmp_playpath',
        body.switch.video[0].src,
        '-rtmp_app',
        `${shelf.name}/_definst_`,
      ])
    ).video,
  ).toEqual(large.frames.video);
  expect((await read('medialist.smil')).smil.body.switch.video[0]['system-bitrate']).toBe('2000000');
  expect((await read('manifest-rtmp.f4m')).manifest.media).toMatchObject([{ width: '320' }, { width: '160' }]);
  expect(await variantsOf((await read('jwplayer.rss')).rss.channel.item['jwplayer:source'][0].file)).toHaveLength(2);
});

it.for([
  ['<smil><body><switch><video src="../a.mp4"/></switch></body></smil>', /rendition 1.*only dots/],
  ['<smil><body><switch><video src="bad.smil"/></switch></body></smil>', /cannot list another set/],
  ['<smil><body><switch><video src="a.mp4"/>', /cut off/],
] as const)('says what is wrong with %s', async ([text, cause]) => {
  const shelf = await Shelf.open(running);
  shelf.put('bad.smil', text);
  const reply = await shelf.get('smil:bad.smil/playlist.m3u8');
  expect(reply).toMatchObject({ status: 415, text: expect.stringMatching(cause) });
  expect(reply.text).toContain('"bad.smil"');
});

it('gives the same number to the same moment in live renditions that started apart', async () => {
  const [large, small, stage] = await Promise.all([
    clip({ seconds: 12 }),
    clip({ seconds: 12, size: '160x90' }),
    Stage.open(running),
  ]);
  const renditions = [{ source: 'mp4:large' }, { source: 'small' }];
  const { urls } = await running.api.ok('PUT', `${stage.path}/adaptive-sets/${stage.name}`, { renditions });
  const late = small.tags.filter((tag) => isHeader(tag) || tag.timestampMs >= 4000);
  for (const [name, tags] of [
    ['large', large.tags],
    ['small', late],
  ] as const) {
    const publisher = await stage.publisher(name);
    publisher.send(tags);
    await publisher.settle();
  }
  const [first, second] = await Promise.all((await variantsOf(urls.hls)).map(({ url }) => fetchPlaylist(url)));
  expect(second.segments.length).toBeGreaterThan(1);
  for (const { sequence, url } of second.segments) {
    const twin = first.segments.find((segment) => segment.sequence === sequence);
    const [own, other] = await Promise.all([decode(url), decode(twin.url)]);
    expect(small.frames.video.indexOf(own.video[0])).toBe(large.frames.video.indexOf(other.video[0]));
    expect((await packetTimes(url, 'v'))[0].pts).toBe((await packetTimes(twin.url, 'v'))[0].pts);
  }
});
