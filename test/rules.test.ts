import { writeFileSync } from 'node:fs';
import { Webhook } from 'standardwebhooks';
import { beforeAll, describe, expect, it } from 'vitest';
import { clip, type Clip } from './support/clips.js';
import { decode, ffmpeg, words } from './support/ffmpeg.js';
import { longClip, OVER_TCP, sendLive } from './support/live-runs.js';
import { mockService } from './support/mock-service.js';
import { exchange } from './support/raw-http.js';
import { scratchPath } from './support/scratch.js';
import {
  inSeconds,
  modulesFolder,
  signed,
  statusOf,
  tryToPlay,
  urlsBehind,
  writeCountries,
} from './support/security.js';
import { DEFAULT_VHOST, KEY, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';

const countries = writeCountries(scratchPath('countries.mmdb'), { '127.0.0.0/24': 'NZ', '198.51.100.0/24': 'DE' });
const modules = modulesFolder({
  'doorman.js': `const judge = ({ query }) => (query.word === 'open' ? undefined : { refuse: 'Not that word.' });
    export default { onPlay: judge, onPublish: judge };`,
});
const running = useServer(['--country-database', countries, '--modules', modules, '--max-failed-logins', '1000']);

let source: Clip;
let service: Awaited<ReturnType<typeof mockService>>;
beforeAll(async () => {
  source = await longClip({ seconds: 20 });
  service = await mockService((body) => ({ status: JSON.parse(body).query.word === 'open' ? 204 : 401 }));
});

interface Attempt {
  settings?: object;
  name?: string;
  query?: string | ((path: string) => string);
  login?: string;
  page?: string;
}

const ALICE = { username: 'alice', password: 'wonder', mayPlay: true };
const tokenOf =
  (...items: string[]) =>
  (path: string) =>
    signed(path, items);
const withCallback = () => ({ authCallback: { url: service.url } });

/** Each rule's settings, one attempt that it lets in and one that it doesn't, and what RTMP is then told. */
const placeRules = (field: string): Record<string, [() => object, Attempt, Attempt, RegExp]> => ({
  'allowed addresses': [
    () => ({ [field]: { allowAddresses: ['10.0.0.0/8', '127.0.0.1'] } }),
    {},
    { settings: { [field]: { allowAddresses: ['10.0.0.0/8'] } } },
    /address 127.0.0.1 is not allowed/,
  ],
  'denied addresses': [
    () => ({ [field]: { allowAddresses: ['127.0.0.0/8'], denyAddresses: ['127.0.0.2'] } }),
    {},
    { settings: { [field]: { denyAddresses: ['127.0.0.0/31'] } } },
    /address 127.0.0.1 is not allowed/,
  ],
  countries: [
    () => ({ [field]: { allowCountries: ['de', 'nz'] } }),
    {},
    { settings: { [field]: { denyCountries: ['NZ'] } } },
    /country of the address \(NZ\)/,
  ],
  'a callback': [withCallback, { query: 'word=open' }, { query: 'word=shut' }, /not allowed/],
  'a module': [() => ({ modules: [{ name: 'doorman' }] }), { query: 'word=open' }, {}, /Not that word/],
});

describe('playing', () => {
  const RULES: ReturnType<typeof placeRules> = {
    ...placeRules('playing'),
    referrers: [
      () => ({ playing: { allowReferrers: ['*.example.com/live/*'], allowsNoReferrer: true } }),
      { page: 'https://www.example.com/live/1' },
      { page: 'https://thief.example/a.example.com/live/1', settings: { playing: { allowsNoReferrer: false } } },
      /on this page/,
    ],
    'a token': [
      () => ({ secureToken: { sharedSecret: 'the secret' } }),
      { query: tokenOf('the secret', `wowzatokenendtime=${inSeconds(3600)}`) },
      { query: tokenOf('a guess', `wowzatokenendtime=${inSeconds(3600)}`) },
      /token does not match/,
    ],
    'a digest login': [
      () => ({ playing: { requiresLogin: true } }),
      { login: 'alice:wonder' },
      { login: 'alice:blunder' },
      /Incorrect username/,
    ],
    'a basic login': [
      () => ({ playing: { requiresLogin: true }, loginMethod: 'basic' }),
      { login: 'alice:wonder' },
      { login: 'bob:wonder' },
      /Incorrect username/,
    ],
    aliases: [
      () => ({
        playAliases: [
          { pattern: 'tv-*', target: '${Wildcard.Match1}' },
          { pattern: '*', target: null },
        ],
      }),
      { name: 'tv-' },
      {},
      /under this name/,
    ],
  };

  it.for(Object.keys(RULES))('obeys %s in every protocol', async (rule) => {
    const [settings, good, bad, told] = RULES[rule];
    const stage = await Stage.open(running, { hlsSegmentSeconds: 1 }, 'live', { publishing: { asksForLogin: false } });
    const shelf = await Shelf.open(running, {}, { httpStreamers: ['hls', 'download'] });
    shelf.put('film.mp4', source);
    const encoder = ffmpeg(words`-re -stream_loop 5 -i ${source.path} -c copy -f flv ${stage.urls.publish}`);
    await stage.logged({ msg: 'A publisher joined.' });
    for (const { path } of [stage, shelf]) {
      await running.api.ok('PATCH', path, settings());
      await running.api.ok('POST', `${path}/publishers`, ALICE);
    }

    const outcomes = async ({ settings: more = {}, name = '', query = '', login, page }: Attempt) => {
      for (const { path } of [stage, shelf]) await running.api.ok('PATCH', path, more);
      const play = (scheme: string, path: string, ending = '') => {
        const host = `${login ? `${login}@` : ''}127.0.0.1:${running.server.port}`;
        const text = typeof query === 'string' ? query : query(path);
        const options =
          page && scheme !== 'rtsp'
            ? [scheme === 'rtmp' ? '-rtmp_pageurl' : '-headers', scheme === 'rtmp' ? page : `Referer: ${page}\r\n`]
            : [];
        return tryToPlay(`${scheme}://${host}/${path}${ending}${text && `?${text}`}`, source, options);
      };
      const [live, file] = [`${stage.name}/${name}cam`, `${shelf.name}/${name}film.mp4`];
      const plays = {
        rtmp: play('rtmp', live),
        rtsp: play('rtsp', live),
        flv: play('http', live, '.flv'),
        hls: play('http', live, '/playlist.m3u8'),
        dash: play('http', live, '/manifest.mpd'),
        'a file over rtmp': play('rtmp', file),
        'a file over rtsp': play('rtsp', file),
        'a file over hls': play('http', file, '/playlist.m3u8'),
        download: play('http', file),
      };
      return Promise.all(Object.entries(plays).map(async ([protocol, outcome]) => [protocol, await outcome]));
    };

    for (const [protocol, outcome] of await outcomes(good)) expect(outcome, protocol).toBe('plays');
    for (const [protocol, outcome] of await outcomes(bad)) {
      expect(outcome, protocol).toMatch(
        protocol.endsWith('rtmp') ? told : bad.login ? /401 Unauthorized/ : /403 Forbidden/,
      );
    }
    await encoder.kill();
  });
});

describe('publishing', () => {
  const RULES: ReturnType<typeof placeRules> = {
    ...placeRules('publishing'),
    'the key': [
      () => ({ publishKeyRequired: true }),
      { query: `key=${KEY}` },
      { query: 'key=a-guess' },
      /key is wrong/,
    ],
    'a digest login': [() => ({}), { login: 'alice:wonder' }, { login: 'alice:blunder' }, /Incorrect username/],
    'a basic login': [
      () => ({ loginMethod: 'basic' }),
      { login: 'alice:wonder' },
      { login: 'bob:wonder' },
      /Incorrect username/,
    ],
  };

  it.for(Object.keys(RULES))('obeys %s in every protocol', async (rule) => {
    const [settings, good, bad, told] = RULES[rule];
    const stage = await Stage.open(running, {}, 'live', { publishKeyRequired: false, ...settings() });
    if (good.login) await running.api.ok('POST', `${stage.path}/publishers`, ALICE);
    const OUTPUTS = {
      rtmp: words`-f flv`,
      rtsp: [...OVER_TCP, '-f', 'rtsp'],
      icecast: words`-vn -content_type audio/aac -f adts`,
    };
    const publish = ({ query, login }: Attempt, scheme: string) => {
      const user = login ?? (scheme === 'icecast' ? 'source:none' : '');
      const url = `${scheme}://${user && `${user}@`}127.0.0.1:${running.server.port}/${stage.name}/${scheme}${query ? `?${query}` : ''}`;
      return sendLive(source, words`-c copy ${OUTPUTS[scheme]} ${url}`);
    };

    for (const scheme of Object.keys(OUTPUTS)) {
      const encoder = publish(good, scheme);
      await stage.logged({ msg: 'A publisher joined.', protocol: scheme, username: good.login && 'alice' });
      await encoder.kill();
    }
    await running.api.ok('PATCH', stage.path, bad.settings ?? {});
    for (const scheme of Object.keys(OUTPUTS)) {
      const encoder = publish(bad, scheme);
      await encoder.exited;
      expect(encoder.stderr, scheme).toMatch(
        scheme === 'rtmp' ? told : bad.login || scheme === 'icecast' ? /401 Unauthorized/ : /403 Forbidden/,
      );
    }
  });
});

async function shelved(settings: object) {
  const shelf = await Shelf.open(running, {}, settings);
  shelf.put('film.mp4', source);
  return shelf;
}

describe('a rule about where the viewer is', () => {
  it('holds for every playlist, segment and key, and keeps them out of shared caches', async () => {
    const shelf = await shelved({ encryption: {} });
    const urls = [
      ...(await urlsBehind(shelf.url('film.mp4/playlist.m3u8'))),
      ...(await urlsBehind(shelf.url('film.mp4/manifest.mpd'))),
    ];
    await running.api.ok('PATCH', shelf.path, { playing: { allowReferrers: ['https://Example.com/'] } });
    const statuses = (headers: Record<string, string>) => Promise.all(urls.map((url) => statusOf(url, { headers })));
    expect(await statuses({ referer: 'https://example.com/a?b' })).toEqual(Array(6).fill(200));
    expect(await statuses({ origin: 'https://example.com' })).toEqual(Array(6).fill(200));
    expect(await statuses({ referer: 'https://example.com.thief.example/' })).toEqual(Array(6).fill(403));
    expect(await statuses({})).toEqual(Array(6).fill(403));
    const { headers } = await fetch(urls[1], { method: 'HEAD', headers: { origin: 'https://example.com' } });
    expect(headers.get('cache-control')).toMatch(/^private/);
  });

  it('ends the connections that it shuts out, and no others', async () => {
    const stage = await Stage.open(running);
    const [encoder, player] = [await stage.publisher(), await stage.player()];
    await running.api.ok('PATCH', stage.path, { playing: { denyAddresses: ['127.0.0.1'] } });
    expect((await player.lastWords()).description).toMatch(/not allowed/);
    await encoder.settle();
  });

  it('believes only a trusted proxy, in X-Forwarded-For and in the PROXY protocol', async () => {
    const shelf = await shelved({ playing: { allowCountries: ['DE'] } });
    const path = `/${shelf.name}/film.mp4/playlist.m3u8`;
    const forwarded = (chain: string) =>
      statusOf(shelf.url('film.mp4/playlist.m3u8'), { headers: { 'x-forwarded-for': chain } });
    const proxied = (header: Buffer) =>
      exchange(
        running.server.port,
        Buffer.concat([header, Buffer.from(`GET ${path} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`)]),
      );
    const line = Buffer.from('PROXY TCP4 198.51.100.7 127.0.0.1 1234 1935\r\n');
    const block = Buffer.from('0d0a0d0a000d0a515549540a2111000cc63364077f00000104d2078f', 'hex');
    expect([await forwarded('198.51.100.7'), await proxied(line), await proxied(block)]).toEqual([
      403,
      expect.stringMatching(/^HTTP\/1.1 400/),
      '',
    ]);

    await running.api.ok('PATCH', '/settings', { trustedProxies: ['127.0.0.1', '10.0.0.0/8'] });
    expect([await forwarded('198.51.100.7, 10.1.1.1'), await forwarded('198.51.100.7, 203.0.113.9')]).toEqual([
      200, 403,
    ]);
    for (const header of [line, block]) expect(await proxied(header)).toMatch(/^HTTP\/1.1 200/);
    await running.server.logged({ msg: 'A client was refused.', remoteAddress: '203.0.113.9', reason: /\(unknown\)/ });
    await running.api.ok('PATCH', '/settings', { trustedProxies: [] });
  });

  it('follows a new country database, and outlasts a damaged one', async () => {
    const shelf = await shelved({ playing: { allowCountries: ['FI'] } });
    const status = () => statusOf(shelf.url('film.mp4/playlist.m3u8'));
    expect(await status()).toBe(403);
    writeCountries(countries, { '127.0.0.0/8': 'FI' });
    await expect.poll(status).toBe(200);
    writeFileSync(countries, 'half a download');
    await running.server.logged({ msg: 'The new country database is not used.', reason: /not an MMDB file/ });
    expect(await status()).toBe(200);
  });
});

describe('a callback', () => {
  it('is signed, is asked once for a viewer, and can rename', async () => {
    const own = await mockService(() => ({ body: { stream: 'film.mp4' } }));
    const shelf = await shelved({ authCallback: { url: own.url } });
    expect((await decode(shelf.url('ticket/playlist.m3u8?seat=7'))).video).toEqual(source.frames.video);
    expect(await tryToPlay(shelf.url('ticket', 'rtmp'), source)).toBe('plays');

    const { authCallback } = await running.api.ok('GET', shelf.path);
    const asked = own.requests.map(({ body, headers }) => new Webhook(authCallback.secret).verify(body, headers));
    const always = {
      vhost: '_defaultVHost_',
      application: shelf.name,
      stream: 'ticket',
      role: 'viewer',
      remoteAddress: '127.0.0.1',
    };
    expect(asked).toMatchObject([
      { ...always, protocol: 'hls', query: { seat: '7' } },
      { ...always, protocol: 'rtmp' },
    ]);
  });

  it("is told a file's whole path, and no password that a player put in its Referer", async () => {
    const own = await mockService(() => ({}));
    const shelf = await shelved({ authCallback: { url: own.url } });
    shelf.put('paid/film.mp4', await clip({ extension: 'mp4' }));
    expect(
      (await decode(shelf.url('paid/film.mp4/playlist.m3u8'), ['-referer', 'http://bob:word@a.example/b'])).video,
    ).toHaveLength(150);
    expect(JSON.parse(own.requests[0].body)).toMatchObject({
      instance: '_definst_',
      stream: 'paid/film.mp4',
      referrer: 'http://a.example/b',
    });
    const { authCallback } = await running.api.ok('GET', shelf.path);
    expect((await running.api.ok('PATCH', shelf.path, { authCallback })).authCallback).toEqual(authCallback);
  });

  it('renames a publisher, whose own name for the stream then reaches no log', async () => {
    const own = await mockService(() => ({ body: { stream: 'cam' } }));
    const stage = await Stage.open(running, {}, 'live', { authCallback: { url: own.url, roles: ['publisher'] } });
    await stage.publisher('a-private-word');
    expect(JSON.stringify(await running.api.ok('GET', `/connections?${stage.scope}&stream=cam`))).toMatch(
      /"publisher"/,
    );
    expect(JSON.stringify(await running.api.ok('GET', '/connections')) + running.server.stderr).not.toContain(
      'a-private-word',
    );
  });

  it.for([
    ['no answer', () => new Promise<never>(() => undefined), /did not answer in time/],
    ['an error', () => ({ status: 500 }), /failed/],
    ['a redirect', () => ({ status: 302 }), /not allowed/],
    ['broken JSON', () => ({ body: '{"allow": fals' }), /failed/],
    ['a warning before its JSON', () => ({ body: 'Notice: x {"allow": false}' }), /failed/],
    ['false', () => ({ body: 'false' }), /not allowed/],
    ['a no in words', () => ({ body: { allow: 'false' } }), /failed/],
    ['a no with a reason', () => ({ body: { allow: false, reason: 'Pay\r\nfirst.' } }), /^Pay first\.\n$/],
    ['a name that climbs', () => ({ body: { stream: '../film.mp4' } }), /not valid/],
  ] as const)('refuses on %s', async ([what, answer, message]) => {
    const { url } = await mockService(answer);
    const shelf = await shelved({ authCallback: { url, timeoutMs: what === 'no answer' ? 200 : 8000 } });
    expect(await shelf.get('film.mp4/playlist.m3u8')).toMatchObject({
      status: 403,
      text: expect.stringMatching(message),
    });
  });

  it("of a tenant reaches no address that the operator hasn't allowed", async () => {
    const own = await mockService(() => ({}));
    const tenant = await Tenant.open(running);
    const api = await tenant.login();
    const set = (url: string) => api.rest('PATCH', `${tenant.path}/applications/live`, { authCallback: { url } });
    expect((await set(own.url)).body.errors).toMatchObject([{ field: 'authCallback.url' }]);
    await set(own.url.replace('127.0.0.1', 'localhost'));
    expect([(await tenant.ask('publish')).code, own.requests]).toEqual(['NetStream.Publish.Denied', []]);
  });
});

describe('an alias', () => {
  it('for a folder holds however the folder is spelt', async () => {
    const shelf = await shelved({ playAliases: [{ pattern: 'private/*', target: null }] });
    shelf.put('private/film.mp4', source);
    for (const name of ['private/film.mp4', '_definst_/private/film', 'mp4:private/film.mp4', 'x/%70rivate/film.mp4']) {
      expect((await shelf.get(`${name}/playlist.m3u8`)).status, name).toBe(403);
    }
    expect((await shelf.get('film.mp4/playlist.m3u8')).status).toBe(200);
  });

  it('that allows a file allows no namesake in a folder, and may name a set', async () => {
    const playAliases = [
      { pattern: 'film.mp4', target: '${Stream.Name}' },
      { pattern: 'smil:tv', target: 'paid/film.mp4' },
      { pattern: '*', target: null },
    ];
    const shelf = await shelved({ playAliases });
    shelf.put('paid/film.mp4', source);
    const statuses = ['film.mp4', 'paid/film.mp4', 'tv.smil'].map(
      async (name) => (await shelf.get(`${name}/playlist.m3u8`)).status,
    );
    expect(await Promise.all(statuses)).toEqual([200, 403, 200]);
  });

  it('pulls the source that a name stands for, with its login hidden', async () => {
    const camera = await Stage.open(running);
    const encoder = sendLive(source, words`-c copy -f flv ${camera.urls.publish}`);
    await camera.logged({ msg: 'A publisher joined.' });
    const url = `rtsp://user:hidden-word@127.0.0.1:${running.server.port}/${camera.name}/\${Wildcard.Match1}`;
    const stage = await Stage.open(running, {}, 'rtp-live', { pullAliases: [{ pattern: 'yard-*', url }] });
    stage.stream = 'yard-cam';
    expect(await tryToPlay(stage.urls.rtmp, source)).toBe('plays');
    await encoder.kill();

    const { pullAliases } = await running.api.ok('GET', stage.path);
    expect(pullAliases).toEqual([{ pattern: 'yard-*', url: url.replace('hidden-word', '***') }]);
    await expect
      .poll(async () => (await running.api.ok('GET', `${stage.path}/sources`)).items)
      .toMatchObject([{ stream: 'yard-cam', isFile: false }]);
    expect(await statusOf(stage.urls.hls.replace('yard-', 'hall-'))).toBe(404);
  });
});

it.for([
  [{ playing: { allowAddresses: ['10.0.0'] } }, 'playing.allowAddresses'],
  [{ publishing: { denyCountries: ['Germany'] } }, 'publishing.denyCountries'],
  [{ playAliases: [{ pattern: 'a', target: '${Wildcard.Match1}' }] }, 'playAliases.0.target'],
  [{ playAliases: [{ pattern: '*', target: '../${Stream.Name}' }] }, 'playAliases.0.target'],
  [{ pullAliases: [{ pattern: '*', url: 'rtsp://camera.example/a' }] }, 'pullAliases'],
  [
    { streamType: 'rtp-live', pullAliases: [{ pattern: '*', url: 'rtsp://10.0.0.${Stream.Name}/a' }] },
    'pullAliases.0.url',
  ],
  [{ playing: { allowCountries: ['uk'] } }, 'playing.allowCountries'],
  [{ encryption: { keySource: 'module' } }, 'encryption.keySource'],
  [{ authCallback: {} }, 'authCallback.url'],
  [{ encryption: { hls: 'cbcs', rotationSegments: 5 } }, 'encryption.rotationSegments'],
  [{ encryption: { keySource: 'cpix' } }, 'encryption.keyService'],
  [{ modules: [{ name: 'absent' }] }, 'modules.0.name'],
])('refuses the setting %j', async ([settings, field]) => {
  const { status, body } = await running.api.rest('PATCH', `${DEFAULT_VHOST}/applications/live`, settings);
  expect([status, body.errors?.[0].field]).toEqual([400, field]);
});
