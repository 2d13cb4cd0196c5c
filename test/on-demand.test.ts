import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { clip, convert, DATA, H264, isPicture, isSound, saveTags } from './support/clips.js';
import { decode, packetTimes, streamsOf, words } from './support/ffmpeg.js';
import { fetchPlaylist, fragmentNumbersOf, variantsOf } from './support/playlist.js';
import { rawGet } from './support/raw-http.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { until } from './support/until.js';

const running = useServer();
const film = () => clip({ seconds: 12, extension: 'mp4' });

async function withFilm(name = 'film.mp4', settings = {}) {
  const [source, shelf] = await Promise.all([film(), Shelf.open(running, {}, settings)]);
  shelf.put(name, source);
  return { source, shelf };
}

it('plays the sample at the URL that a first start prints', async () => {
  const [url] = /http:\S+sample\.mp4\S+/.exec(running.server.stdout);
  const played = await decode(url);
  expect(played.video).toEqual((await decode('assets/sample.mp4')).video);
  expect(played.complaints).toBe('');
});

describe('names', () => {
  it.for([
    ['film.mp4', 'mp4:film'],
    ['film.mp4', '_definst_/MP4:film.mp4'],
    ['talks/2013/a.mp4', '_definst_/mp4:talks/2013/a.mp4'],
    ['talks/2013/a.mp4', '_definst_/talks/2013/mp4:a.mp4'],
    ['talks/a.mp4', 'talks/a.mp4'],
    ['Мой фильм 映画 #1 & 100%.mp4', encodeURIComponent('Мой фильм 映画 #1 & 100%.mp4')],
    ['café.mp4'.normalize('NFD'), encodeURIComponent('café.mp4')],
  ])('finds %s as %s', async ([name, spelling]) => {
    const { source, shelf } = await withFilm(name);
    const { hls, rtmp } = await shelf.watch(spelling);
    expect([hls.video, rtmp.video]).toEqual([source.frames.video, source.frames.video]);
  });

  it('lets no spelling and no link leave the folder', async () => {
    const { source, shelf } = await withFilm('a/film.mp4', { httpStreamers: ['hls', 'download'] });
    const outside = join(shelf.folder, '../secret.mp4');
    writeFileSync(outside, readFileSync(source.path));
    shelf.put('.hidden.mp4', source);
    symlinkSync(outside, join(shelf.folder, 'link.mp4'));
    symlinkSync(join(shelf.folder, '..'), join(shelf.folder, 'up'));
    symlinkSync('a/film.mp4', join(shelf.folder, 'inside.mp4'));
    const statusOf = async (path: string) =>
      Number((await rawGet(running.server.port, `/${shelf.name}/${path}`)).split(' ')[1]);
    const spellings = words`../secret.mp4 _definst_/../secret.mp4 %2e%2e/secret.mp4 ..%2fsecret.mp4 ..%5csecret.mp4
      mp4:../secret.mp4 _definst_/a/../../secret.mp4 %252e%252e/secret.mp4 ${encodeURIComponent(outside)}
      link.mp4 up/secret.mp4 _definst_/up/secret.mp4 .hidden.mp4`;
    for (const name of spellings) {
      expect([400, 404], name).toContain(await statusOf(`${name}/playlist.m3u8`));
      expect([400, 404], name).toContain(await statusOf(name));
      expect((await (await shelf.player(name, 1000)).lastWords()).code, name).toMatch(/NotFound|Failed/);
    }
    expect(await statusOf('inside.mp4/playlist.m3u8')).toBe(200);
  });
});

it('plays the new file once a file has changed, and none of it under the old URLs', async () => {
  const { shelf } = await withFilm();
  const before = await fetchPlaylist(shelf.url('film.mp4/chunklist.m3u8'));
  const other = await clip({ seconds: 3, size: '160x90', extension: 'mp4' });
  shelf.put('film.mp4', other);
  expect((await decode(shelf.url('film.mp4/playlist.m3u8'))).video).toEqual(other.frames.video);
  expect(await (await fetch(before.segments[0].url)).text()).toMatch(/has changed/);
});

