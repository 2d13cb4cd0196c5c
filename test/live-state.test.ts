import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { XMLParser } from 'fast-xml-parser';
import { beforeAll, describe, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { fetchPlaylist } from './support/playlist.js';
import { Process } from './support/processes.js';
import { rawGet } from './support/raw-http.js';
import { RtmpClient } from './support/rtmp-client.js';
import { KEY, PASSWORD, useServer } from './support/server.js';
import { subscribe } from './support/subscriptions.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer(['--max-idle-seconds', '600']);

describe.concurrent('live state', () => {
  it('has streams and counts at every level', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    await Promise.all(['cam', 'other', 'room/cam'].map((name) => tenant.publish(name)));
    await Promise.all(['cam', 'cam', 'room/cam'].map((name) => tenant.ask('play', name)));
    const connections = async (scope: string) =>
      (await running.api.ok('GET', `/counts?vhost=${tenant.name}${scope}`)).connections;
    await expect.poll(() => connections('')).toBe(6);
    const inLive = ['', '&instance=_definst_', '&stream=cam', '&instance=room&stream=cam', '&stream=absent'];
    expect(await Promise.all(inLive.map((scope) => connections(`&application=live${scope}`)))).toEqual([6, 4, 3, 2, 0]);
    expect(await connections('&application=live&stream=mp4:cam')).toBe(3);

    const { data } = await running.api
      .graphql(`{ vhost(name: "${tenant.name}") { counts { publishers } applications { items {
      streams(limit: 1) { items { name uptimeSeconds bitsPerSecond video { codec width frameRate } viewers { total } } } } } } }`);
    expect(data.vhost.counts.publishers).toBe(3);
    expect(data.vhost.applications.items[0].streams.items).toEqual([
      {
        name: 'cam',
        uptimeSeconds: expect.toSatisfy((seconds) => seconds > 0 && seconds < 120),
        bitsPerSecond: expect.toSatisfy((bits) => bits > 250_000 && bits < 450_000),
        video: { codec: 'h264', width: 320, frameRate: 25 },
        viewers: { total: 2 },
      },
    ]);
  });

  it('lists connections page by page, and a tenant can disconnect each kind', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const [owner, publisher, { client: player }] = [
      await tenant.login(),
      await tenant.publish(),
      await tenant.ask('play'),
    ];
    const [flv, chunklist] = [await fetch(tenant.url('cam.flv')), tenant.url('cam/chunklist_w7.m3u8')];
    const { segments } = await fetchPlaylist(chunklist);
    const first = await owner.ok('GET', '/connections?limit=3');
    const second = await owner.ok('GET', `/connections?limit=3&cursor=${first.nextCursor}`);
    const all = [...first.items, ...second.items];
    expect([all.map(({ role, protocol }) => `${role} ${protocol}`), second.nextCursor]).toEqual([
      ['publisher rtmp', 'viewer rtmp', 'viewer flv', 'viewer hls'],
      null,
    ]);

    for (const { id } of all.toReversed()) await owner.ok('DELETE', `/connections/${id}`);
    for (const client of [player, publisher])
      expect((await client.lastWords()).description).toMatch(/disconnected through the API/);
    await flv.arrayBuffer();
    expect([(await fetch(chunklist)).status, (await fetch(segments[0].url)).status]).toEqual([403, 403]);
    expect((await owner.rest('DELETE', `/connections/${all[0].id}`)).status).toBe(404);
  });

  it("comes by subscription, and only the caller's own", async ({ expect }) => {
    const [tenant, neighbour] = [await Tenant.open(running), await Tenant.open(running)];
    const owner = await tenant.login();
    const counts = subscribe(owner, 'subscription { counts { publishers } }');
    const events = subscribe(owner, 'subscription { events(types: ["stream.unpublished"]) { type vhost stream } }');
    await expect.poll(() => counts.values.length).toBeGreaterThan(1);
    await (await neighbour.publish('theirs')).close();
    const publisher = await tenant.publish();
    await expect.poll(() => counts.values.at(-1)).toEqual({ publishers: 1 });
    await publisher.close();
    await expect.poll(() => events.values).toEqual([{ type: 'stream.unpublished', vhost: tenant.name, stream: 'cam' }]);
    await Promise.all([counts.close(), events.close()]);
  });

  it("includes a node's health and load", async ({ expect }) => {
    await expect
      .poll(() => running.api.ok('GET', '/nodes/local'))
      .toMatchObject({
        health: 'healthy',
        vhosts: null,
        load: { memoryBytes: expect.toSatisfy((bytes) => bytes > 20e6), cores: expect.any(Number) },
      });
  });

  it('is in /metrics, for an API key', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    await tenant.publish();
    await tenant.ask('play');
    const { token } = await running.api.ok('POST', '/api-keys', { name: 'prometheus', scopes: ['metrics:read'] });
    const scrape = async () => (await new ApiClient(running.api.url, token).send('GET', '/metrics')).body;
    await expect
      .poll(scrape)
      .toContain(`millrace_viewers{node="local",vhost="${tenant.name}",application="live",protocol="rtmp"} 1\n`);
    await expect
      .poll(scrape)
      .toMatch(new RegExp(`# TYPE millrace_received_bytes_total counter\n[^#]*vhost="${tenant.name}"} 2\\d{5}\n`));
    expect(await scrape()).toContain('millrace_node_up{node="local"} 1');
  });
});

