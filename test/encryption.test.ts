import { XMLParser } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { SLOWLY, useBrowser } from './support/browser.js';
import { clip, type Clip, H264 } from './support/clips.js';
import { decode, type Decoded, framesOf, startDecoder, words } from './support/ffmpeg.js';
import { SMALL } from './support/live-runs.js';
import { mockService } from './support/mock-service.js';
import { saveSegments } from './support/playlist.js';
import { modulesFolder, statusOf, textOf, tryToPlay, urlsBehind } from './support/security.js';
import { useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const KEY_HEX = '000102030405060708090a0b0c0d0e0f';
const modules = modulesFolder({
  'vault.js': `export default {
    properties: { url: { type: 'string', default: '' } },
    onEncryptionKey: ({ stream, period }, { properties }) =>
      stream === 'film.mp4' ? { key: Buffer.from('${KEY_HEX}', 'hex').fill(period, 0, 1), url: properties.url || undefined } : undefined,
    onKeyRequest: ({ userAgent }) => (userAgent === 'ripper' ? { refuse: 'Not for that player.' } : undefined),
  };`,
});
const running = useServer(['--modules', modules]);
const browser = useBrowser();

/** With no edit list, so that the file itself decodes to all the frames that are streamed. */
const film = (recipe = {}) => clip({ extension: 'mp4', audio: words`-c:a aac -use_editlist 0`, ...recipe });

async function shelved(encryption: object, source: Clip | Promise<Clip> = film(), settings = {}) {
  const shelf = await Shelf.open(running, {}, { encryption, ...settings });
  shelf.put('film.mp4', await source);
  return { shelf, frames: (await source).frames };
}

/** ffmpeg doesn't decrypt the last pictures of SAMPLE-AES, which it reads once the playlist is over. */
const butTheEnd = ({ video, audio }: Decoded) => ({ video: video.slice(0, -4), audio: audio.slice(0, -4) });

async function bytesOf(url: string) {
  return Buffer.from(await (await fetch(url)).arrayBuffer());
}

async function licenceKey(manifestUrl: string) {
  const [, url] = /Laurl>(.+?)</.exec(await textOf(manifestUrl));
  const { keys } = JSON.parse(await textOf(url, { method: 'POST', body: '{"kids": []}' }));
  return Buffer.from(keys[0].k, 'base64url').toString('hex');
}

/** What ffmpeg decodes of each track of a manifest, given the key. Its own DASH reader takes none, and in a file that it can seek in, it mixes up the fragments' IVs. */
async function decodeDash(manifestUrl: string, key: string) {
  const text = await textOf(manifestUrl);
  const decoded = { video: [], audio: [], complaints: '' };
  for (const [set, kind] of text.matchAll(/<AdaptationSet.*?contentType="(\w+)".*?<\/AdaptationSet>/gs)) {
    const [init, media] = [/initialization="(.+?)"/, /media="(.+?)"/].map((each) => each.exec(set)[1]);
    const uris = [init];
    let time = 0;
    for (const [, t, d, r = 0] of set.matchAll(/<S(?: t="(\d+)")? d="(\d+)"(?: r="(\d+)")?/g)) {
      time = Number(t ?? time);
      for (let left = Number(r); left >= 0; left--, time += Number(d)) uris.push(media.replace('$Time$', String(time)));
    }
    const decoder = startDecoder(
      await saveSegments(uris.map((uri) => ({ url: new URL(uri, manifestUrl).href }))),
      words`-seekable 0 -decryption_key ${key}`,
    );
    await decoder.exited;
    decoded[kind] = framesOf(decoder)[kind];
    decoded.complaints += decoder.stderr;
  }
  return decoded;
}

describe.concurrent('ffmpeg decrypts a file to its own frames', () => {
  it.for([
    ['aes-128', 'playlist.m3u8', /METHOD=AES-128/],
    ['aes-128', 'playlist_sfm4s.m3u8', /MAP.*\n#EXT-X-KEY:METHOD=AES-128/],
    ['sample-aes', 'playlist.m3u8', /METHOD=SAMPLE-AES,.*\.ts/s],
    ['cbcs', 'playlist.m3u8', /METHOD=SAMPLE-AES,.*\.m4s/s],
    ['cenc', 'playlist.m3u8', /METHOD=SAMPLE-AES-CTR,.*\.m4s/s],
  ] as const)('in HLS with %s, from %s', async ([hls, entry, signal], { expect }) => {
    const { shelf, frames } = await shelved({ hls });
    const url = shelf.url(`film.mp4/${entry}`);
    expect(butTheEnd(await decode(url))).toEqual(butTheEnd(frames));

    const [chunklist, segment] = await urlsBehind(url);
    expect(await textOf(chunklist)).toMatch(signal);
    const init = /MAP:URI="(.+?)"/.exec(await textOf(chunklist))?.[1];
    const keyless = startDecoder(
      await saveSegments([...(init ? [new URL(init, url).href] : []), segment].map((each) => ({ url: each }))),
    );
    await keyless.exited;
    expect(framesOf(keyless).video.filter((hash) => frames.video.includes(hash))).toEqual([]);
  });

  const SLICED = [...H264, '-x264-params', 'slices=3'];
  const HEVC = words`-c:v libx265 -preset ultrafast -pix_fmt yuv420p -g 50 -x265-params log-level=none`;
  it.for([
    ['cenc', 'H.264 in slices', { video: SLICED }],
    ['cbcs', 'H.264 in slices', { video: SLICED }],
    ['cenc', 'HEVC and AC-3', { video: HEVC, audio: words`-c:a ac3` }],
    ['cbcs', 'HEVC and AC-3', { video: HEVC, audio: words`-c:a ac3` }],
  ] as const)('in DASH with %s, of %s', async ([dash, , recipe], { expect }) => {
    const { shelf } = await shelved({ dash }, film(recipe));
    const url = shelf.url('film.mp4/manifest.mpd');
    const [right, wrong] = [await decodeDash(url, await licenceKey(url)), await decodeDash(url, KEY_HEX)];
    await running.api.ok('PATCH', shelf.path, { encryption: null });
    const clear = await decodeDash(url, KEY_HEX);
    expect(right).toEqual({ ...clear, video: (await film(recipe)).frames.video, complaints: '' });
    expect(wrong.video.filter((hash) => clear.video.includes(hash))).toEqual([]);
    expect(wrong.audio).not.toEqual(clear.audio);
  });

  it('with AES-128 over a segment that goes out in pieces', async ({ expect }) => {
    const { shelf, frames } = await shelved({}, film({ ...SMALL, seconds: 70, video: [...H264, '-g', '9999'] }));
    expect((await decode(shelf.url('film.mp4/playlist.m3u8'))).video).toEqual(frames.video);
  });
});

describe.concurrent('ffmpeg decrypts a live stream and its DVR', () => {
  it.for([{ hls: 'aes-128', rotationSegments: 2 }, { hls: 'sample-aes' }, { hls: 'cbcs' }])(
    'with %j',
    async (encryption, { expect }) => {
      const [stage, source] = await Promise.all([
        Stage.open(running, {}, 'live', { encryption, dvr: {} }),
        clip({ seconds: 10 }),
      ]);
      await stage.publish(source.path);
      await stage.end();
      for (const query of ['', '?DVR']) {
        await until('the end', async () =>
          (await textOf((await urlsBehind(stage.urls.hls + query))[0])).includes('ENDLIST'),
        );
        expect(butTheEnd(await decode(stage.urls.hls + query)), query).toEqual(butTheEnd(source.frames));
      }
      const { video } = await decodeDash(stage.urls.dash, await licenceKey(stage.urls.dash));
      expect(video).toEqual(source.frames.video);
    },
  );
});

describe.concurrent('keys', () => {
  it('rotate, are shared by viewers, are given only for segments that exist, and differ between streams', async ({
    expect,
  }) => {
    const { shelf } = await shelved({ rotationSegments: 2 });
    shelf.put('other.mp4', await film());
    const keysOf = async (name: string) => {
      const [chunklist] = await urlsBehind(shelf.url(`${name}/playlist.m3u8`));
      const urls = [...(await textOf(chunklist)).matchAll(/URI="(.+?)"/g)].map(
        ([, uri]) => new URL(uri, chunklist).href,
      );
      return { urls, keys: await Promise.all(urls.map(async (url) => (await bytesOf(url)).toString('hex'))) };
    };
    const [first, second, other] = [await keysOf('film.mp4'), await keysOf('film.mp4'), await keysOf('other.mp4')];
    expect(second.keys).toEqual(first.keys);
    expect(new Set([...first.keys, ...other.keys]).size).toBe(4);
    expect(await statusOf(first.urls[1].replace('_1.', '_2.'))).toBe(404);
    expect((await fetch(first.urls[0])).headers.get('cache-control')).toBe('no-store');
  });

  it('leave no clear way to the media, unless the application allows it', async ({ expect }) => {
    const shelf = await Shelf.open(running, {}, { httpStreamers: ['hls', 'download'] });
    shelf.put('film.mp4', await film());
    const [, clearSegment] = await urlsBehind(shelf.url('film.mp4/playlist.m3u8'));
    await running.api.ok('PATCH', shelf.path, { encryption: { hls: 'cenc' } });
    const urls = [shelf.url('film.mp4', 'rtmp'), shelf.url('film.mp4', 'rtsp'), shelf.url('film.mp4')];
    for (const url of urls) expect(await tryToPlay(url, await film())).toMatch(/is encrypted|403 Forbidden/);
    expect([await statusOf(clearSegment), (await shelf.get('film.mp4/media_0.ts')).status]).toEqual([404, 415]);
    await running.api.ok('PATCH', shelf.path, { encryption: { allowsClearProtocols: true } });
    for (const url of urls) expect(await tryToPlay(url, await film())).toBe('plays');
  });

  it("come from Wowza's key files, and a stream without one doesn't play", async ({ expect }) => {
    const { shelf, frames } = await shelved({ keySource: 'files' });
    const url = shelf.url('film.mp4/playlist.m3u8');
    expect(await textOf(url)).toMatch(/no key file "keys\/film.mp4.key"/);
    const keyServer = await mockService(() => ({ body: '0123456789abcdef' }));
    const hex = Buffer.from('0123456789abcdef').toString('hex');
    shelf.put(
      '../keys/film.mp4.key',
      `\ufeffcupertinostreaming-aes128-key: ${hex.toUpperCase()}\r\ncupertinostreaming-aes128-url: ${keyServer.url}\r\n`,
    );
    await until('the file to be seen', async () => (await statusOf(url)) === 200);
    expect(await decode(url)).toEqual(frames);
    expect([(await urlsBehind(url))[2], (await shelf.get('film.mp4/key_0.m3u8key')).status]).toEqual([
      keyServer.url,
      404,
    ]);
  });

  it('come from a module, which may also hold them back', async ({ expect }) => {
    const { shelf, frames } = await shelved({ keySource: 'module', rotationSegments: 1 }, film(), {
      modules: [{ name: 'vault' }],
    });
    const url = shelf.url('film.mp4/playlist.m3u8');
    expect(await decode(url)).toEqual(frames);
    const [, , key] = await urlsBehind(url);
    expect((await bytesOf(key.replace('_0.', '_2.'))).toString('hex')).toBe(`02${KEY_HEX.slice(2)}`);
    expect(await textOf(key, { headers: { 'user-agent': 'ripper' } })).toBe('Not for that player.\n');
    await running.api.ok('PATCH', shelf.path, {
      modules: [{ name: 'vault', properties: { url: 'https://keys.example/"1' } }],
    });
    expect((await textOf((await urlsBehind(url))[0])).match(/URI=.*,/g)).toEqual(['URI="https://keys.example/ 1",']);
  });
});

describe.concurrent('a key service', () => {
  const KID = '11111111-2222-3333-4444-555555555555';
  const [WIDEVINE, PLAYREADY, FAIRPLAY] = [
    'edef8ba9-79d6-4ace-a3c8-27dcd51d21ed',
    '9a04f079-9840-4286-ab92-e65be0885f95',
    '94ce86fb-07ff-4f43-adb8-93d2fa968ca2',
  ];
  const base64 = (text: string | Buffer) => Buffer.from(text).toString('base64');
  const psshOf = (system: string) =>
    Buffer.from(`000000207073736800000000${system.replaceAll('-', '')}00000000`, 'hex');
  const SKD = 'METHOD=SAMPLE-AES,URI="skd://film",KEYFORMAT="com.apple.streamingkeydelivery",KEYFORMATVERSIONS="1"';
  const answerWith = (protectionData = '<mspr:pro>AAAA</mspr:pro>') => `<?xml version="1.0"?>
    <c:CPIX xmlns:c="urn:dashif:org:cpix" xmlns:p="urn:ietf:params:xml:ns:keyprov:pskc"><c:ContentKeyList>
      <c:ContentKey kid="${KID}" explicitIV="${base64('an explicit iv..')}"><c:Data><p:Secret><p:PlainValue>
        ${base64(Buffer.from(KEY_HEX, 'hex'))}</p:PlainValue></p:Secret></c:Data></c:ContentKey></c:ContentKeyList><c:DRMSystemList>
      <c:DRMSystem kid="${KID}" systemId="${WIDEVINE}"><c:PSSH>${base64(psshOf(WIDEVINE))}</c:PSSH></c:DRMSystem>
      <c:DRMSystem kid="${KID}" systemId="${PLAYREADY.toUpperCase()}"><c:PSSH>${base64(psshOf(PLAYREADY))}</c:PSSH>
        <c:ContentProtectionData>${base64(protectionData)}</c:ContentProtectionData></c:DRMSystem>
      <c:DRMSystem kid="${KID}" systemId="${FAIRPLAY}">
        <c:HLSSignalingData playlist="media">${base64(`#EXT-X-KEY:${SKD}\nhttp://elsewhere.example/`)}</c:HLSSignalingData>
        <c:HLSSignalingData playlist="master">${base64(SKD)}</c:HLSSignalingData></c:DRMSystem>
    </c:DRMSystemList></c:CPIX>`;

  it('is asked once in CPIX, and its signalling is carried while its key is never given out', async ({ expect }) => {
    const service = await mockService(() => ({ body: answerWith() }));
    const { shelf, frames } = await shelved({
      dash: 'cbcs',
      keyService: { url: service.url, authorization: 'Bearer word' },
    });
    await running.api.ok('PATCH', shelf.path, { encryption: (await running.api.ok('GET', shelf.path)).encryption });
    const [dash, hls] = [shelf.url('film.mp4/manifest.mpd'), shelf.url('film.mp4/playlist.m3u8')];
    expect((await decodeDash(dash, KEY_HEX)).video).toEqual(frames.video);

    const [set] = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '' }).parse(await textOf(dash)).MPD
      .Period.AdaptationSet;
    expect(set.ContentProtection).toEqual([
      { schemeIdUri: 'urn:mpeg:dash:mp4protection:2011', value: 'cbcs', 'cenc:default_KID': KID },
      { schemeIdUri: `urn:uuid:${WIDEVINE}`, 'cenc:pssh': base64(psshOf(WIDEVINE)) },
      { schemeIdUri: `urn:uuid:${PLAYREADY}`, 'mspr:pro': 'AAAA' },
    ]);
    const init = await bytesOf((await urlsBehind(dash))[0]);
    for (const part of [psshOf(WIDEVINE), psshOf(PLAYREADY), 'an explicit iv..'])
      expect(init.includes(part)).toBe(true);
    expect(await textOf(hls)).toContain(`\n#EXT-X-SESSION-KEY:${SKD}\n`);
    expect(await textOf((await urlsBehind(hls))[0])).toContain(`\n#EXT-X-KEY:${SKD}\n#EXTINF`);
    for (const file of ['key_0.m3u8key', 'licence_mpd.json'])
      expect((await shelf.get(`film.mp4/${file}`)).status).toBe(404);

    expect(service.requests).toMatchObject([{ headers: { authorization: 'Bearer word', 'x-speke-version': '2.0' } }]);
    const { CPIX } = new XMLParser({ ignoreAttributes: false, attributeNamePrefix: '', removeNSPrefix: true }).parse(
      service.requests[0].body,
    );
    expect(CPIX).toMatchObject({
      contentId: `_defaultVHost_/${shelf.name}/_definst_/film.mp4`,
      ContentKeyList: { ContentKey: { commonEncryptionScheme: 'cbcs' } },
      DRMSystemList: { DRMSystem: [WIDEVINE, PLAYREADY, FAIRPLAY].map((systemId) => ({ systemId })) },
    });
  });

  it.for([
    [{ status: 403 }, /HTTP 403/],
    [{ body: '<html>Log in</html>' }, /no ContentKey/],
    [{ body: answerWith('</ContentProtection><BaseURL>x') }, /not well-formed/],
  ] as const)('that fails lets nothing play, until it recovers (%#)', async ([reply, reason], { expect }) => {
    const service = await mockService(() => reply);
    const { shelf } = await shelved({ keyService: { url: service.url } });
    expect((await shelf.get('film.mp4/manifest.mpd')).status).toBe(502);
    await shelf.logged({ msg: 'A key service failed.', reason });
    service.answer = () => ({ body: answerWith() });
    await until('it to recover', async () => (await shelf.get('film.mp4/manifest.mpd')).status === 200);
  });
});

describe('Chromium plays, behind a token,', () => {
  it.for([
    ['ClearKey DASH in cenc', { dash: 'cenc' }, 'dash'],
    ['ClearKey DASH in cbcs', { dash: 'cbcs' }, 'dash'],
    ['HLS with AES-128 and rotation', { rotationSegments: 1 }, 'hls'],
    ['HLS with SAMPLE-AES', { hls: 'sample-aes' }, 'hls'],
  ] as const)('%s', async ([, encryption, protocol]) => {
    const { shelf } = await shelved(encryption, film(), { secureToken: {} });
    const page = await browser.play(
      (await running.api.ok('POST', `${shelf.path}/signed-urls`, { stream: 'film.mp4' }))[protocol],
    );
    await expect.poll(async () => page.state().then((state) => state.hasEnded || state), SLOWLY).toBe(true);
    const { pictures, audioBytes } = await page.state();
    expect([pictures >= 140, audioBytes > 0]).toEqual([true, true]);
    await page.close();
  });
});
