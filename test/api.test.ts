import { describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { DEFAULT_VHOST, KEY, PASSWORD, useServer } from './support/server.js';

const running = useServer();
const APPLICATIONS = `${DEFAULT_VHOST}/applications`;
const anonymous = () => new ApiClient(running.server.adminUrl);

describe('a first start', () => {
  it('makes the default vhost with live and vod', async () => {
    const items = [
      { name: 'live', streamType: 'live' },
      { name: 'vod', streamType: 'default' },
    ];
    expect(
      await running.api.graphql('{ vhosts { items { name applications { items { name streamType } } } } }'),
    ).toEqual({
      data: { vhosts: { items: [{ name: '_defaultVHost_', applications: { items } }] } },
    });
    expect(await running.api.ok('GET', `${APPLICATIONS}/live`)).toMatchObject({
      publishKey: KEY,
      publishKeyRequired: true,
      effectiveProperties: { reconnectGraceSeconds: 15, hlsSegmentSeconds: 2, instantOn: true },
    });
  });

  it('has live stream types that differ in their properties', async () => {
    const { items } = await running.api.ok('GET', '/stream-types');
    const live = items.filter((type) => type.isLive && type.isAvailable);
    expect(live.filter((type) => !type.isRecorded).map((type) => type.name)).toEqual([
      'chat',
      'live',
      'live-lowlatency',
      'liverepeater-edge',
      'liverepeater-edge-lowlatency',
      'liverepeater-edge-origin',
      'liverepeater-origin',
      'rtp-live',
      'rtp-live-lowlatency',
      'shoutcast',
    ]);
    expect(items).toHaveLength(19);
    expect(new Set(live.map((type) => type.properties.flushInterval)).size).toBe(3);
  });
});

describe('login', () => {
  it('gives a token that works until logout, over REST and GraphQL', async () => {
    const { data } = await anonymous().graphql('mutation($input: LoginInput!) { login(input: $input) { token } }', {
      input: { username: 'admin', password: PASSWORD },
    });
    const client = new ApiClient(running.server.adminUrl, data.login.token);
    expect(await client.ok('GET', '/auth/me')).toMatchObject({ username: 'admin', role: 'admin', vhost: null });
    await client.ok('POST', '/auth/logout');
    expect((await client.rest('GET', '/auth/me')).status).toBe(401);
  });

  it('answers a wrong name as it does a wrong password', async () => {
    const attempt = async (username: string) =>
      (await anonymous().rest('POST', '/auth/login', { username, password: 'no' })).body;
    expect(await attempt('admin')).toMatchObject({ status: 401 });
    expect(await attempt('nobody')).toEqual(await attempt('admin'));
  });

  it("ends with a change of password, or the user's deletion", async () => {
    const before = await running.api.as('leaver', 'admin');
    await running.api.ok('PATCH', '/users/leaver', { password: 'another password' });
    expect((await before.rest('GET', '/auth/me')).status).toBe(401);
    const after = await ApiClient.login(running.server.adminUrl, 'leaver', 'another password');
    await running.api.ok('DELETE', '/users/leaver');
    expect((await after.rest('GET', '/auth/me')).status).toBe(401);
  });

  it('is never lost to the last admin', async () => {
    expect((await running.api.rest('DELETE', '/users/admin')).status).toBe(409);
    expect((await running.api.rest('PATCH', '/users/admin', { role: 'admin-readonly' })).status).toBe(409);
  });
});

describe('REST and GraphQL', () => {
  it('work on the same vhosts and applications', async () => {
    const { api } = running;
    const created = await api.rest('POST', '/vhosts', { name: 'both', domains: ['Bücher.Example'] });
    expect(created).toMatchObject({ status: 201, body: { domains: ['xn--bcher-kva.example'], connectionLimit: 0 } });
    const { data } = await api.graphql(`mutation {
      updateVhost(name: "both", input: { connectionLimit: 5 }) { domains }
      createApplication(vhost: "both", input: { name: "a", streamType: "chat", properties: { flushInterval: 20 } }) { publishKey }
    }`);
    expect(data).toEqual({
      updateVhost: { domains: ['xn--bcher-kva.example'] },
      createApplication: { publishKey: expect.stringMatching(/^[0-9a-f]{32}$/) },
    });

    await api.ok('PATCH', '/vhosts/both/applications/a', { name: 'b', properties: { instantOn: true } });
    const reply = await api.graphql(`mutation {
      updateApplication(vhost: "both", name: "b", input: { streamType: "live-lowlatency", properties: { flushInterval: null } }) {
        publishKey properties { flushInterval instantOn }
      }
    }`);
    expect(reply.data.updateApplication).toEqual({
      ...data.createApplication,
      properties: { flushInterval: null, instantOn: true },
    });
    expect((await api.ok('GET', '/vhosts/both/applications/b')).properties).toEqual({ instantOn: true });

    expect(await api.graphql('mutation { deleteApplication(vhost: "both", name: "b") }')).toEqual({
      data: { deleteApplication: true },
    });
    expect(await api.ok('GET', '/vhosts/both/applications')).toEqual({ items: [], nextCursor: null });
    expect((await api.rest('DELETE', '/vhosts/both')).status).toBe(204);
    expect((await api.graphql('{ vhost(name: "both") { id } }')).errors).toMatchObject([
      { extensions: { code: 'NOT_FOUND' } },
    ]);
  });

  it('page lists by cursor, nested ones too', async () => {
    const { api } = running;
    await api.ok('POST', '/vhosts', { name: 'paged' });
    await Promise.all(
      [...'edcba'].map((name) => api.ok('POST', '/vhosts/paged/applications', { name, streamType: 'live' })),
    );
    const pages = [];
    for (let cursor = ''; cursor !== null;) {
      const page = await api.ok('GET', `/vhosts/paged/applications?limit=2${cursor && `&cursor=${cursor}`}`);
      pages.push(page.items.map(({ name }) => name).join(''));
      cursor = page.nextCursor;
    }
    expect(pages).toEqual(['ab', 'cd', 'e']);
    const { data } = await api.graphql(
      '{ vhosts { items { one: applications(limit: 1) { items { name } } all: applications { items { name } } } } }',
    );
    expect(data.vhosts.items.map(({ one, all }) => [one.items[0].name, one.items.length, all.items.length])).toEqual([
      ['live', 1, 2],
      ['a', 1, 5],
    ]);
  });

  it('let one of several racing creates win, and lose none of several racing edits', async () => {
    const { api } = running;
    const creates = await Promise.all(
      Array.from({ length: 5 }, () => api.rest('POST', APPLICATIONS, { name: 'raced', streamType: 'live' })),
    );
    expect(creates.map(({ status }) => status).sort()).toEqual([201, 409, 409, 409, 409]);
    const edits = [{ flushInterval: 1 }, { instantOn: false }, { hlsSegmentSeconds: 4 }];
    await Promise.all(edits.map((properties) => api.ok('PATCH', `${APPLICATIONS}/raced`, { properties })));
    expect((await api.ok('GET', `${APPLICATIONS}/raced`)).properties).toEqual(Object.assign({}, ...edits));
  });
});

describe('a problem document names the field and the cause', () => {
  const application = { name: 'x', streamType: 'live' };
  const user = { username: 'u', password: 'long enough' };
  it.for([
    ['POST', '/vhosts', undefined, 400, 'name', /is required/],
    ['POST', '/vhosts', { name: '../etc' }, 400, 'name', /letters, digits/],
    ['POST', '/vhosts', { name: 5 }, 400, 'name', /must be text/],
    ['POST', '/vhosts', { name: '_defaultvhost_' }, 409, 'name', /taken/],
    ['POST', '/vhosts', { name: 'x', conectionLimit: 1 }, 400, 'conectionLimit', /not a known field/],
    ['POST', '/vhosts', { name: 'x', constructor: 1 }, 400, 'constructor', /not a known field/],
    ['POST', '/vhosts', { name: 'x', connectionLimit: -1 }, 400, 'connectionLimit', /whole number from 0/],
    ['POST', '/vhosts', { name: 'x', connectionLimit: null }, 400, 'connectionLimit', /cannot be null/],
    ['POST', '/vhosts', { name: 'x', domains: 'a.example' }, 400, 'domains', /must be a list/],
    ['POST', '/vhosts', { name: 'x', domains: ['a.example:80'] }, 400, 'domains', /host name/],
    [
      'POST',
      '/vhosts',
      { name: 'x', hostPorts: [{ address: '*', port: 70_000 }] },
      400,
      'hostPorts.0.port',
      /1 to 65535/,
    ],
    [
      'POST',
      '/vhosts',
      { name: 'x', hostPorts: [{ address: 'here', port: 1 }] },
      400,
      'hostPorts.0.address',
      /IP address/,
    ],
    ['POST', '/vhosts', { name: 'x', hostPorts: [[]] }, 400, 'hostPorts', /object/],
    ['POST', '/vhosts', { name: 'x', hostPorts: [null] }, 400, 'hostPorts', /object/],
    ['POST', APPLICATIONS, { ...application, streamType: 'nope' }, 400, 'streamType', /one of .*live-lowlatency/],
    ['POST', APPLICATIONS, { ...application, publishKey: 'has a space' }, 400, 'publishKey', /letters, digits/],
    ['POST', APPLICATIONS, { ...application, properties: [] }, 400, 'properties', /object/],
    [
      'POST',
      APPLICATIONS,
      { ...application, properties: { flushInterval: '5' } },
      400,
      'properties.flushInterval',
      /whole/,
    ],
    ['POST', APPLICATIONS, { ...application, originUrls: ['rtmp://a/b'] }, 400, 'originUrls', /edge stream type/],
    ['POST', APPLICATIONS, { ...application, originUrls: ['http://a/b'] }, 400, 'originUrls.0', /wowz:/],
    [
      'POST',
      APPLICATIONS,
      { ...application, originUrls: ['wowz://a/b', 'wowz://a/'] },
      400,
      'originUrls.1',
      /an application/,
    ],
    ['POST', APPLICATIONS, { ...application, packetizers: ['webm'] }, 400, 'packetizers', /one of hls/],
    [
      'POST',
      APPLICATIONS,
      { ...application, modules: [{ name: 'mine' }] },
      400,
      'modules.0.name',
      /installed on a connected node/,
    ],
    ['POST', APPLICATIONS, { ...application, storageDir: '../other/content' }, 400, 'storageDir', /no "\.\."/],
    [
      'POST',
      APPLICATIONS,
      { ...application, accessLog: { fields: ['x-nope'] } },
      400,
      'accessLog.fields',
      /one of date/,
    ],
    ['POST', '/stream-types', { name: 'x', base: 'repeater' }, 400, 'base', /must be/],
    ['POST', '/webhooks', { url: 'file:///etc/passwd' }, 400, 'url', /http/],
    ['POST', '/api-keys', { name: 'x', scopes: ['key:write'] }, 400, 'scopes', /one of/],
    ['POST', '/api-keys', { name: 'x', scopes: ['vhost:read'], expiresAt: '2020-01-01' }, 400, 'expiresAt', /future/],
    ['POST', '/licence-keys', { edition: 'trial', expiresAt: '2099-02-30' }, 400, 'expiresAt', /a date/],
    ['POST', '/licence-keys', { connections: 5 }, 400, 'connections', /needs an edition/],
    ['POST', '/licences', { key: 'abc' }, 400, 'key', /not issued by this server/],
    ['PATCH', '/settings', { allowedRanges: ['10.0.0.0/33'] }, 400, 'allowedRanges', /range such as/],
    ['PATCH', '/nodes/local', { vhosts: ['absent'] }, 400, 'vhosts', /no vhost absent/],
    ['GET', '/counts?stream=cam', undefined, 400, 'application', /required/],
    ['GET', '/usage?from=yesterday', undefined, 400, 'from', /a date/],
    ['PATCH', `${APPLICATIONS}/vod`, { name: 'live' }, 409, 'name', /taken/],
    ['POST', '/users', { ...user, role: 'tenant' }, 400, 'vhost', /required/],
    ['POST', '/users', { ...user, role: 'admin', vhost: '_defaultVHost_' }, 400, 'vhost', /left out/],
    ['POST', '/users', { ...user, role: 'admin', password: 'short' }, 400, 'password', /8 to 1024/],
    ['GET', '/vhosts?limit=0', undefined, 400, 'limit', /1 to 500/],
    ['GET', '/vhosts?cursor=!!', undefined, 400, 'cursor', /nextCursor/],
  ] as const)('%s %s with %j', async ([method, path, body, status, field, cause]) => {
    const reply = await running.api.rest(method, path, body);
    expect(reply.headers.get('content-type')).toMatch(/^application\/problem\+json/);
    expect(reply).toMatchObject({
      status,
      body: { status, title: expect.any(String), errors: [{ field, message: expect.stringMatching(cause) }] },
    });
  });

  it.for([
    ['/vhosts', '{"name": secret}', 400, /^The body is not a valid JSON object\.$/],
    ['/vhosts', '[]', 400, /not a list/],
    ['/vhosts/absent/applications', JSON.stringify(application), 404, /no vhost "absent"/],
    ['/vhosts/%E0%00/applications', '{}', 400, /decode/],
    ['/absent', '{}', 404, /Cannot POST/],
  ] as const)('or else just the cause (%#)', async ([path, body, status, cause]) => {
    expect(await running.api.rest('POST', path, body)).toMatchObject({
      status,
      body: { status, detail: expect.stringMatching(cause) },
    });
  });

  it('and GraphQL errors carry the same', async () => {
    const { errors } = await running.api.graphql('mutation { createVhost(input: { name: "a b" }) { id } }');
    expect(errors).toMatchObject([
      { extensions: { code: 'BAD_USER_INPUT', status: 400, errors: [{ field: 'name' }] } },
    ]);
  });
});

describe('the admin port refuses', () => {
  it('a GraphQL query that could return too much', async () => {
    const query = 'query($n: Int) { vhosts(limit: $n) { items { applications(limit: $n) { items { name } } } } }';
    expect((await running.api.graphql(query, { n: 500 })).errors[0].message).toMatch(/past the limit of 100000/);
    expect((await running.api.graphql(query, { n: 100 })).errors).toBeUndefined();
    expect((await running.api.graphql(query, { n: 'x' })).errors[0].extensions.code).toBe('BAD_USER_INPUT');
  });
});

it('tells which stream types pull', async () => {
  const pulls = async (name: string) => (await running.api.ok('GET', `/stream-types/${name}`)).pullsOnDemand;
  expect([await pulls('rtp-live'), await pulls('live')]).toEqual([true, false]);
});

it("empties a stream type's description", async () => {
  await running.api.ok('POST', '/stream-types', { name: 'described', base: 'live', description: 'For now.' });
  expect((await running.api.ok('PATCH', '/stream-types/described', { description: '' })).description).toBe('');
});