describe('clips and tracks', () => {
  it.for([2000, 2500, 3500])('starts sound and pictures at the key frame before %d ms (field case 28)', async (ms) => {
    const { source, shelf } = await withFilm();
    const query = `?wowzaplaystart=${ms}&wowzaplayduration=${6000 - ms}`;
    for (const seen of Object.values(await shelf.watch('film.mp4', query))) {
      expect(seen.video.slice(0, 100)).toEqual(source.frames.video.slice(50, 150));
      expect(seen.video.length).toBeLessThan(105);
    }
    for (const url of [
      shelf.url(`film.mp4/playlist.m3u8${query}`),
      shelf.url(`film.mp4/manifest.mpd${query}`),
      shelf.url(`film.mp4${query}`, 'rtmp'),
    ]) {
      const [[picture], [sound]] = await Promise.all([packetTimes(url, 'v'), packetTimes(url, 'a')]);
      expect(Math.abs(picture.pts - sound.pts), url).toBeLessThan(0.024);
    }
  });

  it('leaves out the pictures for wowzaaudioonly', async () => {
    const { shelf } = await withFilm();
    const whole = await decode(shelf.url('film.mp4/playlist.m3u8'));
    expect(await decode(shelf.url('film.mp4/playlist.m3u8?wowzaaudioonly'))).toEqual({ ...whole, video: [] });
    expect(await streamsOf(shelf.url('film.mp4/manifest.mpd?wowzaaudioonly=true'))).toMatchObject([
      { codec_name: 'aac' },
    ]);
  });

  it('gives the track that videoindex names', async () => {
    const [large, small, shelf] = await Promise.all([
      film(),
      clip({ seconds: 3, size: '160x90', extension: 'mp4' }),
      Shelf.open(running),
    ]);
    shelf.put('two.mp4', await convert(words`-i ${large.path} -i ${small.path} -map 0:v -map 1:v -c copy`, 'mp4'));
    for (const seen of Object.values(await shelf.watch('two.mp4', '?videoindex=1')))
      expect(seen.video).toEqual(small.frames.video);
  });

  it.for([
    ['wowzaplaystart=soon', 400, /wowzaplaystart must be a number/],
    ['wowzaplaystart=99000', 400, /past the end of "film.mp4"/],
    ['audioindex=3', 404, /has no audio track 3/],
  ] as const)('explains what is wrong with %s', async ([query, status, text]) => {
    const { shelf } = await withFilm();
    expect(await shelf.get(`film.mp4/playlist.m3u8?${query}`)).toMatchObject({
      status,
      text: expect.stringMatching(text),
    });
  });

  it('lists the true length of a file with one key frame, and sends it in pieces (field case 29)', async () => {
    const [source, shelf] = await Promise.all([
      clip({ seconds: 40, size: '160x90', video: [...H264, '-g', '2000'], extension: 'mp4' }),
      Shelf.open(running),
    ]);
    shelf.put('long.mp4', source);
    const { target, segments } = await fetchPlaylist(shelf.url('long.mp4/chunklist.m3u8'));
    expect([target, segments.length, Math.round(segments[0].seconds)]).toEqual([40, 1, 40]);
    expect((await fetch(segments[0].url)).headers.get('transfer-encoding')).toBe('chunked');
    for (const seen of Object.values(await shelf.watch('long.mp4'))) {
      expect(seen).toMatchObject({ video: source.frames.video, complaints: '' });
    }
  });

  it('numbers fragments without a gap, also where a segment has several, as dash.js needs for CEA-608', async () => {
    const [source, shelf] = await Promise.all([
      clip({ seconds: 40, size: '160x90', video: [...H264, ...words`-g 2000 -force_key_frames 35`], extension: 'mp4' }),
      Shelf.open(running, { hlsContainer: 'fmp4' }),
    ]);
    shelf.put('long.mp4', source);
    const [{ url }] = await variantsOf(shelf.url('long.mp4/playlist.m3u8'));
    expect(await fragmentNumbersOf((await fetchPlaylist(url)).segments)).toEqual([[1, 2], [3]]);
  });
});

