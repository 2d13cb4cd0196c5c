import { appendFileSync, readFileSync, rmSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { cea608TextsIn, type Line, saveSrt, srtOf, tagsWithCea608, textDataTag } from './support/captioned-clips.js';
import { clip, convert, DATA, H264, isPicture, saveTags } from './support/clips.js';
import { decode, ffmpeg, words } from './support/ffmpeg.js';
import { mockOrigin } from './support/mock-origin.js';
import { signed } from './support/security.js';
import { useServer } from './support/server.js';
import { Shelf, UNPACED } from './support/shelf.js';
import { until } from './support/until.js';

const MAX_TEXT_BYTES = 100_000;
const running = useServer(['--max-text-file-bytes', String(MAX_TEXT_BYTES)]);
const film = () => clip({ size: '160x90', extension: 'mp4' });
const LINES: Line[] = [
  [1, 3, 'Hello <you> & me'],
  [4, 5, 'Two\nlines'],
];
const HEARD = ['1 Hello <you> & me', '3', '4 Two\nlines', '5'];
const saying = (text: string) => srtOf([[1, 2, text]]);

async function withFilm(files: Record<string, string | Buffer | { path: string }>, settings = {}) {
  const [source, shelf] = await Promise.all([film(), Shelf.open(running, {}, settings)]);
  for (const [name, content] of Object.entries({ 'film.mp4': source, ...files })) shelf.put(name, content);
  return shelf;
}

function messagesIn(tags) {
  return tags
    .filter(({ type }) => type === DATA)
    .map(({ timestampMs, body }) => [timestampMs, ...new AmfReader(body, 8).readAll()])
    .filter(([, name]) => name === 'onTextData')
    .map(([timeMs, , fields]) => ({ timeMs, ...fields }));
}

/** What an RTMP player is told, with times counted from the first picture. */
async function hear(shelf: Shelf, name = 'film.mp4') {
  const client = await shelf.player(name, 100_000);
  await client.status('NetStream.Play.Stop');
  await client.close();
  const { timestampMs, body } = client.tags.find(isPicture);
  const zeroMs = timestampMs + body.readIntBE(2, 3);
  return messagesIn(client.tags).map((message) => ({ ...message, timeMs: message.timeMs - zeroMs }));
}

/** To a tenth of a second. */
const timed = (messages) => messages.map(({ timeMs, text }) => `${Math.round(timeMs / 100) / 10} ${text}`.trim());
const spoken = (messages) => messages.filter(({ text }) => text).map(({ language, text }) => `${language} ${text}`);
const itemOf = (shelf: Shelf, path: string) => running.api.ok('GET', `${shelf.path}/content/${path}`);

describe('files beside a video', () => {
  it('play as onTextData, which ffmpeg reads, beside the same pictures', async () => {
    const shelf = await withFilm({ 'film.srt': srtOf(LINES) });
    expect((await hear(shelf)).map(({ timeMs }) => timeMs)).toEqual([1000, 3000, 4000, 5000]);
    const url = shelf.url('film.mp4', 'rtmp');
    const texts = await ffmpeg(words`${UNPACED} -i ${url} -map 0:s -c copy -f data -`).succeeded();
    expect(texts).toBe(LINES.map(([, , text]) => text).join(''));
    expect((await decode(url, UNPACED)).video).toEqual((await film()).frames.video);
  });

  it('show the cue that a seek lands in, and clear the one that it leaves', async () => {
    const shelf = await withFilm({ 'film.srt': srtOf([LINES[0], [5, 9, 'End']]) });
    const client = await shelf.player('film.mp4', 100_000);
    const stops = () => client.statuses.filter(({ code }) => code === 'NetStream.Play.Stop').length;
    await client.status('NetStream.Play.Stop');
    for (const [toMs, expected] of [
      [2500, ['2 Hello <you> & me', '3.1', '5.1 End']],
      [4500, ['4', '5.1 End']],
    ]) {
      const [tagsBefore, stopsBefore] = [client.tags.length, stops()];
      client.command('seek', null, toMs);
      await until('the end', () => stops() > stopsBefore);
      expect(timed(messagesIn(client.tags.slice(tagsBefore)))).toEqual(expected);
    }
    await client.close();
  });

  it('come in several languages and formats, which a viewer can choose among', async () => {
    const paragraph = (language: string, text: string) => `<p xml:lang="${language}" begin="1s" end="2s">${text}</p>`;
    const shelf = await withFilm({
      'film.en.srt': saying('second best'),
      'film_eng.vtt': `WEBVTT\n\n${saying('Yes')}`,
      'film.ru.srt': Buffer.from(saying('\xc4\xe0'), 'latin1'),
      'film.ttml': `<tt><body>${paragraph('de', 'Ja')}${paragraph('fr', 'Oui')}</body></tt>`,
      'film.scc': 'Scenarist_SCC V1.0\n\n01:00:01;00\t9420 9470 4fcb 942f',
      'film.part2.srt': saying('of another film'),
      'subs/other.es.srt': Buffer.from(`\ufeff${saying('Sí')}`, 'utf16le'),
    });
    const ask = async (query: string) => spoken(await hear(shelf, `film.mp4?${query}`));
    expect(await ask('')).toEqual(['eng Yes', 'deu Ja', 'fra Oui', 'rus Да', 'und OK']);
    expect(await ask('wowzacaptionlanguages=rus,fre')).toEqual(['rus Да', 'fra Oui']);
    expect(await ask('wowzacaptionfile=subs/other.es.srt')).toEqual(['spa Sí']);
    expect(await ask('wowzacaptionfile=none')).toEqual([]);
    const { media } = await itemOf(shelf, 'film.mp4');
    expect(media.tracks.slice(2).map(({ kind, codec, language }) => `${kind} ${codec} ${language}`)).toEqual([
      'captions webvtt eng',
      'captions ttml deu',
      'captions ttml fra',
      'captions srt rus',
      'captions scc null',
    ]);
  });

  it('are not taken from outside the folder, nor from other kinds of file', async () => {
    const [other, shelf] = [
      await withFilm({ 'a.srt': saying('secret') }),
      await withFilm({ 'a.key': saying('secret') }),
    ];
    for (const path of [`../${other.name}/a.srt`, `${other.folder}/a.srt`, 'a.key']) {
      expect(await hear(shelf, `film.mp4?wowzacaptionfile=${encodeURIComponent(path)}`)).toEqual([]);
    }
    await shelf.logged({ reason: /wowzacaptionfile names no file/ });
  });

  it('are noticed when they come, change and go', async () => {
    const shelf = await withFilm({});
    expect(await hear(shelf)).toEqual([]);
    for (const text of ['first', 'the second']) {
      shelf.put('film.srt', saying(text));
      expect(spoken(await hear(shelf))).toEqual([`und ${text}`]);
    }
    rmSync(`${shelf.folder}/film.srt`);
    expect(await hear(shelf)).toEqual([]);
  });

  it('stay out of RTMP where the application has no such output', async () => {
    expect(await hear(await withFilm({ 'film.srt': saying('a') }, { captions: { outputs: ['webvtt'] } }))).toEqual([]);
  });

  it('are found at an origin', async () => {
    const origin = await mockOrigin({ 'a.mp4': readFileSync((await film()).path), 'a.srt': Buffer.from(srtOf(LINES)) });
    const shelf = await Shelf.open(running, {}, { mediaCacheSources: [{ prefix: 'far/', url: origin.url }] });
    expect(timed(await hear(shelf, 'mp4:far/a.mp4'))).toEqual(HEARD);
  });

  it('can be fetched as they are, by those whom the gate lets in', async () => {
    const bytes = Buffer.from(`\ufeff${saying('Sí')}`, 'utf16le');
    const shelf = await withFilm({ 'film.srt': bytes, 'talks/a.vtt': 'WEBVTT', 'a.ttml': '<tt/>' });
    const replies = await Promise.all(['film.srt', 'talks/a.vtt', 'a.ttml'].map((path) => shelf.get(path)));
    expect(replies[0].bytes).toEqual(bytes);
    expect(replies.map(({ headers }) => headers.get('content-type'))).toEqual([
      'application/x-subrip',
      'text/vtt',
      'application/ttml+xml',
    ]);
    expect(replies[2].headers.get('content-security-policy')).toBe('sandbox');
    expect([(await shelf.get('no.srt')).status, (await shelf.get('film.mp4')).status]).toEqual([404, 404]);

    await running.api.ok('PATCH', shelf.path, { secureToken: { sharedSecret: 'a shared secret' } });
    expect((await shelf.get('film.srt')).status).toBe(403);
    expect((await shelf.get(`film.srt?${signed(`${shelf.name}/film.srt`, ['a shared secret'])}`)).bytes).toEqual(bytes);
  });
});

describe("a set's captions", () => {
  const smil = (...streams: string[]) =>
    `<smil><body><switch><video src="mp4:film.mp4" system-bitrate="1"/>${streams.join('')}</switch></body></smil>`;

  /** Each subtitle rendition of HLS, with its first text. */
  async function subtitlesOf(url: string) {
    const follow = async (uri: string, base: string) => (await fetch(new URL(uri, base))).text();
    const lines = (await follow(url, url)).split('\n').filter((line) => line.includes('TYPE=SUBTITLES'));
    return Promise.all(
      lines.map(async (line) => {
        const [uri, language, name] = ['URI', 'LANGUAGE', 'NAME'].map((key) => line.match(`${key}="(.*?)"`)?.[1]);
        const segment = await follow(/^[^#\n].*/m.exec(await follow(uri, url))[0], url);
        return [language, name, /-->.*\n(.*)/.exec(segment)[1]];
      }),
    );
  }

  it('are those that it lists, in the languages that it names', async () => {
    const paragraphs = ['en', 'es', 'it'].map((lang) => `<p xml:lang="${lang}" begin="1s" end="2s">in ${lang}</p>`);
    const shelf = await withFilm({
      'film.fr.srt': saying('not listed'),
      'sets/all.ttml': `<tt><body>${paragraphs.join('')}</body></tt>`,
      'subs/b.srt': saying('Ja'),
      'sets/a.smil': smil(
        '<textstream src="all.ttml" system-language="eng,spa"/><textstream src="gone.srt"/>',
        '<textstream src="subs\\b.srt" title="Für alle"><param name="systemLanguage" value="ger"/></textstream>',
      ),
    });
    expect(await subtitlesOf(shelf.url('smil:sets/a.smil/playlist.m3u8'))).toEqual([
      ['en', 'English', 'in en'],
      ['es', 'Español', 'in es'],
      ['de', 'Für alle', 'Ja'],
    ]);
    expect((await itemOf(shelf, 'sets/a.smil')).problems).toEqual([
      '"sets/a.smil": There is no caption file "gone.srt".',
    ]);
  });

  it("are otherwise those named after it, or else its first rendition's", async () => {
    const shelf = await withFilm({
      'a.smil': smil(),
      'b.smil': smil(),
      'a.it.srt': saying('Sì'),
      'film.fr.srt': saying('Oui'),
    });
    expect(await subtitlesOf(shelf.url('smil:a.smil/playlist.m3u8'))).toEqual([['it', 'Italiano', 'Sì']]);
    expect(await subtitlesOf(shelf.url('smil:b.smil/playlist.m3u8'))).toEqual([['fr', 'Français', 'Oui']]);
  });
});

describe('bad input', () => {
  it('is reported with its file and line on upload, with the video, and in the log, and the rest plays', async () => {
    const shelf = await withFilm({});
    const broken = srtOf([LINES[0], [3, 4, 'lost'], LINES[1]]).replace('00:00:03,000 -->', '00:00:O3,000 -->');
    const problem = /^"film.srt", line 6: Cannot read the times "00:00:O3,000/;
    const uploaded = await running.api.rest('PUT', `${shelf.path}/content/film.srt`, broken, {
      'content-type': 'application/octet-stream',
    });
    expect(uploaded.body.problems).toEqual([expect.stringMatching(problem)]);
    expect(await (await fetch(uploaded.body.urls.download)).text()).toBe(broken);
    expect((await itemOf(shelf, 'film.mp4')).problems).toEqual(uploaded.body.problems);
    expect(timed(await hear(shelf))).toEqual(HEARD);
    await shelf.logged({ reason: problem });
  });

  it('names the limit on size, and never stops the video', async () => {
    const shelf = await withFilm({
      'film.en.srt': saying('a').repeat(MAX_TEXT_BYTES / 30),
      'film.de.srt': readFileSync((await film()).path).subarray(0, 5000),
      'film.it.vtt': '',
      'film.fr.srt': saying('Oui'),
    });
    expect(spoken(await hear(shelf))).toEqual(['fra Oui']);
    expect((await itemOf(shelf, 'film.mp4')).problems).toEqual([
      '"film.it.vtt": It holds no cue in SRT, WebVTT, TTML or SCC.',
      '"film.de.srt": It holds no cue in SRT, WebVTT, TTML or SCC.',
      `"film.en.srt": It is past the limit of ${MAX_TEXT_BYTES} bytes.`,
    ]);
  });
});

describe('captions within a file', () => {
  const withTimedText = async (options: string[], extension = 'mp4') =>
    convert(
      words`-i ${(await film()).path} -i ${saveSrt([[1, 4, 'Hello <i>yöu</i>'], LINES[1]])} -c copy -c:s mov_text
        -metadata:s:s language=swe ${options}`,
      extension,
    );

  it.for([
    ['MP4', [], 'mp4'],
    ['QuickTime', [], 'mov'],
    ['fragments', words`-movflags frag_keyframe+delay_moov+default_base_moof`, 'mp4'],
    ['a file that starts late', words`-output_ts_offset 100`, 'mp4'],
  ])('plays timed text from %s', async ([, options, extension]) => {
    const shelf = await withFilm({ 'film.mp4': await withTimedText(options, extension) });
    expect(timed(await hear(shelf))).toEqual(['1 Hello yöu', ...HEARD.slice(2)]);
  });

  it("plays QuickTime's track of CEA-608", async () => {
    const lines = ['00:00:00:00\t942c', '00:00:01:00\t9420 9470 c8e9 942f', '00:00:03:00\t942c', '00:00:04:00\t8080'];
    const shelf = await withFilm({});
    const scc = shelf.put('source.scc', `Scenarist_SCC V1.0\n\n${lines.join('\n\n')}\n`);
    shelf.put('film.mp4', await convert(words`-i ${(await film()).path} -i ${scc} -map 0 -map 1 -c copy`, 'mov'));
    expect(timed(await hear(shelf))).toEqual(['1.1 Hi', '3']);
  });

  it('lets a file beside the video replace the track of its language', async () => {
    const shelf = await withFilm({ 'film.mp4': await withTimedText([]), 'film.sv.srt': saying('Hej') });
    expect(spoken(await hear(shelf))).toEqual(['swe Hej']);
  });

  it('does not take chapters for captions', async () => {
    const shelf = await withFilm({
      'chapters.txt': ';FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/1\nSTART=0\nEND=6\ntitle=One\n',
    });
    const inputs = words`-i ${(await film()).path} -i ${`${shelf.folder}/chapters.txt`} -map_chapters 1 -c copy`;
    shelf.put('film.mp4', await convert(inputs, 'mp4'));
    expect(await hear(shelf)).toEqual([]);
  });

  it('plays a film whose track of text is damaged', async () => {
    const bytes = readFileSync((await withTimedText([])).path);
    bytes.write('junk', bytes.lastIndexOf('mdhd'));
    const shelf = await withFilm({ 'film.mp4': bytes });
    expect(await hear(shelf)).toEqual([]);
    expect((await itemOf(shelf, 'film.mp4')).problems).toEqual([
      expect.stringMatching(/track of captions is left out/),
    ]);
  });

  it("lists an FLV file's onTextData, and sends each message once", async () => {
    const { tags } = await clip({ size: '160x90' });
    const all = [...tags, textDataTag(1080, 'One'), textDataTag(3080, '')];
    const shelf = await withFilm({ 'a.flv': { path: saveTags(all.sort((a, b) => a.timestampMs - b.timestampMs)) } });
    expect(timed(await hear(shelf, 'a.flv'))).toEqual(['1 One', '3']);
    expect(spoken(await hear(shelf, 'a.flv?wowzaplaystart=2500'))).toEqual(['eng One']);
    expect((await itemOf(shelf, 'a.flv')).media.tracks.at(-1)).toMatchObject({ codec: 'onTextData', language: 'eng' });
  });
});

describe('CEA-608 in the video', () => {
  it('is read back by ffmpeg as the text that we encoded', async () => {
    const texts = ['♪♪ <Größe> & “más” {*_*}', 'It’s a line that is too long for just one row'];
    const path = saveTags(await tagsWithCea608(texts.map((text, at) => [2 + 2 * at, 3 + 2 * at, text])));
    expect(await cea608TextsIn(path)).toEqual([texts[0], texts[1].replace('for ', 'for\n')]);
    expect((await decode(path)).video).toEqual((await clip({ size: '160x90' })).frames.video);
  });

  it('keeps its order through B-frames with negative offsets', async () => {
    const source = saveTags(await tagsWithCea608(LINES));
    const encoding = words`-i ${source} -an ${H264} -bf 3 -b_strategy 0 -a53cc 1 -movflags negative_cts_offsets`;
    const shelf = await withFilm({ 'film.mp4': await convert([...encoding, '-fps_mode', 'passthrough'], 'mp4') });
    expect(timed(await hear(shelf))).toEqual(HEARD);
  });

  it('is read from a large file while that already plays', async () => {
    const source = await convert(words`-i ${saveTags(await tagsWithCea608(LINES))} -c copy`, 'mp4');
    const shelf = await withFilm({});
    appendFileSync(shelf.put('film.mp4', source), Buffer.alloc(33 * 2 ** 20));
    expect(await hear(shelf)).toEqual([]);
    await until('the scan', async () => (await itemOf(shelf, 'film.mp4')).media.tracks.at(-1).codec === 'cea608');
    expect(timed(await hear(shelf))).toEqual(HEARD);
  });
});
