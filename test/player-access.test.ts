import { describe, expect, it, onTestFinished } from 'vitest';
import { SLOWLY } from './support/browser.js';
import { selfSigned } from './support/certificates.js';
import { errorsOf, startFleet } from './support/fleet.js';
import { mockService } from './support/mock-service.js';
import { BRISK, brisk, pageOf, usePlayer } from './support/player.js';
import { rawGet } from './support/raw-http.js';
import { signed, statusOf, textOf } from './support/security.js';
import { KEY, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';

const running = useServer(['--workers', '2', '--max-idle-seconds', '600']);
const { embed, goLive, originOf } = usePlayer();

const AUTOPLAY = '?autoplay=1&muted=1';

async function shelved(settings = {}) {
  const shelf = await Shelf.open(running, {}, settings);
  for (const name of ['film.mp4', 'other.mp4'])
    shelf.put(name, await brisk({ seconds: 30, size: '160x90', extension: 'mp4' }));
  return { shelf, page: shelf.url(`film.mp4/player.html${AUTOPLAY}`) };
}

async function viewersOf({ name }: Stage | Shelf) {
  const { items } = await running.api.ok('GET', `/connections?vhost=_defaultVHost_&application=${name}`);
  return items.filter(({ role }) => role === 'viewer');
}

describe('the page', () => {
  it('is refused as its stream is, in a page that says why', async () => {
    const { shelf, page } = await shelved({ playAliases: [{ pattern: 'other*', target: null }] });
    const expectRefusal = async (url: string, status: number, reason: RegExp) => {
      const reply = await fetch(url);
      expect([reply.status, reply.headers.get('content-type')]).toEqual([status, 'text/html; charset=utf-8']);
      expect(await reply.text()).toMatch(reason);
    };
    await expectRefusal(shelf.url('other.mp4/player.html'), 403, /No stream is played under this name/);
    await expectRefusal(shelf.url('gone.mp4/player.html'), 404, /gone\.mp4/);
    await expectRefusal(page.replace(shelf.name, 'nowhere'), 404, /no application/);
    await expectRefusal(`${page}&protocol=flash`, 400, /hls, llhls, dash/);
    await expectRefusal(pageOf(await Stage.open(running), '?DVR'), 404, /no DVR/);
    for (const [change, query, status, reason] of [
      [{ httpStreamers: ['hls'] }, '&protocol=dash', 404, /do not include dash/],
      [{ playing: { denyAddresses: ['127.0.0.0/8'] } }, '', 403, /127\.0\.0\.1 is not allowed/],
      [{ isRunning: false }, '', 503, /stopped/],
    ] as const) {
      await running.api.ok('PATCH', shelf.path, change);
      await expect.poll(() => statusOf(page + query)).toBe(status);
      await expectRefusal(page + query, status, reason);
    }
  });

  it('shows a stranger’s name as text', async () => {
    const { shelf } = await shelved();
    const name = "&quot; onload='x' $` &lt;img&gt;.mp4";
    const player = await embed(shelf.url(`${encodeURIComponent(name)}/player.html`));
    await player.reaches('refused', /nothing to play/);
    expect(await player.frame.getByRole('status').innerText()).toContain(name);
    const reply = await rawGet(
      running.server.port,
      `/${shelf.name}/film.mp4/player.html?a="><img>$'`,
      '127.0.0.1',
      'Referer: "><img>\r\n',
    );
    expect(reply).toMatch(/^HTTP\/1.1 200.*default-src 'none'/s);
    expect(reply).not.toMatch(/<img|unsafe-/);
  });

  it('counts no viewer and starts no pull, and its player does both on an edge', async () => {
    const origin = await Stage.open(running, BRISK, 'liverepeater-origin');
    const originUrls = [`rtmp://127.0.0.1:${running.server.port}/${origin.name}`];
    const edge = await Stage.open(running, {}, 'liverepeater-edge', { originUrls });
    await goLive(origin);
    expect(await statusOf(pageOf(edge, AUTOPLAY))).toBe(200);
    expect([await viewersOf(edge), await viewersOf(origin)]).toEqual([[], []]);
    await (await embed(pageOf(edge, AUTOPLAY))).plays();
    expect(await viewersOf(origin)).toHaveLength(1);
    expect(await viewersOf(edge)).not.toEqual([]);
  });

  it('plays over TLS on a vhost’s domain', async () => {
    await running.api.ok('POST', '/vhosts', { name: 'tv', domains: ['tv.localhost'] });
    const application = { name: 'events', streamType: 'live', publishKey: KEY, properties: BRISK };
    await running.api.ok('POST', '/vhosts/tv/applications', application);
    await running.api.ok('POST', '/certificates', selfSigned('tv.localhost'));
    const { port } = running.server;
    await goLive(undefined, brisk(), `rtmp://127.0.0.1:${port}/events@tv.localhost/cam?key=${KEY}`);
    const player = await embed(`https://tv.localhost:${port}/events/cam/player.html${AUTOPLAY}&protocol=dash`);
    await player.plays();
  });

  it('moves as a whole to another node', async () => {
    const fleet = await startFleet({ a: [], b: [] });
    const servers = Object.values(fleet.nodes).map(({ server }) => server);
    onTestFinished(
      async () => void (await Promise.all([fleet.control, ...servers].map((each) => each.kill('SIGTERM')))),
    );
    const stage = await Stage.open(fleet.nodes.a, BRISK, 'live', { playing: { allowReferrers: ['good.localhost'] } });
    await goLive(stage);
    await fleet.api.ok('PATCH', '/nodes/a', { isDraining: true });
    await expect.poll(() => statusOf(pageOf(stage), { redirect: 'manual' })).toBe(302);
    const player = await embed(pageOf(stage, AUTOPLAY), { sites: ['good.localhost'] });
    await player.plays();
    expect(errorsOf(...servers)).toEqual([]);
  });
});

describe('credentials', () => {
  it.for(['hls', 'dash'])('a token plays over %s, and reaches no parent', async (protocol) => {
    const { shelf, page } = await shelved({ secureToken: { sharedSecret: 'a shared secret' } });
    const token = signed(`${shelf.name}/film.mp4`, ['a shared secret', 'wowzatokenuser=a%20b+c~']);
    const player = await embed(`${page}&${token}&protocol=${protocol}`);
    await player.plays();
    expect(player.requests.find((url) => /\.(m3u8|mpd)/.test(url)).split('?')[1]).toBe(token);
    expect(JSON.stringify(await player.messages())).not.toMatch(/token|_tk/);
    expect(await statusOf(`${page.replace('film', 'other')}&${token}`)).toBe(403);
    expect(await statusOf(shelf.url('film.mp4/player.json'))).toBe(403);
  });

  it('a callback is asked once, however long the page waits', async () => {
    const service = await mockService(() => ({
      body: service.requests.length === 1 ? { stream: 'cam' } : { allow: false },
    }));
    const stage = await Stage.open(running, BRISK, 'live', {
      authCallback: { url: service.url, roles: ['viewer'], timeoutMs: 8000 },
    });
    const player = await embed(pageOf(stage, `${AUTOPLAY}&ticket=7`).replace('/cam/', '/show/'));
    await player.reaches('waiting');
    await goLive(stage);
    await player.plays();
    const asked = service.requests.map(({ body }) => JSON.parse(body));
    expect(asked).toMatchObject([{ stream: 'show', referrer: `${originOf('127.0.0.1')}/` }]);
    expect(asked[0].query).toEqual({ ticket: '7' });
  });

  it('a login is asked for by the page alone', async () => {
    const { shelf, page } = await shelved({ playing: { requiresLogin: true }, loginMethod: 'basic' });
    await running.api.ok('POST', `${shelf.path}/publishers`, { username: 'viewer', password: 'wonder', mayPlay: true });
    const { status, headers } = await fetch(page);
    expect([status, headers.get('www-authenticate')]).toEqual([401, expect.stringMatching(/^Basic/)]);
    const html = await textOf(page, { headers: { authorization: `Basic ${btoa('viewer:wonder')}` } });
    expect(await textOf(new URL(/playlist\w+\.m3u8/.exec(html)[0], page))).toMatch(/^#EXTM3U/);
  });

  it('a viewer who is disconnected is told so, and stays away', async () => {
    const stage = await Stage.open(running, BRISK);
    await goLive(stage);
    const player = await embed(pageOf(stage, AUTOPLAY));
    await player.plays();
    for (const { id } of await viewersOf(stage)) await running.api.ok('DELETE', `/connections/${id}`);
    await player.reaches('refused', /cannot watch/);
  });
});

describe('referrer rules', () => {
  const BLOCKED = expect.stringMatching(/frame-ancestors/);

  it('let an allowed site’s embed play, count it as that site’s, and end it when they change', async () => {
    const stage = await Stage.open(running, BRISK, 'live', { playing: { allowReferrers: ['*.good.localhost'] } });
    await goLive(stage);
    const player = await embed(pageOf(stage, `${AUTOPLAY}&%65mbedder=x`), { sites: ['www.good.localhost'] });
    await player.plays();
    expect(player.errors).toEqual([]);
    expect((await viewersOf(stage))[0]).toMatchObject({ referrer: `${originOf('www.good.localhost')}/` });
    await running.api.ok('PATCH', stage.path, { playing: { allowReferrers: ['else.localhost'] } });
    await player.reaches('refused', /not be played on this page/);
  });

  it('keep out another site, whether it names itself, names nobody or frames an allowed one', async () => {
    const { shelf, page } = await shelved({ playing: { allowReferrers: ['good.localhost', '127.0.0.1'] } });
    const claim = `${page}&embedder=${encodeURIComponent(originOf('good.localhost'))}`;
    await (await embed(claim, { sites: ['bad.localhost'] })).reaches('refused', /not be played on this page/);
    const nameless = { sites: ['bad.localhost'], referrerPolicy: 'no-referrer' };
    await (await embed(claim, nameless)).reaches('refused', /only on certain pages/);

    const expectBlocked = async (embedding) => {
      const { errors } = await embed(page, embedding);
      await expect.poll(() => errors, SLOWLY).toContainEqual(BLOCKED);
    };
    await expectBlocked({ sites: ['bad.localhost', 'good.localhost'] });
    await running.api.ok('PATCH', shelf.path, { playing: { allowsNoReferrer: true } });
    await expect.poll(() => statusOf(page)).toBe(200);
    await expectBlocked(nameless);
    await running.api.ok('PATCH', shelf.path, { playing: { allowReferrers: [], denyReferrers: ['bad.localhost'] } });
    await expectBlocked(nameless);
    expect(await viewersOf(shelf)).toEqual([]);
  });

  it('believe only our own player, and only for its own stream', async () => {
    const { shelf } = await shelved({ playing: { allowReferrers: ['good.localhost'] } });
    const embedder = `?embedder=${encodeURIComponent('https://good.localhost/')}`;
    const own = shelf.url('film.mp4/player.html');
    const referers = [
      own + embedder,
      own,
      own.replace('film', 'other') + embedder,
      own.replace('127.0.0.1', 'bad.localhost') + embedder,
    ];
    const statuses = referers.map((referer) => statusOf(shelf.url('film.mp4/playlist.m3u8'), { headers: { referer } }));
    expect(await Promise.all(statuses)).toEqual([200, 403, 403, 403]);
  });
});
