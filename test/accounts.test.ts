import { describe, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { DEFAULT_VHOST, PASSWORD, useServer } from './support/server.js';
import { subscribe } from './support/subscriptions.js';
import { Tenant } from './support/tenant.js';

const running = useServer();
const statusOf = async (client: ApiClient, method = 'GET', path = '/vhosts', body?: object) =>
  (await client.rest(method, path, body)).status;
async function keyOf(owner: ApiClient, settings: object) {
  const key = await owner.ok('POST', '/api-keys', { name: 'a script', ...settings });
  return { ...key, client: new ApiClient(owner.url, key.token) };
}

describe.concurrent('a token', () => {
  it('expires when it was asked to', async ({ expect }) => {
    const { token } = await running.api.ok('POST', '/auth/login', {
      username: 'admin',
      password: PASSWORD,
      expiresInSeconds: 2,
    });
    const client = new ApiClient(running.api.url, token);
    await expect.poll(() => statusOf(client)).toBe(401);
  });

  it('can be revoked by an admin, which ends its subscriptions too', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const client = await tenant.login();
    const counts = subscribe(client, 'subscription { counts { connections } }');
    await expect.poll(() => counts.values.length).toBeGreaterThan(0);
    await running.api.ok('DELETE', `/users/${tenant.name}-tenant/tokens`);
    expect(await statusOf(client)).toBe(401);
    await expect.poll(() => counts.failure?.code).toBe(4403);
  });

  it("survives its user's own change of password, unlike the user's others", async ({ expect }) => {
    const first = await running.api.as('changer', 'admin-readonly');
    const second = await ApiClient.login(first.url, 'changer', 'changer password');
    const change = (currentPassword: string) =>
      statusOf(first, 'POST', '/auth/password', { currentPassword, newPassword: 'a new password' });
    expect([await change('wrong'), await change('changer password')]).toEqual([400, 204]);
    expect([await statusOf(first), await statusOf(second)]).toEqual([200, 401]);
    await ApiClient.login(first.url, 'changer', 'a new password');
  });

  it('goes with its vhost, even if the name is used again', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const client = await tenant.login();
    await running.api.ok('DELETE', tenant.path);
    await running.api.ok('POST', '/vhosts', { name: tenant.name });
    expect(await statusOf(client)).toBe(401);
  });
});

describe.concurrent('an API key', () => {
  it('can do what its scopes say until it is deleted, and is shown once', async ({ expect }) => {
    const owner = await (await Tenant.open(running)).login();
    const { id, token, client } = await keyOf(owner, { scopes: ['vhost:read'] });
    expect([await statusOf(client), await statusOf(client, 'GET', '/streams')]).toEqual([200, 403]);
    const { items } = await owner.ok('GET', '/api-keys');
    expect([items.map((key) => key.id), JSON.stringify(items).includes(token)]).toEqual([[id], false]);
    await owner.ok('DELETE', `/api-keys/${id}`);
    expect(await statusOf(client)).toBe(401);
  });

  it('is never worth more than its owner', async ({ expect }) => {
    const tenant = await Tenant.open(running);
    const owner = await tenant.login();
    expect(await statusOf(owner, 'POST', '/api-keys', { name: 'x', scopes: ['user:write'] })).toBe(400);
    const { client } = await keyOf(owner, { scopes: ['application:write'] });
    const edit = () => statusOf(client, 'PATCH', `${tenant.path}/applications/live`, {});
    expect(await edit()).toBe(200);
    await running.api.ok('PATCH', `/users/${tenant.name}-tenant`, { role: 'tenant-readonly' });
    expect(await edit()).toBe(403);
    await running.api.ok('PATCH', `/users/${tenant.name}-tenant`, { vhost: '_defaultVHost_' });
    expect(await edit()).toBe(401);
  });

  it('expires', async ({ expect }) => {
    const { client } = await keyOf(running.api, {
      scopes: ['vhost:read'],
      expiresAt: new Date(Date.now() + 4000).toISOString(),
    });
    await expect.poll(() => statusOf(client)).toBe(401);
  });
});

it.concurrent('the audit log says who changed what, and with which key', async ({ expect }) => {
  const tenant = await Tenant.open(running);
  const owner = await tenant.login();
  const { client } = await keyOf(owner, { scopes: ['application:write'] });
  await client.ok('PATCH', `${tenant.path}/applications/live`, { connectionLimit: 7, publishKey: 'a-new-secret' });
  expect((await owner.ok('GET', '/audit')).items).toMatchObject([
    {
      username: `${tenant.name}-tenant`,
      apiKey: 'a script',
      remoteAddress: null,
      action: 'application.update',
      target: `${tenant.name}/live`,
      changes: expect.arrayContaining([
        { field: 'connectionLimit', value: '7' },
        { field: 'publishKey', value: '***' },
      ]),
    },
    { action: 'api-key.create' },
    { action: 'application.create', username: 'admin' },
    { action: 'vhost.create' },
  ]);
});

describe.concurrent('of two edits from one reading, the second fails', () => {
  it.for([`${DEFAULT_VHOST}/applications/live`, DEFAULT_VHOST, '/users/admin', '/nodes/local', '/settings'])(
    'at %s, by ETag',
    async (path, { expect }) => {
      const { api } = running;
      const headers = { 'if-match': (await api.rest('GET', path)).headers.get('etag') };
      const replies = await Promise.all([api.rest('PATCH', path, {}, headers), api.rest('PATCH', path, {}, headers)]);
      const [won, lost] = replies.sort((a, b) => a.status - b.status);
      expect([won.status, won.headers.get('etag'), lost.status, lost.body.errors[0].field]).toEqual([
        200,
        '"2"',
        412,
        'version',
      ]);
      if (path !== '/settings') expect((await api.rest('DELETE', path, undefined, headers)).status).toBe(412);
    },
  );

  it('in GraphQL, by version', async ({ expect }) => {
    const { name } = await Tenant.open(running);
    const edit = (limit: number) =>
      running.api.graphql(
        `mutation { updateVhost(name: "${name}", version: 1, input: { connectionLimit: ${limit} }) { version } }`,
      );
    expect(await edit(5)).toEqual({ data: { updateVhost: { version: 2 } } });
    expect((await edit(6)).errors).toMatchObject([{ extensions: { code: 'PRECONDITION_FAILED' } }]);
    expect((await running.api.ok('GET', `/vhosts/${name}`)).connectionLimit).toBe(5);
  });
});

it.concurrent('users can be listed by vhost', async ({ expect }) => {
  await running.api.ok('POST', '/vhosts', { name: 'staffed' });
  await running.api.as('staffer', 'tenant', 'staffed');
  expect((await running.api.graphql('{ users(vhost: "staffed") { items { username } } }')).data.users.items).toEqual([
    { username: 'staffer' },
  ]);
  expect(await statusOf(running.api, 'GET', '/users?vhost=absent')).toBe(404);
});

it.concurrent('a token or a key is told what it may do', async ({ expect }) => {
  const reader = await running.api.as('onlooker', 'tenant-readonly', '_defaultVHost_');
  const { permissions } = await reader.ok('GET', '/auth/permissions');
  expect(permissions).toContain('stream:read');
  expect(permissions.filter((each) => /:write|^user/.test(each))).toEqual([]);
  const { token } = await running.api.ok('POST', '/api-keys', { name: 'narrow', scopes: ['metrics:read'] });
  expect((await new ApiClient(reader.url, token).graphql('{ permissions }')).data).toEqual({
    permissions: ['metrics:read'],
  });
});
