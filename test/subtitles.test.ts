import { describe, it } from 'vitest';
import { fatal, SLOWLY, useBrowser } from './support/browser.js';
import { saveTags, shifted } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { fetchPlaylist, saveSegments, variantsOf } from './support/playlist.js';
import { signed } from './support/security.js';
import { type Running, startServer, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Studio } from './support/studio.js';
import {
  clipWith608,
  closedCaptionsIn,
  dataTag,
  mixed,
  near,
  renditionsOf,
  SPOKEN,
  subtitlesAt,
  textTag,
  textTrackOf,
  tinyClip,
} from './support/subtitles.js';
import { until } from './support/until.js';

const running = useServer(['--max-idle-seconds', '600']);
const browser = useBrowser();

const srtOf = (cues) => {
  const time = (ms: number) => new Date(ms).toISOString().slice(11, 23).replace('.', ',');
  return cues
    .map(({ startMs, endMs, text }, at) => `${at + 1}\n${time(startMs)} --> ${time(endMs)}\n${text}\n`)
    .join('\n');
};

async function shelved(settings = {}, cues = SPOKEN) {
  const [shelf, film] = await Promise.all([Shelf.open(running, {}, settings), tinyClip({ extension: 'mp4' })]);
  shelf.put('film.mp4', film);
  shelf.put('film.en.srt', srtOf(cues));
  return { shelf, film, master: shelf.url('film.mp4/playlist.m3u8') };
}

describe.concurrent("a file's captions", () => {
  it('are subtitle renditions that follow a corrected file, and what the viewer asks for', async ({ expect }) => {
    const { shelf, master } = await shelved();
    shelf.put('film.es.srt', srtOf([{ ...SPOKEN[0], text: 'Hola' }]));
    shelf.put('other.fr.srt', srtOf([{ ...SPOKEN[0], text: 'Salut' }]));
    expect((await renditionsOf(master)).map(({ NAME }) => NAME)).toEqual(['English', 'Español']);
    expect(await subtitlesAt(master, 'en')).toEqual(SPOKEN);
    expect(await renditionsOf(`${master}?wowzacaptionlanguages=spa`)).toMatchObject([{ LANGUAGE: 'es' }]);
    expect(await subtitlesAt(`${master}?wowzacaptionlanguages=spa`, 'es')).toMatchObject([{ text: 'Hola' }]);
    expect(await subtitlesAt(`${master}?wowzacaptionfile=other.fr.srt`, 'fr')).toMatchObject([{ text: 'Salut' }]);
    expect(await subtitlesAt(`${master}?wowzaplaystart=4000`, 'en')).toEqual([SPOKEN[1]]);

    const { segments } = await fetchPlaylist((await variantsOf(master))[0].url);
    shelf.put('film.en.srt', srtOf([{ ...SPOKEN[0], text: 'Corrected' }]));
    await expect.poll(() => subtitlesAt(master, 'en')).toMatchObject([{ text: 'Corrected' }]);
    expect((await fetch(segments[0].url)).status).toBe(200);
  });

  it.for(['playlist.m3u8', 'playlist_sfm4s.m3u8', 'manifest.mpd'])(
    'leave %s playable for ffmpeg',
    async (entry, { expect }) => {
      const { shelf, film } = await shelved();
      expect(await decode(shelf.url(`film.mp4/${entry}`))).toMatchObject({ video: film.frames.video, complaints: '' });
    },
  );

  it('are listed once for an adaptive set', async ({ expect }) => {
    const { shelf } = await shelved();
    shelf.put('small.mp4', await tinyClip({ extension: 'mp4', size: '64x36' }));
    const videos = '<video src="film.mp4" system-bitrate="200000"/><video src="small.mp4" system-bitrate="100000"/>';
    shelf.put(
      'set.smil',
      `<smil><body><switch>${videos}<textstream src="film.en.srt" system-language="eng"/></switch></body></smil>`,
    );
    const master = shelf.url('smil:set.smil/playlist.m3u8');
    expect(await renditionsOf(master)).toHaveLength(1);
    expect(await subtitlesAt(master, 'en')).toEqual(SPOKEN);
    expect((await shelf.get('smil:set.smil/playlist.m3u8')).text.match(/SUBTITLES="subtitles"/g)).toHaveLength(2);
    expect((await shelf.get('smil:set.smil/manifest.mpd')).text.match(/wvtt/g)).toHaveLength(1);
  });

  it('need the pass that the video needs, and are not encrypted with it', async ({ expect }) => {
    const { shelf, master } = await shelved({ secureToken: { sharedSecret: 'a secret' }, encryption: {} });
    const entry = `${master}?${signed(`${shelf.name}/film.mp4`, ['a secret'])}`;
    expect(await subtitlesAt(entry, 'en')).toEqual(SPOKEN);
    const [{ url }] = await renditionsOf(entry);
    const { text, segments } = await fetchPlaylist(url);
    expect(text).not.toContain('EXT-X-KEY');
    for (const each of [url, segments[0].url])
      expect((await fetch(each.replace(/_w\d+_tk[\da-f]+/, ''))).status).toBe(403);
  });

  it('are written into the pictures as CEA-608, unless those have their own', async ({ expect }) => {
    const { shelf, film, master } = await shelved({ captions: { outputs: ['cea608'] } });
    const saved = async (url: string) => saveSegments((await fetchPlaylist((await variantsOf(url))[0].url)).segments);
    const path = await saved(master);
    expect(await closedCaptionsIn(path)).toEqual(near(expect, SPOKEN));
    expect((await decode(path)).video).toEqual(film.frames.video);
    expect(await renditionsOf(master, 'CLOSED-CAPTIONS')).toMatchObject([{ 'INSTREAM-ID': 'CC1', LANGUAGE: 'en' }]);

    shelf.put('own.flv', await clipWith608());
    shelf.put('own.srt', srtOf([{ ...SPOKEN[0], text: 'Other words' }]));
    expect(await closedCaptionsIn(await saved(shelf.url('own.flv/playlist.m3u8')))).toEqual(near(expect, SPOKEN));
  });
});

