import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { AmfReader } from '#libs/formats/amf0/reader';
import { clip } from './support/clips.js';
import { decode } from './support/ffmpeg.js';
import { variantsOf } from './support/playlist.js';
import { RtmpClient } from './support/rtmp-client.js';
import { RtspPeer } from './support/rtsp-peer.js';
import { scratchPath } from './support/scratch.js';
import { modulesFolder, statusOf, textOf, tryToPlay, urlsBehind } from './support/security.js';
import { DEFAULT_VHOST, ROOT, startServer, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const example = (name: string) => [`${name}.ts`, readFileSync(join(ROOT, 'examples', `${name}.ts`), 'utf8')];
const modules = modulesFolder({
  ...Object.fromEntries(['one-screen', 'ladder', 'cue-points'].map(example)),
  'diary/index.ts': `import { defineModule } from 'millrace/sdk';
    import { HOOKS } from './hooks.js';
    const note = (hook: string) => (...args: any[]) => args.at(-1).log.info([hook, args[0].protocol ?? args[0].name ?? args[0]].join(' '));
    export default defineModule({
      properties: { word: { type: 'string', default: '' } },
      ...Object.fromEntries(HOOKS.map((hook) => [hook, note(hook)])),
      methods: { add: ([a, b]) => ({ sum: a + b }), fail: () => { throw new Error('On purpose.'); } },
    });`,
  'diary/hooks.ts': `export const HOOKS: string[] = ['ServerStart', 'ServerStop', 'VhostStart', 'VhostStop', 'AppStart', 'AppStop', 'Connect',
    'ConnectReject', 'Publish', 'Play', 'StreamStart', 'StreamStop', 'ViewerStart', 'ViewerStop'].map((name) => 'on' + name);`,
  'suffix.mjs': `import { defineModule } from 'millrace/sdk';
    export default defineModule({
      isForTenants: true,
      onConnect: ({ userAgent }) => (userAgent === 'ripper' ? { refuse: 'Not that player.' } : undefined),
      onPlay: ({ stream }) => ({ rename: stream + '.mp4' }),
    });`,
  'prefix.js': `class Prefix {
    onPlay({ stream }) { return { rename: this.folderOf(stream) + stream }; }
    folderOf(stream) { return stream.endsWith('.mp4') ? 'second/' : 'first/'; }
  }
  export default new Prefix();`,
  'keeper.js': `export default { onPlay() {}, onKeyRequest: ({ query }) => (query.paid ? undefined : { refuse: 'Pay first.' }) };`,
  'unruly.js': `export default { onPlay({ query: { does } }, { log }) {
    if (does === 'throws') throw new Error('On purpose.');
    if (does === 'hangs') return new Promise(() => {});
    if (does === 'spins') for (log.info('Spinning.'); ; );
    if (does === 'exits') process.exit(1);
    if (does === 'babbles') return false;
    if (does === 'strays') setTimeout(() => { throw new Error('Astray.'); });
  } };`,
  'remote.js': `import { readFileSync } from 'node:fs';
    export default { httpProviders: [{ filters: 'do/*|*.do', async handle({ path, body }, server) {
      const application = server.applications().find(({ name }) => name === path.split('/')[1]);
      const [action, ...args] = JSON.parse(body);
      if (action !== 'feed') return { body: { value: await application[action](...args).catch((error) => error.message) } };
      const [feed, bytes] = [await application.publish(args[0]), readFileSync(args[1])];
      for (let at = 0; at < bytes.length; at += 10_000) await feed.write(bytes.subarray(at, at + 10_000));
      await feed.end();
      return { body: {} };
    } }] };`,
});
const running = useServer(
  ['--modules', modules, '--max-idle-seconds', '600'],
  /^A module (failed|is started anew)|Astray/,
);
const using = (...names: string[]) => ({ modules: names.map((name) => ({ name })) });

async function shelved(settings: object) {
  const [shelf, film] = await Promise.all([Shelf.open(running, {}, settings), clip({ extension: 'mp4' })]);
  shelf.put('film.mp4', film);
  return { shelf, film };
}

describe('the example', () => {
  it('one-screen lets a ticket watch in one place', async () => {
    const stage = await Stage.open(running, {}, 'live', using('one-screen'));
    await stage.publishTags((await clip()).tags);
    expect(await textOf(stage.urls.hls)).toBe('The URL has no ticket.\n');
    const [first, other] = [await stage.player('cam?ticket=1'), await stage.player('cam?ticket=2')];
    const [, segment] = await urlsBehind(`${stage.urls.hls}?ticket=1`);
    expect((await first.lastWords()).description).toBe('The ticket is in use elsewhere.');
    await stage.player('cam?ticket=1');
    await expect.poll(() => statusOf(segment)).toBe(403);
    await other.settle();
  });

  it('ladder makes an amlst: list of live streams, and records one', async () => {
    const stage = await Stage.open(running, {}, 'live', using('ladder'));
    const clips = { show_small: await clip({ size: '160x90' }), show_source: await clip() };
    const encoders = [];
    for (const name of Object.keys(clips)) encoders.push(await stage.publisher(name));
    await until('the recorder', () =>
      readdirSync(join(running.server.dataFolder, 'logs')).some((file) =>
        /\trecord\t.*show_source/.test(readFileSync(join(running.server.dataFolder, 'logs', file), 'utf8')),
      ),
    );
    for (const [at, { tags }] of Object.values(clips).entries()) encoders[at].send(tags);

    const variants = await variantsOf(stage.urls.hls.replace('/cam/', '/amlst:show/'));
    expect(variants.map(({ resolution }) => resolution)).toEqual(['160x90', '320x180']);
    expect(await tryToPlay(variants[1].url, clips.show_source)).toBe('plays');
    expect(await statusOf(stage.urls.hls.replace('/cam/', '/amlst:other/'))).toBe(404);
    await encoders[1].close();
    const { path } = await until(
      'the recording',
      async () => (await running.api.ok('GET', '/recordings?state=finished')).items[0],
    );
    expect((await decode(join(stage.folder, path))).video).toEqual(clips.show_source.frames.video);
  });

  it('cue-points puts a timed message into a live stream', async () => {
    const stage = await Stage.open(running, {}, 'live', {
      modules: [{ name: 'cue-points', properties: { token: 'a word' } }],
    });
    const [encoder, player, { tags }] = [await stage.publisher(), await stage.player(), await clip()];
    encoder.send(tags.slice(0, 200));
    await encoder.settle();
    const cue = (token: string) =>
      statusOf(`http://127.0.0.1:${running.server.port}/cue/${stage.name}/cam`, {
        method: 'POST',
        body: 'goal!',
        headers: { authorization: `Bearer ${token}` },
      });
    expect([await cue('a guess'), await cue('a word')]).toEqual([403, 204]);
    encoder.send(tags.slice(200));
    const tag = await until('the cue', () => player.tags.find(({ body }) => body.includes('onCuePoint')));
    expect(new AmfReader(tag.body, 9).readAll()).toEqual(['onCuePoint', { name: 'goal!', type: 'event' }]);
    expect(Math.abs(tag.timestampMs - tags[199].timestampMs)).toBeLessThan(50);
  });
});

describe('a module', () => {
  it('hears of the server, its vhosts, its applications and their clients, and answers calls', async () => {
    const server = await startServer(['--modules', modules]);
    const own = { server, api: await server.admin() };
    const tenant = await Tenant.open(own, {}, using('diary'));
    const encoder = await tenant.publish();
    expect((await encoder.call('add', null, 2, 3)).args).toEqual([{ sum: 5 }]);
    expect((await encoder.call('fail', null)).args).toMatchObject([{ code: 'NetConnection.Call.Failed' }]);
    await urlsBehind(tenant.url('cam/playlist.m3u8'));
    await RtspPeer.viewer(tenant.url('cam', 'rtsp'));
    await (await RtmpClient.ask('publish', tenant.port, 'live', 'cam?key=a-guess')).lastWords();
    await own.api.ok('PATCH', `${tenant.path}/applications/live`, { connectionLimit: 9 });
    await own.api.ok('PATCH', `${tenant.path}/applications/live`, {
      modules: [{ name: 'diary', properties: { word: 'new' } }],
    });
    await own.api.ok('DELETE', `${tenant.path}/applications/live`);
    await server.logged({ msg: 'onAppStop live' }, 2);
    await server.kill('SIGTERM');

    const heard = server.logs
      .filter(({ module, level }) => module === 'diary' && level === 'info')
      .map(({ msg }) => msg.replace(' [object Object]', ''));
    expect(heard.join()).toBe(
      `onServerStart,onVhostStart _defaultVHost_,onVhostStart ${tenant.name},onAppStart live,onConnect rtmp,onPublish rtmp,onStreamStart rtmp,` +
        'onConnect hls,onPlay hls,onViewerStart hls,onConnect rtsp,onPlay rtsp,onViewerStart rtsp,onConnect rtmp,onConnectReject rtmp,' +
        'onAppStop live,onAppStart live,onStreamStop rtmp,onViewerStop hls,onViewerStop rtsp,onAppStop live,' +
        `onVhostStop _defaultVHost_,onVhostStop ${tenant.name},onServerStop`,
    );
  });

  it('renames in the order of the list, and refuses a connect', async () => {
    const { shelf, film } = await shelved(using('prefix', 'suffix'));
    shelf.put('first/film.mp4', film);
    expect((await decode(shelf.url('film/playlist.m3u8'))).video).toEqual(film.frames.video);
    expect((await shelf.get('film/playlist.m3u8', { 'user-agent': 'ripper' })).text).toBe('Not that player.\n');
    const client = await RtmpClient.open(running.server.port);
    await client.call('connect', { app: shelf.name, flashVer: 'ripper' });
    expect(client.statuses).toMatchObject([
      { code: 'NetConnection.Connect.Rejected', description: 'Not that player.' },
    ]);
    await running.api.ok('PATCH', shelf.path, using('suffix', 'prefix'));
    expect((await shelf.get('film/playlist.m3u8')).text).toMatch(/no file "second\/film.mp4"/);
  });

  it.for([
    ['throws', /On purpose\.\n\s+at .*unruly/],
    ['hangs', /did not answer within/],
    ['babbles', /answer is not valid/],
    ['exits', /ended its thread/],
    ['spins', /did not answer within/],
  ] as const)('that %s is logged, and refuses that one request', async ([does, reason]) => {
    const { shelf } = await shelved(using('unruly'));
    const refused = shelf.get(`film.mp4/playlist.m3u8?does=${does}`);
    await (does === 'spins' ? shelf.logged({ msg: 'Spinning.' }) : refused);
    expect((await shelf.get('film.mp4/playlist.m3u8')).status).toBe(200);
    expect(await refused).toMatchObject({ status: 403, text: 'The module "unruly" failed.\n' });
    await shelf.logged({ msg: 'A module failed.', module: 'unruly', reason });
  });

  it('is told the query that a viewer started with when that asks for a key', async () => {
    const { shelf } = await shelved({ ...using('keeper'), encryption: {} });
    const keyStatus = async (query: string) =>
      statusOf((await urlsBehind(shelf.url(`film.mp4/playlist.m3u8${query}`)))[2]);
    expect([await keyStatus('?paid=1'), await keyStatus('')]).toEqual([200, 403]);
  });

  it('outlives an error that belongs to no request', async () => {
    const { shelf } = await shelved(using('unruly'));
    await shelf.get('film.mp4/playlist.m3u8?does=strays');
    await running.server.logged({ module: 'unruly', msg: /Astray/ });
    expect((await shelf.get('film.mp4/playlist.m3u8')).status).toBe(200);
  });

  const act = async (stage: Stage, ...call: unknown[]) =>
    JSON.parse(
      await textOf(`http://127.0.0.1:${running.server.port}/do/${stage.name}`, {
        method: 'POST',
        body: JSON.stringify(call),
      }),
    ).value;

  it('publishes MPEG-TS of its own', async () => {
    const [stage, source] = await Promise.all([
      Stage.open(running, {}, 'live', using('remote')),
      clip({ extension: 'ts' }),
    ]);
    const { rtmp } = await stage.watch(() => act(stage, 'feed', 'cam', source.path), ['rtmp']);
    expect(rtmp.video).toEqual(source.frames.video);
  });

  it('starts a channel and a source, which end when it is taken off the application', async () => {
    const [stage, source] = await Promise.all([
      Stage.open(running, {}, 'live', using('remote')),
      clip({ extension: 'mp4' }),
    ]);
    copyFileSync(source.path, join(stage.folder, 'loop.mp4'));
    await act(stage, 'startChannel', 'tv', [{ source: 'loop.mp4' }]);
    await act(stage, 'startSource', 'cam', stage.urls.rtmp.replace(/cam$/, 'tv'));
    expect(await tryToPlay(stage.urls.rtmp, source)).toBe('plays');
    expect(await act(stage, 'startSource', 'cam', 'rtsp://localhost/a')).toMatch(
      /among the application's sources already/,
    );
    expect(await act(stage, 'startSource', 'b', 'file:///a')).toMatch(/The URL must start with/);
    expect(await act(stage, 'startRecorder', 'b', { path: '../b' })).toMatch(/in the application's folder/);
    await running.api.ok('PATCH', stage.path, using());
    await expect.poll(async () => (await running.api.ok('GET', `/connections?${stage.scope}`)).items).toEqual([]);
  });
});

describe('the API', () => {
  it('checks properties by their types, and never shows a secret one', async () => {
    const stage = await Stage.open(running);
    const set = async (name: string, properties: object) =>
      (await running.api.rest('PATCH', stage.path, { modules: [{ name, properties }] })).body;
    expect((await set('one-screen', { screens: '2' })).detail).toBe('modules.0.properties.screens: must be a number');
    expect((await set('one-screen', { screen: 2 })).detail).toMatch(/screen: is not a property/);
    expect((await set('cue-points', {})).detail).toMatch(/token: is required/);
    expect((await set('cue-points', { token: 'a word' })).modules).toEqual([
      { name: 'cue-points', properties: { token: '***' } },
    ]);
    const { data } = await running.api.graphql(
      `mutation { updateApplication(vhost: "_defaultVHost_", name: "${stage.name}", input: {
        modules: [{ name: "cue-points", properties: { token: "***" } }, { name: "one-screen", properties: { screens: 2 } }] }) { modules { properties } } }`,
    );
    expect(data.updateApplication.modules).toEqual([{ properties: { token: '***' } }, { properties: { screens: 2 } }]);
    const cue = { method: 'POST', headers: { authorization: 'Bearer a word' } };
    expect(await statusOf(`http://127.0.0.1:${running.server.port}/cue/${stage.name}/cam`, cue)).toBe(404);
    expect(JSON.stringify(await running.api.ok('GET', '/audit'))).not.toContain('a word');
  });

  it("lets a tenant use the modules that are for tenants, and not touch the operator's", async () => {
    const tenant = await Tenant.open(running, {}, { modules: [{ name: 'diary', properties: { word: 'private' } }] });
    const api = await tenant.login();
    const set = (...names: string[]) => api.rest('PATCH', `${tenant.path}/applications/live`, using(...names));
    expect((await api.ok('GET', '/modules')).items.map(({ name }) => name)).toEqual([
      'clientLogging',
      'ladder',
      'one-screen',
      'suffix',
    ]);
    for (const names of [[], ['suffix', 'diary'], ['diary', 'remote']]) expect((await set(...names)).status).toBe(403);
    expect((await set('diary', 'suffix')).body.modules).toEqual([
      { name: 'diary', properties: {} },
      { name: 'suffix', properties: {} },
    ]);
    expect((await running.api.ok('GET', `${tenant.path}/applications/live`)).modules[0].properties).toEqual({
      word: 'private',
    });
  });
});

it('an application whose module no longer loads lets nobody in, and the others go on', async () => {
  const [data, folder] = [scratchPath('data'), modulesFolder({ 'guard.ts': 'export default {};' })];
  let server = await startServer(['--modules', folder], data);
  await (await server.admin()).ok('PATCH', `${DEFAULT_VHOST}/applications/live`, using('guard'));
  await server.kill('SIGTERM');
  writeFileSync(join(folder, 'guard.ts'), 'export default { onplay() {} };');
  writeFileSync(join(folder, 'half.ts'), 'export default {');
  server = await startServer(['--modules', folder], data);
  const status = (path: string) => statusOf(`http://127.0.0.1:${server.port}/${path}/playlist.m3u8`);
  expect([await status('live/cam'), await status('vod/sample.mp4')]).toEqual([503, 200]);
  expect((await (await server.admin()).ok('GET', '/nodes/local')).problems).toEqual([
    expect.stringMatching(/"guard" could not be loaded: It has onplay, which is no hook/),
    expect.stringMatching(/"half" could not be loaded/),
    expect.stringMatching(/"guard" of the application "live" is not running/),
  ]);
  await server.kill('SIGTERM');
});
