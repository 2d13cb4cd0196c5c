import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { backendOf } from './support/backend.js';
import { type Clip, clip } from './support/clips.js';
import { decode, ffmpeg, words } from './support/ffmpeg.js';
import { scratchPath } from './support/scratch.js';
import { DEFAULT_VHOST, Millrace, startServer } from './support/server.js';
import { until } from './support/until.js';
import { application, document, HOME, properties, writeTree } from './support/wowza-tree.js';

const APPLICATIONS = `${DEFAULT_VHOST}/applications`;
const KEY_FILE = 'cupertinostreaming-aes128-key: 000102030405060708090a0b0c0d0e0f';

async function run(tree: string, data: string, ...flags: string[]) {
  return new Millrace(['import', tree, '--data', data, '--relays', 'stopped', ...flags], await backendOf(data));
}

async function imported(tree: string, data: string, ...flags: string[]) {
  return JSON.parse(await (await run(tree, data, '--json', ...flags)).succeeded());
}

function installation(film: Buffer) {
  const Overlay = {
    Enable: true,
    ImagePath: `${HOME}/art/logo.png`,
    Location: { X: 4, Width: '${ImageWidth}', Align: 'right,bottom' },
  };
  const Video = {
    Codec: 'H.264',
    Bitrate: 200000,
    FrameSize: { FitMode: 'fit-height', Height: 90 },
    Overlays: { Overlay },
  };
  const MediaCacheSource = {
    ...{ Name: 'shelf', Prefix: 'shelf/', BasePath: 'http://127.0.0.1:9/' },
    Properties: properties({ awsAccessKeyId: 'id', awsSecretAccessKey: 'bucket-secret' }),
  };
  return writeTree({
    'conf/live/Application.xml': application('live', {
      modules: [
        '.security.ModuleRTMPAuthenticate',
        '.pushpublish.module.ModulePushPublish',
        '.module.ModuleClientLogging',
      ],
      values: { cupertinoChunkDurationTarget: 2000, cupertinoPlaylistChunkCount: 30, flushInterval: 99999 },
    }),
    'conf/films/Application.xml': application('default', { streams: { StorageDir: `${HOME}/content/films` } }),
    'conf/paid/Application.xml': application('default', {
      values: { securitySecureTokenVersion: 2, securitySecureTokenSharedSecret: 'token-secret' },
      MediaCache: { MediaCacheSourceList: '*' },
    }),
    'conf/guarded/Application.xml': application('default', { modules: ['org.example.Doorman'] }),
    'conf/odd/Application.xml': application('default', { Connections: { AllowDomains: 'a:b' } }),
    'conf/studio/Application.xml': application('live', {
      modules: ['.plugin.streampublisher.ModuleStreamPublisher'],
      streams: { StorageDir: `${HOME}/content/films` },
      Transcoder: { LiveStreamTranscoder: 'transcoder', Templates: '${SourceStreamName}.xml' },
      DVR: { Recorders: 'dvrrecorder', WindowDuration: 600, ArchiveStrategy: 'version' },
    }),
    'conf/MediaCache.xml': document({ MediaCacheSources: { MediaCacheSource } }),
    'conf/publish.password': 'anna old-secret',
    'conf/admin.password': 'admin admin-secret\nwatcher watcher-secret admin\nhashed $2y$10$hash-secret admin bcrypt',
    'conf/PushPublishMap.txt':
      'cam={profile:"rtmp", host:"127.0.0.1", port:9, application:"a", streamName:"key-secret", userName:"u", password:"push-secret"}',
    'conf/StartupStreams.xml': document({
      StartupStreams: { StartupStream: { Application: 'live/_definst_', StreamName: 'door.stream' } },
    }),
    'transcoder/templates/event.xml': document({
      Transcode: { Encodes: { Encode: { Name: 'small', Video, Audio: { Codec: 'PassThru' } } } },
    }),
    'art/logo.png': 'a picture',
    'content/door.stream': 'rtsp://u:camera-secret@127.0.0.1:9/x',
    'content/films/a.mp4': film,
    'content/films/locked.mp4': film,
    'content/films/streamschedule.smil':
      '<smil><body><playlist playOnStream="tv" scheduled="2020-01-01 00:00:00"><video src="mp4:a.mp4"/></playlist></body></smil>',
    'keys/a.mp4.key': KEY_FILE,
  });
}