describe("the DVR's captions", () => {
  it('outlast a restart, and go into an export', async ({ expect, onTestFinished }) => {
    const start = async (data?: string): Promise<Running> => {
      const server = await startServer([], data);
      onTestFinished(() => void server.kill('SIGKILL'));
      return { server, api: await server.admin() };
    };
    const own = await start();
    const studio = await Studio.open(own, 'live', { dvr: {}, captions: { liveLanguages: ['en'] } });
    await studio.publish((await clipWith608()).tags, 'cam');
    const stores = async () => (await own.api.ok('GET', `${studio.path}/dvr-stores`)).items;
    await expect.poll(stores).toMatchObject([{ isGrowing: false }]);
    await own.api.ok('PATCH', studio.path, { captions: { liveLanguages: [] } });
    await own.server.kill('SIGTERM');
    Object.assign(own, await start(own.server.dataFolder));

    const master = studio.url('cam/playlist.m3u8?DVR');
    expect(await subtitlesAt(master, 'en')).toEqual(near(expect, SPOKEN));
    expect(await renditionsOf(master, 'CLOSED-CAPTIONS')).toMatchObject([{ 'INSTREAM-ID': 'CC1' }]);
    await own.api.ok('POST', `${studio.path}/dvr-stores/${(await stores())[0].id}/exports`, { startMs: 4100 });
    const [{ path }] = await studio.finished();
    expect(await textTrackOf(studio.place(path))).toEqual(near(expect, [{ ...SPOKEN[1], startMs: 400, endMs: 2600 }]));
  });
});

describe('in Chromium', () => {
  /** Each second has a cue that names it, and a cue point. */
  const SECONDS = [0, 1, 2, 3, 4, 5, 6, 7];
  const counted = async () =>
    mixed(
      (await tinyClip()).tags,
      SECONDS.flatMap((at) => [textTag(at * 1000 + 80, `${at}`), dataTag(at * 1000 + 80, 'onCuePoint', at)]),
    );

  const isOnTime = (seconds: number) => Math.abs(seconds) < 0.15;

  /** Plays until a cue other than the first is on the screen, and sees how far it is from its second. */
  async function watch(expect, url: string) {
    const player = await browser.play(url);
    const isDash = url.includes('.mpd');
    // By the event, as Chromium may wipe the first cues of a new metadata track. Loading anew makes sure that none is missed.
    if (!isDash)
      await player.do(`window.id3 = [], hls.on(Hls.Events.FRAG_PARSING_METADATA, (_, { samples }) => {
        id3.push(...samples.map(({ pts, data }) => ({ pts, tag: String.fromCharCode(...data) })));
      }), hls.loadSource(url + '?anew')`);
    await until('a text track', () => player.do(`[...video.textTracks].some(({ kind }) => kind === 'subtitles')`));
    await player.do(isDash ? 'dash.enableText(true), dash.setTextTrack(0)' : 'hls.subtitleTrack = 0');
    // A live cue comes in pieces. With the cue before it at hand, so is its first piece.
    await player.do(`video.loop = true, setInterval(() => {
      const { cues, activeCues } = [...video.textTracks].find(({ kind }) => kind === 'subtitles') ?? {};
      if (activeCues?.length !== 1) return;
      const [before, first] = [-1, 0].map((step) => [...cues].find(({ text }) => +text === +activeCues[0].text + step));
      if (before) window.shown = first.startTime - first.text;
    }, 50)`);
    await expect.poll(() => player.do('window.shown'), SLOWLY).toBeDefined();
    expect(await player.do('window.shown')).toSatisfy(isOnTime);
    await expect.poll(async () => (await player.state()).pictures, SLOWLY).toBeGreaterThan(0);
    if (!isDash) {
      await expect.poll(() => player.do('id3'), SLOWLY).not.toEqual([]);
      for (const { pts, tag } of await player.do('id3'))
        expect(pts - +/^ID3.*TXXX.*onCuePoint\0(\d)\0$/s.exec(tag)[1]).toSatisfy(isOnTime);
    }
    expect(fatal(await player.state())).toEqual([]);
    await player.close();
  }

  const ENTRIES = ['playlist.m3u8', 'playlist_sfm4s.m3u8', 'manifest.mpd'];

  it.for(ENTRIES)("a file's cue shows at its time, from %s", async (entry, { expect }) => {
    const shelf = await Shelf.open(running);
    shelf.put('film.flv', { path: saveTags(await counted()) });
    await watch(expect, shelf.url(`film.flv/${entry}`));
  });

  it.for([...ENTRIES, 'manifest.mpd?DVR', 'low latency'])(
    'a live cue shows at its time, past the 33-bit wrap, from %s',
    async (entry, { expect }) => {
      const hasParts = entry === 'low latency';
      const stage = await Stage.open(running, { hlsPartMilliseconds: hasParts ? 500 : 0 }, 'live', { dvr: {} });
      const publisher = await stage.publisher();
      publisher.send(shifted(await counted(), Math.round(2 ** 33 / 90_000) * 1000 - 12_000));
      await publisher.settle();
      const url = stage.urls.hls.replace('playlist.m3u8', hasParts ? 'playlist.m3u8' : entry);
      await watch(expect, url);
    },
  );
});