describe("Wowza's providers, through curl --digest", () => {
  let tenant: Tenant;
  const curl = (login: string, path: string, ...more: string[]) =>
    new Process('curl', [
      '-sS',
      '--noproxy',
      '*',
      '--digest',
      '-u',
      login,
      ...more,
      `${running.server.adminUrl}${path}`,
    ]).succeeded();
  const asTenant = (path: string) =>
    curl(`${tenant.name}-tenant-readonly:${tenant.name}-tenant-readonly password`, path);
  const parse = (xml: string) =>
    new XMLParser({ ignoreAttributes: false, ignoreDeclaration: true, parseTagValue: false }).parse(xml, true);
  const COUNTS = ['ConnectionsCurrent', 'ConnectionsTotal', 'ConnectionsTotalAccepted', 'ConnectionsTotalRejected'];
  const RATES = ['MessagesInBytesRate', 'MessagesOutBytesRate'];

  beforeAll(async () => {
    tenant = await Tenant.open(running, { connectionLimit: 50 });
    await running.api.ok('POST', `${tenant.path}/applications`, { name: 'unused', streamType: 'live' });
    await tenant.login('tenant-readonly');
    await tenant.publish('a b&é');
    await tenant.ask('play', 'a b&é');
    await (await RtmpClient.ask('publish', tenant.port, 'live', 'x?key=wrong')).lastWords();
    await fetch(tenant.url('a b&é/chunklist.m3u8?user=7&token=hidden'), {
      headers: { referer: 'http://site.example/<page>' },
    });
    await until('the counts', async () => (await asTenant('/connectioninfo')) === 'server=3');
  });

  it('/connectioncounts has its elements in order, and a tenant sees only its own', async ({ expect }) => {
    const root = parse(await asTenant('/connectioncounts/')).WowzaMediaServer;
    const { VHost: vhost } = root;
    expect([root, vhost, vhost.Application, vhost.Application.ApplicationInstance].map(Object.keys)).toEqual([
      [...COUNTS, ...RATES, 'VHost'],
      ['Name', 'TimeRunning', 'ConnectionsLimit', ...COUNTS, ...RATES, 'Application'],
      ['Name', 'Status', 'TimeRunning', ...COUNTS, ...RATES, 'ApplicationInstance'],
      ['Name', 'TimeRunning', ...COUNTS, ...RATES, 'Stream'],
    ]);
    expect(COUNTS.map((name) => root[name])).toEqual(['3', '4', '3', '1']);
    expect(vhost).toMatchObject({
      Name: tenant.name,
      ConnectionsLimit: '50',
      MessagesInBytesRate: expect.stringMatching(/^\d+\.0$/),
    });
    expect(Object.entries(vhost.Application.ApplicationInstance.Stream).join(' ')).toBe(
      'Name,a+b%26%C3%A9 SessionsFlash,1 SessionsCupertino,1 SessionsSanJose,0 SessionsSmooth,0 SessionsRTSP,0 SessionsMPEGDash,0 SessionsTotal,2',
    );
    const everyone = parse(await curl(`admin:${PASSWORD}`, '/connectioncounts')).WowzaMediaServer.VHost;
    expect(everyone.map(({ Name }) => Name)).toEqual(expect.arrayContaining(['_defaultVHost_', tenant.name]));
  });

  it('?flat has attributes, under the root that the settings choose', async ({ expect }) => {
    await running.api.ok('PATCH', '/settings', { wowzaVersion: 4 });
    expect(parse(await asTenant('/connectioncounts?flat')).WowzaStreamingEngine.Stream).toMatchObject({
      '@_vhostName': tenant.name,
      '@_applicationName': 'live',
      '@_appInstanceName': '_definst_',
      '@_sessionsFlash': '1',
      '@_sessionsTotal': '2',
    });
    expect(await (await fetch(`http://127.0.0.1:${tenant.port}/`)).text()).toMatch(
      /<body>Wowza Streaming Engine 4 .* \d+\.\d+\.\d+ build\d+<\/body>/,
    );
    await running.api.ok('PATCH', '/settings', { wowzaVersion: 3 });
  });

  it('/connectioninfo and /serverinfo', async ({ expect }) => {
    expect([
      await asTenant('/connectioninfo/index.html'),
      await asTenant('/connectioninfo?application=unused'),
    ]).toEqual(['server=3', 'server=0']);
    const xml = await asTenant('/serverinfo');
    const [live, unused] = parse(xml).WowzaMediaServer.VHost.Application;
    expect(unused).toEqual({ Name: 'unused', Status: 'unloaded' });
    expect(live.ApplicationInstance).toMatchObject({
      RTMPConnectionCount: '2',
      CupertinoConnectionCount: '1',
      Client: [{ IpAddress: '127.0.0.1', Port: String(tenant.port), QueryString: 'key=***' }, { Protocol: 'rtmp' }],
      HTTPSession: {
        SessionType: 'cupertino',
        Referrer: 'http://site.example/<page>',
        QueryString: 'user=7&token=***',
      },
    });
    expect(xml).not.toContain(KEY);
  });

  it('refuse a wrong password, and a right answer that is replayed', async ({ expect }) => {
    const refused = await curl('admin:wrong', '/connectioncounts', '-i');
    expect(refused).toMatch(/WWW-Authenticate: Digest realm="Wowza Media Systems", qop="auth".*password is wrong/s);
    const [, authorization] = /> Authorization: (.*)\r/.exec(
      await curl(`admin:${PASSWORD}`, '/connectioninfo', '-v', '--stderr', '-'),
    );
    for (const path of ['/connectioninfo', '/serverinfo', '/api/v1/vhosts']) {
      expect((await fetch(`${running.server.adminUrl}${path}`, { headers: { authorization } })).status).toBe(401);
    }
  });

  it('the version page and the policy files need no login', async ({ expect }) => {
    const text = async (port: number | string, path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
    const adminPort = new URL(running.server.adminUrl).port;
    expect(await text(adminPort, '/')).toMatch(
      /^<html><head><title>(Wowza Media Server 3 .* build1)<\/title><\/head><body>\1<\/body><\/html>$/,
    );
    expect(
      parse(await text(tenant.port, '/live/crossdomain.xml'))['cross-domain-policy']['allow-access-from']['@_domain'],
    ).toBe('*');
    expect(await text(tenant.port, '/clientaccesspolicy.xml')).toContain('<domain uri="*"/>');
    expect(await text(adminPort, '/crossdomain.xml')).not.toContain('allow-access-from');
  });
});

describe.concurrent('the access logs', () => {
  /** A log's lines as objects, each by the `#Fields` before it. */
  function entries(...path: string[]) {
    const folder = join(running.server.dataFolder, ...path);
    let fields = [];
    return readdirSync(folder)
      .filter((file) => /^access-\d{4}-\d\d-\d\d\.log$/.test(file))
      .flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n'))
      .flatMap((line) => {
        if (line.startsWith('#Fields: ')) fields = line.slice(9).split('\t');
        if (line === '' || line.startsWith('#')) return [];
        return [Object.fromEntries(line.split('\t').map((value, index) => [fields[index], value]))];
      });
  }
  const events = (lines) => lines.map((line) => line['x-event']).join(' ');

  it("have a publisher's events for the server, the vhost and the application, and no key", async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const publisher = await tenant.publish();
    await publisher.close();
    const story = 'app-start connect-pending connect create publish unpublish destroy disconnect';
    await expect.poll(() => events(entries('vhosts', tenant.name, 'logs', 'live'))).toBe(story);
    expect(events(entries('vhosts', tenant.name, 'logs'))).toBe(`vhost-start ${story}`);
    const onServer = entries('logs');
    expect([onServer[0]['x-event'], events(onServer.filter((line) => line['x-vhost'] === tenant.name))]).toEqual([
      'server-start',
      `vhost-start ${story}`,
    ]);

    const last = entries('vhosts', tenant.name, 'logs').at(-1);
    expect(Object.keys(last)).toHaveLength(38);
    expect(last).toMatchObject({
      'x-category': 'session',
      'x-status': '200',
      'x-app': 'live',
      'x-appinst': '_definst_',
      'x-sname': 'cam',
      'c-ip': '127.0.0.1',
      's-port': String(tenant.port),
      'cs-bytes': String(publisher.socket.bytesWritten),
      'sc-bytes': String(publisher.socket.bytesRead),
      'cs-uri-query': 'key=***',
    });
  });

  it('follow their filters and fields, and keep text as text', async ({ expect }) => {
    const accessLog = {
      categoryInclude: ['session'],
      eventExclude: ['connect-pending'],
      fields: ['c-user-agent', 'x-event', 'x-status'],
    };
    const tenant = await Tenant.open(running, { accessLog, connectionLimit: 1 }, { accessLog: { isEnabled: false } });
    await tenant.publish();
    await rawGet(tenant.port, '/live/cam.flv', 'localhost', 'User-Agent: =cmd\t#x\r\n');
    await expect
      .poll(() => entries('vhosts', tenant.name, 'logs'))
      .toEqual([
        { 'c-user-agent': '-', 'x-event': 'connect', 'x-status': '200' },
        { 'c-user-agent': '%3Dcmd%09#x', 'x-event': 'connect', 'x-status': '503' },
      ]);
    expect(readdirSync(join(running.server.dataFolder, 'vhosts', tenant.name, 'logs'))).not.toContain('live');
  });

  it("take a client's own comments where the application has the module for it", async ({ expect }) => {
    const tenant = await Tenant.open(running, {}, { accessLog: { eventInclude: ['comment'] } });
    const { client } = await tenant.ask('play');
    expect((await client.call('logWarn', null, 'unheard')).name).toBe('_error');
    await running.api.ok('PATCH', `${tenant.path}/applications/live`, { modules: [{ name: 'clientLogging' }] });
    expect((await client.call('logWarn', null, 'one\ntwo')).name).toBe('_result');
    await expect
      .poll(() => entries('vhosts', tenant.name, 'logs', 'live'))
      .toMatchObject([{ 'x-severity': 'WARN', 'x-comment': 'one%0Atwo' }]);
  });
});