describe('an installation that is imported before the first start', () => {
  const data = scratchPath('data');
  let film: Clip, tree: string, predicted, result, server: Millrace, api: ApiClient;
  const http = (path: string) => `http://127.0.0.1:${server.port}/${path}`;
  const get = (path: string) => api.ok('GET', `${APPLICATIONS}/${path}`);

  beforeAll(async () => {
    film = await clip({ seconds: 2, extension: 'mp4' });
    tree = installation(readFileSync(film.path));
    predicted = { result: await imported(tree, data, '--dry-run'), hasFolder: existsSync(data) };
    result = await imported(tree, data);
    server = await startServer([], data, { MILLRACE_ADMIN_PASSWORD: '', MILLRACE_PUBLISH_KEY: '' });
    api = await ApiClient.login(server.adminUrl, 'admin', /user admin: (\S+)/.exec(server.stdout)![1]);
  }, 360_000);

  it('is predicted by a dry run, and reported without secrets', async () => {
    expect(predicted).toEqual({ result, hasFolder: false });
    expect(
      result.vhosts[0].applications.map(({ name, streamType, isRunning }) => `${name} ${streamType} ${isRunning}`),
    ).toEqual([
      'films default true',
      'guarded default false',
      'live live true',
      'odd default false',
      'paid default true',
      'studio live true',
    ]);
    expect(result.warnings).toContainEqual({
      file: 'conf/live/Application.xml',
      message: expect.stringContaining('properties.flushInterval is left out'),
    });
    expect(JSON.stringify([result, await api.ok('GET', '/audit')])).not.toContain('-secret');
  });

  it('takes its old publish password, and no other, at its old URLs', async () => {
    const source = await clip();
    const publish = (login: string) =>
      ffmpeg(words`-i ${source.path} -c copy -f flv ${`rtmp://${login}127.0.0.1:${server.port}/live/cam1`}`);
    expect(await publish('').exited).not.toBe(0);
    expect(await publish('anna:wrong@').exited).not.toBe(0);
    await api.ok('PATCH', `${APPLICATIONS}/live`, { properties: { reconnectGraceSeconds: 600 } });
    await publish('anna:old-secret@').succeeded();
    await server.logged({ msg: 'The publisher left.', application: 'live' });
    const playlist = await until('a segment', async () => {
      const text = await (await fetch(http('live/cam1/chunklist.m3u8'))).text();
      return /^media\S+/m.exec(text)?.[0];
    });
    expect((await decode(http(`live/cam1/${playlist}`))).video).toEqual(source.frames.video.slice(0, 50));
    expect(server.stdout).toContain(`application live: ${(await get('live')).publishKey}`);
  });

  it('plays its files as Wowza did, and to nobody new', async () => {
    expect((await decode(http('films/mp4:a.mp4/playlist.m3u8'))).video).toEqual(film.frames.video);
    expect(await (await fetch(http('films/mp4:a.mp4/chunklist.m3u8'))).text()).toContain('METHOD=AES-128');
    const statusOf = async (name: string) =>
      (await fetch(http(`${name}/_definst_/mp4:films/a.mp4/playlist.m3u8`))).status;
    expect(await statusOf('paid')).toBe(403);
    expect(await statusOf('vod')).toBe(404);
    expect(await statusOf('guarded')).not.toBe(200);
    expect((await get('guarded')).stopReason).toContain('org.example.Doorman');
  });

  it('has its relays, template, DVR, cache and users', async () => {
    expect((await get('live/sources')).items).toMatchObject([
      { stream: 'door.stream', isStarted: false, node: 'local' },
    ]);
    expect((await get('live/push-targets')).items).toMatchObject([
      { url: 'rtmp://u:***@127.0.0.1:9/a/***', isStarted: false },
    ]);
    await expect
      .poll(async () => (await get('studio/channels')).items)
      .toMatchObject([{ stream: 'tv', state: 'running' }]);
    expect(await get('studio')).toMatchObject({
      dvr: { windowSeconds: 600, onReturn: 'version' },
      transcoder: { template: 'event', streams: ['event'] },
    });
    expect((await api.ok('GET', `${DEFAULT_VHOST}/transcoder-templates/event`)).encodes[0].video).toMatchObject({
      height: 90,
      overlays: [{ imagePath: 'overlays/logo.png', x: 4, horizontalAlign: 'right', verticalAlign: 'bottom' }],
    });
    expect(readFileSync(join(data, 'vhosts/_defaultVHost_/imported/content/films/overlays/logo.png'), 'utf8')).toBe(
      'a picture',
    );
    expect((await get('paid')).mediaCacheSources).toMatchObject([{ prefix: 'shelf/' }]);
    const watcher = await ApiClient.login(server.adminUrl, 'watcher', 'watcher-secret');
    expect((await watcher.rest('POST', '/vhosts', { name: 'more' })).status).toBe(403);
  });

  it('follows the tree when repeated, but for what has been changed here', async () => {
    await api.ok('PATCH', `${APPLICATIONS}/paid`, { connectionLimit: 7 });
    const untouched = () => Promise.all(['films', 'studio', 'paid', 'live/publishers'].map(get));
    const before = await untouched();
    writeTree(
      {
        'conf/guarded/Application.xml': application('default'),
        'conf/paid/Application.xml': application('default'),
        'conf/vod/Application.xml': application('file', { streams: { KeyDir: 'none' } }),
        'content/new.mp4': readFileSync(film.path),
      },
      tree,
    );
    const text = await (await run(tree, data)).succeeded();
    expect(text).toMatch(
      /^Carried over\n[^]+\nNo effect here\n[^]+\nNeeds a person\n[^]+paid: It has been set up or changed here/,
    );
    await until('the node to apply it', async () => (await fetch(http('vod/mp4:new.mp4/playlist.m3u8'))).ok);
    expect(await untouched()).toEqual(before);
    expect(await get('guarded')).toMatchObject({ isRunning: true, stopReason: null });
    expect((await get('studio/channels')).items).toHaveLength(1);
  });

  it('links content, leaves nothing of an import that fails, and never deletes originals', async () => {
    const vhosts = (...names: string[]) =>
      document({ VHosts: { VHost: names.map((Name) => ({ Name, ConfigDir: '${com.wowza.wms.ConfigHome}' })) } });
    const other = writeTree({
      'conf/VHosts.xml': vhosts('acme', 'TAKEN'),
      'conf/shelf/Application.xml': application('default'),
      'content/a.mp4': readFileSync(film.path),
    });
    await api.ok('POST', '/vhosts', { name: 'taken' });
    const failing = await run(other, data, '--json');
    expect([await failing.exited, failing.stdout]).toEqual([1, '']);
    expect(failing.stderr).toBe('Cannot import the vhost TAKEN. name: is already taken. Nothing was changed.\n');
    expect((await api.rest('GET', '/vhosts/acme')).status).toBe(404);
    expect(readdirSync(join(data, 'vhosts')).sort()).toEqual(['_defaultVHost_', 'taken']);

    writeFileSync(join(other, 'conf/VHosts.xml'), vhosts('acme'));
    await imported(other, data, '--content', 'link');
    writeTree({ 'content/later.mp4': readFileSync(film.path) }, other);
    const listing = () => api.rest('GET', '/vhosts/acme/applications/shelf/content');
    await expect
      .poll(async () => (await listing()).body.items?.map(({ path }) => path))
      .toEqual(['a.mp4', 'later.mp4']);
    await api.ok('DELETE', '/vhosts/acme');
    expect(readdirSync(join(other, 'content'))).toEqual(['a.mp4', 'later.mp4']);
  });
});

it('refuses a folder that is no installation', async () => {
  const attempt = await run(writeTree({ 'notes.txt': '' }), scratchPath('data'));
  expect(await attempt.exited).toBe(1);
  expect(attempt.stderr).toMatch(/^Cannot import .*: it is no Wowza installation/);
});