describe('RTMP', () => {
  const sentUntil = (client) => client.tags.at(-1)?.timestampMs ?? 0;
  const picturesOf = async (tags) => (await decode(saveTags(tags))).video;

  it('tells the length of a file, or of several', async () => {
    const { shelf } = await withFilm();
    const client = await shelf.player('film.mp4', 0);
    expect((await client.call('getStreamLength', null, 'mp4:film.mp4')).args[0]).toBeCloseTo(12, 1);
    expect((await client.call('getStreamLength', null, ['film', 'none'])).args[0]).toEqual([expect.closeTo(12, 1), 0]);
  });

  it("sends no further ahead than the client's buffer, and more when that grows", async () => {
    const { shelf } = await withFilm();
    const startMs = Date.now();
    const client = await shelf.player('film.mp4', 2000);
    await until('the buffer to fill', () => sentUntil(client) >= 2000);
    await client.settle();
    expect(sentUntil(client)).toBeLessThan(Date.now() - startMs + 2000 + 2200);
    client.setBuffer(60_000);
    await client.status('NetStream.Play.Stop');
    expect(client.tags.filter(isPicture)).toHaveLength(300);
  });

  it('pauses and resumes with no frame lost or doubled', async () => {
    const { source, shelf } = await withFilm();
    const client = await shelf.player('film.mp4', 1000);
    await until('a picture', () => client.tags.some(isPicture));
    client.command('pause', null, true, 0);
    await client.status('NetStream.Pause.Notify');
    client.setBuffer(60_000);
    await decode(shelf.url('film.mp4/playlist.m3u8')); // As long as the whole file takes.
    expect(client.statuses.at(-1).code).toBe('NetStream.Pause.Notify');
    client.command('pause', null, false, 0);
    await client.status('NetStream.Play.Stop');
    expect(await picturesOf(client.tags)).toEqual(source.frames.video);
  });

  it('seeks to the key frame before a time, also once the file has ended', async () => {
    const { source, shelf } = await withFilm();
    const client = await shelf.player('film.mp4', 60_000);
    await client.status('NetStream.Play.Stop');
    client.messages.length = 0;
    client.command('seek', null, 9000);
    await client.status('NetStream.Play.Stop');
    expect(client.statuses[0].code).toBe('NetStream.Seek.Notify');
    expect(await picturesOf(client.tags)).toEqual(source.frames.video.slice(200));
    expect(Math.abs(client.tags.find(isSound).timestampMs - 8080)).toBeLessThan(24);
  });

  it('takes a start and a length', async () => {
    const { source, shelf } = await withFilm();
    const client = await shelf.player('film.mp4', 60_000, 4000, 2000);
    await client.status('NetStream.Play.Stop');
    const pictures = await picturesOf(client.tags);
    expect(pictures.slice(0, 50)).toEqual(source.frames.video.slice(100, 150));
    expect(pictures.length).toBeLessThan(55);
  });

  it("answers id3: with an MP3 file's tags", async () => {
    const shelf = await Shelf.open(running);
    shelf.put(
      'song.mp3',
      await convert(words`-i ${(await film()).path} -vn -metadata title=Größe -metadata artist=映画`, 'mp3'),
    );
    const client = await shelf.player('id3:song', 0);
    await client.status('NetStream.Play.Stop');
    const reader = new AmfReader(client.tags.find(({ type }) => type === DATA).body, 32);
    expect([reader.read(), reader.read()]).toMatchObject(['onId3', { songtitle: 'Größe', artist: '映画' }]);
  });
});

describe('download', () => {
  it('is off until the application allows it', async () => {
    const { shelf } = await withFilm();
    expect(await shelf.get('film.mp4')).toMatchObject({ status: 404, text: expect.stringContaining('download') });
  });

  it('gives the file, or a range of it', async () => {
    const { source, shelf } = await withFilm('film.mp4', { httpStreamers: ['download'] });
    const bytes = readFileSync(source.path);
    const whole = await shelf.get('film.mp4');
    const ranged = async (range: string, more = {}) => {
      const reply = await shelf.get('film.mp4', { range: `bytes=${range}`, ...more });
      return [reply.status, reply.status === 416 ? '' : reply.bytes.toString('hex')];
    };
    expect(whole.bytes.equals(bytes)).toBe(true);
    expect(await ranged('10-19')).toEqual([206, bytes.toString('hex', 10, 20)]);
    expect(await ranged('-5')).toEqual([206, bytes.subarray(-5).toString('hex')]);
    expect(await ranged(`${bytes.length}-`)).toEqual([416, '']);
    expect((await ranged('0-9', { 'if-range': '"another"' }))[0]).toBe(200);
    expect((await shelf.get('film.mp4', { 'if-none-match': whole.headers.get('etag') })).status).toBe(304);
    expect(await decode(shelf.url('film.mp4'))).toEqual(source.frames);
  });
});

it('counts viewers of files by protocol, and holds them to the limit', async () => {
  const { shelf } = await withFilm('film.mp4', { connectionLimit: 3 });
  await shelf.player('film.mp4', 0).then((client) => client.status('NetStream.Play.Start'));
  await decode(shelf.url('film.mp4/playlist.m3u8'));
  await decode(shelf.url('film.mp4/manifest.mpd'));
  const connections = () => running.api.ok('GET', `/connections?vhost=_defaultVHost_&application=${shelf.name}`);
  await expect
    .poll(async () => (await connections()).items.map((each) => each.protocol).sort())
    .toEqual(['dash', 'hls', 'rtmp']);
  expect(await shelf.get('film.mp4/playlist.m3u8')).toMatchObject({
    status: 503,
    text: expect.stringContaining('limit of 3'),
  });
});
