import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { describe, expect, it } from 'vitest';
import { selfSignedFiles } from './support/certificates.js';
import { RtmpClient } from './support/rtmp-client.js';
import { DEFAULT_VHOST, freePort, PASSWORD, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';
import { curl, PlugIn, SERVER, VHOST } from './support/wowza-rest.js';

const ownPort = await freePort();
const running = useServer(['--wowza-rest-port', String(ownPort), '--max-failed-logins', '3']);
const plugIn = new PlugIn(running);
const ADMIN = ['-u', `admin:${PASSWORD}`];
const UNCHANGED = 'Nothing was changed.';
const at = (path: string) => running.server.adminUrl + path;
const ours = (name: string) => running.api.ok('GET', `${DEFAULT_VHOST}/applications/${name}`);

async function answerTo(verb: 'publish' | 'play', application: string) {
  const client = await RtmpClient.ask(verb, running.server.port, application, 'cam');
  return until('an answer', () => client.statuses.find(({ code }) => code !== 'NetConnection.Connect.Success')?.code);
}

describe('logins', () => {
  it('are by digest, basic or bearer, and errors have the shape of Wowza', async () => {
    const bearer = ['-H', `Authorization: Bearer ${running.api.token}`];
    for (const login of [['--digest', ...ADMIN], ['--anyauth', ...ADMIN], ADMIN, bearer])
      expect((await curl(at(`${SERVER}/status`), ...login)).body).toMatchObject({
        maxConnections: -1,
        currentConnections: 0,
      });
    expect((await curl(at('/api/v1/vhosts'), ...ADMIN)).status).toBe(401);
    const failure = (status: number) => ({
      status,
      body: { success: false, code: `${status}`, message: expect.any(String), data: null },
    });
    expect(await curl(at(`${SERVER}/status`))).toEqual(failure(401));
    expect(await curl(at(`${SERVER}/logfiles`), ...ADMIN)).toEqual(failure(404));
    expect(await curl(at(`${SERVER}/publishers`), ...ADMIN, '-d', '{')).toEqual(failure(400));
  });

  it('share the limit on failures, to which an answer for another URL does not count', async () => {
    await running.api.as('guessed', 'admin');
    const status = async (...options: string[]) => (await curl(at(`${SERVER}/status`), ...options)).status;
    const old = 'Authorization: Digest username="guessed",nonce="n",uri="/v2/earlier",response="r"';
    for (let times = 0; times < 4; times++) expect(await status('-H', old)).toBe(401);
    expect(await status('-u', 'guessed:guessed password')).toBe(200);
    for (const kind of ['--basic', '--digest', '--basic']) expect(await status(kind, '-u', 'guessed:wrong')).toBe(401);
    expect(await status('-u', 'guessed:guessed password')).toBe(429);
  });

  it.for(['Sec-Fetch-Site: cross-site', 'Sec-Fetch-Site: same-origin', 'Origin: null', 'User-Agent: Mozilla/5.0'])(
    'that a browser repeats change nothing (%s)',
    async (header) => {
      const post = ['-H', header, '-H', 'Content-Type: text/plain', '-d', '{"name":"planted","password":"p"}'];
      for (const kind of ['--basic', '--digest'])
        expect((await curl(at(`${SERVER}/publishers`), kind, ...ADMIN, ...post)).status).toBe(403);
      expect((await curl(at(`${SERVER}/publishers/planted`), '-H', header, ...ADMIN)).status).toBe(404);
    },
  );
});

it('serves only these routes and the version page on its own port, with TLS too', async () => {
  const url = `http://127.0.0.1:${ownPort}`;
  const { path, pem } = selfSignedFiles('127.0.0.1');
  await running.api.ok('POST', '/certificates', pem);
  expect((await curl(`${url}${VHOST}/applications`, '--digest', ...ADMIN)).body.applications).toMatchObject([
    { id: 'live', appType: 'Live', href: `${VHOST}/applications/live`, dvrEnabled: false },
    { id: 'vod', appType: 'VOD' },
  ]);
  expect((await curl(`https://127.0.0.1:${ownPort}${SERVER}/status`, '--cacert', path, ...ADMIN)).status).toBe(200);
  expect((await curl(`${url}/`, '-H', 'Accept: application/xhtml+xml')).body).toMatch(/ build1<\/body>/);
  for (const other of ['/api/v1/vhosts', '/graphql', '/healthz', '/v2/../api/v1/vhosts', '/v2x']) {
    const bearer = `Authorization: Bearer ${running.api.token}`;
    expect((await curl(url + other, '--path-as-is', '-H', bearer)).status, other).toBe(404);
  }
});

it('answers in XML where that is asked for', async () => {
  const read = async (path: string) =>
    new XMLParser().parse((await curl(at(path), ...ADMIN, '-H', 'Accept: application/xml; charset=utf-8')).body);
  expect((await read(`${VHOST}/applications/live`)).Application).toMatchObject({
    Name: 'live',
    StreamConfig: { StreamType: 'live' },
  });
  expect((await read(`${VHOST}/applications/%3Cb%3E`)).WSEResponse).toMatchObject({
    success: false,
    message: 'There is no application "<b>".',
  });
});

describe('an application', () => {
  const pathOf = (name: string) => `${VHOST}/applications/${name}`;

  it('is made from a whole document, with numbers and booleans as text', async () => {
    const reply = await plugIn.send('POST', pathOf('made'), {
      name: 'made',
      appType: 'Live',
      clientStreamReadAccess: '*',
      description: 'Mine',
      httpStreamers: ['cupertinostreaming'],
      streamConfig: { restURI: 'x', streamType: 'live', storageDir: '/usr/local/WowzaStreamingEngine/content/7' },
      securityConfig: {
        secureTokenVersion: '2',
        secureTokenSharedSecret: 'shared',
        secureTokenHashAlgorithm: '',
        publishRequirePassword: 'true',
        publishAuthenticationMethod: 'digest',
        publishRTMPSecureURL: '',
        playRequireSecureConnection: 'false',
        playMaximumConnections: '25',
        playIPBlackList: '192.0.2.*, 198.51.100.7',
      },
      modules: { moduleList: [{ order: 0, name: 'base', class: 'com.wowza.wms.module.ModuleCore' }] },
      dvrConfig: { dvrEnable: 'true', windowDuration: '60' },
    });
    const message = 'Application (made) created successfully. No effect here: description.';
    expect(reply).toEqual({ status: 201, body: { success: true, message, data: null } });
    expect(await ours('made')).toMatchObject({
      storageDir: '${com.wowza.wms.context.VHostConfigHome}/content/7',
      httpStreamers: ['hls'],
      publishKeyRequired: true,
      connectionLimit: 25,
      secureToken: { sharedSecret: 'shared' },
      playing: { denyAddresses: ['192.0.2.0/24', '198.51.100.7'] },
      dvr: { windowSeconds: 60 },
    });
    expect(await answerTo('play', 'made')).not.toMatch(/Reset|Start/);
    expect((await plugIn.send('POST', `${VHOST}/applications`, { name: 'made' })).status).toBe(409);
    await plugIn.ok('DELETE', pathOf('made'));
    expect((await plugIn.send('GET', pathOf('made'))).status).toBe(404);
  });

  it('is not changed by its own document, and keeps what that has no word for', async () => {
    await running.api.ok('POST', `${DEFAULT_VHOST}/applications`, {
      name: 'rich',
      streamType: 'liverepeater-edge',
      originUrls: ['rtmp://127.0.0.1:1/live?edgeKey=hidden-key'],
      httpStreamers: ['hls', 'download'],
      secureToken: { sharedSecret: ' one ', previousSecret: 'zero' },
      rtmp: { challengeSecret: 'two' },
      playing: { requiresLogin: true, allowReferrers: ['example.com'], allowAddresses: ['10.0.0.0/8', '::1'] },
    });
    const before = await ours('rich');
    for (const path of ['rich', 'rich/adv', 'live', 'vod']) expect(await plugIn.echo(pathOf(path))).toBe(UNCHANGED);
    const document = await plugIn.ok('GET', pathOf('rich'));
    const securityConfig = { ...document.securityConfig, playMaximumConnections: 3 };
    await plugIn.ok('PUT', pathOf('rich'), { ...document, securityConfig, httpStreamers: ['mpegdashstreaming'] });
    expect(await ours('rich')).toEqual({
      ...before,
      version: before.version + 1,
      connectionLimit: 3,
      httpStreamers: ['dash', 'download'],
    });
  });

  it.for<[string, object]>([
    ['securityConfig.playRequireSecureConnection', { securityConfig: { playRequireSecureConnection: 'true' } }],
    ['securityConfig.publishValidEncoders', { securityConfig: { publishValidEncoders: 'FMLE/' } }],
    ['securityConfig.playAuthenticationMethod', { securityConfig: { playAuthenticationMethod: 'block' } }],
    ['securityConfig.secureTokenVersion', { securityConfig: { secureTokenSharedSecret: 'x' } }],
    ['securityConfig.secureTokenSharedSecret', { securityConfig: { secureTokenVersion: 2 } }],
    ['securityConfig.playMaximumConnections', { securityConfig: { playMaximumConnections: 'few' } }],
    ['allowAddresses', { securityConfig: { playIPWhiteList: '10.*.0.1' } }],
    ['clientStreamReadAccess', { clientStreamReadAccess: 'public*' }],
    ['clientStreamWriteAccess', { clientStreamWriteAccess: '' }],
    ['drmConfig.cupertinoEncryptionAPIBased', { drmConfig: { cupertinoEncryptionAPIBased: true } }],
    ['com.example.Paywall', { modules: { moduleList: [{ class: 'com.example.Paywall' }] } }],
    ['storageDir', { streamConfig: { storageDir: '/srv/private' } }],
    ['streamConfig.streamType', { streamConfig: { streamType: 'none' } }],
  ])('is refused over %s', async ([named, body]) => {
    for (const [method, name] of [
      ['POST', 'refused'],
      ['PUT', 'live'],
    ]) {
      const { status, body: reply } = await plugIn.send(method, pathOf(name), body);
      expect([status, reply.message]).toEqual([400, expect.stringContaining(named)]);
    }
  });

  it('is open to encoders only once both RTMP and RTSP are', async () => {
    const securityConfig = { publishRequirePassword: false, publishAuthenticationMethod: 'digest' };
    const { message } = await plugIn.ok('POST', `${VHOST}/applications`, { name: 'open', securityConfig });
    expect(message).toContain('publishRequirePassword stays on');
    expect(await answerTo('publish', 'open')).not.toBe('NetStream.Publish.Start');
    await plugIn.ok('PUT', pathOf('open'), {
      securityConfig: { ...securityConfig, publishAuthenticationMethod: 'none' },
    });
    expect(await answerTo('publish', 'open')).toBe('NetStream.Publish.Start');
  });

  it('takes properties, and names those that it cannot', async () => {
    await plugIn.ok('POST', pathOf('tuned'));
    const set = (values: object, enabled = 'true') =>
      plugIn.send('POST', pathOf('tuned/adv'), {
        advancedSettings: Object.entries(values).map(([name, value]) => ({ enabled, name, value, type: 'String' })),
      });
    const { body } = await set({
      cupertinoChunkDurationTarget: '4000',
      securityPlayIPWhiteList: '10.*',
      bufferSeekIO: true,
    });
    expect(body.message).toBe('Saved. No effect here: advancedSettings.bufferSeekIO.');
    expect(await ours('tuned')).toMatchObject({
      properties: { hlsSegmentSeconds: 4 },
      playing: { allowAddresses: ['10.0.0.0/8'] },
    });
    expect((await set({ securityPublishValidEncoders: 'FMLE/' })).status).toBe(400);
    await set({ cupertinoChunkDurationTarget: '4000' }, 'false');
    expect((await ours('tuned')).effectiveProperties.hlsSegmentSeconds).toBe(2);
  });

  it('that is stopped stays so when a plug-in restarts it', async () => {
    await running.api.ok('POST', `${DEFAULT_VHOST}/applications`, {
      name: 'off',
      streamType: 'live',
      isRunning: false,
    });
    expect((await plugIn.send('PUT', pathOf('off/actions/restart'))).status).toBe(409);
    expect((await ours('off')).isRunning).toBe(false);
  });
});

it("gives a tenant its own vhost as the default one, and as the server's publishers", async () => {
  const tenant = await Tenant.open(running);
  await tenant.login();
  const theirs = new PlugIn(running, `${tenant.name}-tenant:${tenant.name}-tenant password`);
  await theirs.ok('POST', `${VHOST}/applications/second`);
  await theirs.ok('POST', `${SERVER}/publishers`, { name: 'theirs', password: 'first' });
  expect((await theirs.ok('GET', `${VHOST}/applications`)).applications.map(({ id }) => id)).toEqual([
    'live',
    'second',
  ]);
  expect((await running.api.ok('GET', `${tenant.path}/publishers`)).items).toMatchObject([{ username: 'theirs' }]);
  expect((await plugIn.ok('GET', `${SERVER}/publishers`)).publishers).toEqual([]);
  const entry = { sourceStreamName: 'cam', host: '127.0.0.1', port: 1, application: 'a', streamName: 'b' };
  expect((await theirs.send('POST', `${VHOST}/applications/live/pushpublish/mapentries/in`, entry)).status).toBe(400);
});

it("manages the operator's users, and not tenants'", async () => {
  const path = `${SERVER}/users/helper`;
  await plugIn.ok('POST', `${SERVER}/users`, { userName: 'helper', password: 'long enough', groups: [] });
  const helper = new PlugIn(running, 'helper:long enough');
  expect((await helper.send('POST', `${VHOST}/applications/helped`)).status).toBe(403);
  expect(await plugIn.echo(path)).toBe(UNCHANGED);
  await plugIn.ok('PUT', path, { groups: ['admin', 'advUser'] });
  await helper.ok('POST', `${VHOST}/applications/helped`);
  await plugIn.ok('DELETE', path);
  expect((await helper.send('GET', `${SERVER}/status`)).status).toBe(401);
  await running.api.as('customer', 'tenant', '_defaultVHost_');
  expect((await plugIn.send('PUT', `${SERVER}/users/customer`, { groups: ['admin'] })).status).toBe(404);
});

it('edits a stream file as it was saved, and keeps its other keys', async () => {
  const [path, place] = [
    `${VHOST}/applications/live/streamfiles/old`,
    join(running.server.dataFolder, 'vhosts/_defaultVHost_/content/old.stream'),
  ];
  const saved = Buffer.from(
    '\ufeff# Hall\r\n{uri:"udp://127.0.0.1:1", mpegtsAudioPID:257, reconnectWaitTime:5}\r\n',
    'utf16le',
  );
  writeFileSync(place, saved);
  expect((await plugIn.ok('GET', `${VHOST}/streamfiles`)).streamFiles).toEqual([
    { id: 'old', href: `${VHOST}/streamfiles/old` },
  ]);
  expect([await plugIn.echo(path), await plugIn.echo(`${path}/adv`)]).toEqual([UNCHANGED, UNCHANGED]);
  expect(readFileSync(place)).toEqual(saved);
  expect((await plugIn.send('PUT', path, { uri: 'file:///a' })).body.message).toMatch(/^uri: must start with/);
  expect((await plugIn.send('POST', path, { uri: 'udp://127.0.0.1:3' })).status).toBe(409);
  await plugIn.ok('PUT', path, { uri: 'udp://127.0.0.1:2' });
  await plugIn.ok('PUT', `${path}/adv`, { advancedSettings: [{ name: 'mpegtsAudioPID', enabled: false }] });
  expect(JSON.parse(readFileSync(place, 'utf8'))).toEqual({ uri: 'udp://127.0.0.1:2', reconnectWaitTime: 5 });
  await plugIn.ok('DELETE', path);
  expect((await plugIn.send('PUT', `${VHOST}/streamfiles/old/actions/connect?connectAppName=live`)).status).toBe(404);
});
