import { beforeAll, describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { type Operation, operationsOf, routesOf } from './support/operations.js';
import { RtmpClient } from './support/rtmp-client.js';
import { useServer } from './support/server.js';
import { addTenants, INPUTS, THEIRS } from './support/two-tenants.js';
import { until } from './support/until.js';

// These tests read the server's own OpenAPI document and GraphQL schema, so they cover whatever is added to either.

const running = useServer(['--max-idle-seconds', '600', '--max-graphql-cost', '1000000', '--max-job-attempts', '1']);
const PUBLIC_ROUTES = [
  'GET /',
  'GET /ServerVersion',
  'GET /api/v1/downloads/{ticket}',
  'GET /clientaccesspolicy.xml',
  'GET /crossdomain.xml',
  'GET /healthz',
  'GET /readyz',
  'POST /api/v1/auth/login',
];
/** These change nothing but the caller's own login. */
const OWN_ACCOUNT = /logout$|auth\/password$|^changePassword/;
/** A tenant makes these in its own vhost, which no part of the request names. */
const OWN_PUBLISHER = /^POST \/v2\/servers\/\w+\/publishers/;

let callers: Record<string, ApiClient>;
let operations: Operation[];
let secrets: RegExp;
let theirPublisher: RtmpClient;

/** Every change is audited, as a test below shows, so an audit log that stays the same means that nothing changed. */
const auditLog = async () => (await running.api.ok('GET', '/audit?limit=500')).items;
const walked = () => operations.filter(({ name }) => !OWN_ACCOUNT.test(name));

beforeAll(async () => {
  ({ callers, secrets, theirPublisher } = await addTenants(running));
  operations = await operationsOf(running);
});

describe('every route, GraphQL field and subscription', () => {
  it('declares an access rule, and few are public', async () => {
    const routes = await routesOf(running);
    expect(routes.filter(({ details }) => !details['x-permission'])).toEqual([]);
    const open = routes.filter(({ details }) => details['x-permission'] === 'public');
    expect(open.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(PUBLIC_ROUTES);
  });

  it('answers an admin who reads, with what the others must not see', async () => {
    const texts = [];
    for (const { name, call } of operations.filter(({ isWrite }) => !isWrite)) {
      const { status, text } = await call(running.api);
      expect(status, `${name}: ${text}`).toBe(200);
      texts.push(text);
    }
    expect(texts.filter((text) => secrets.test(text)).length).toBeGreaterThan(5);
    expect(texts.filter((text) => text.includes('b-vhost')).length).toBeGreaterThan(40);
  });

  it.for([undefined, 'made-up', 'millrace_made-up'])('refuses the token %s', async (token) => {
    for (const { name, call } of operations)
      expect((await call(new ApiClient(running.server.adminUrl, token))).status, name).toBe(401);
  });

  it.for(['tenantA', 'keyForA'])("lets %s neither see nor change what is tenant B's", async (caller) => {
    const before = await auditLog();
    const theirs = new RegExp(
      [
        /\bb-(vhost|app|secret|domain|user|node|key|stream|file|publisher|template)|_defaultVHost_/.source,
        THEIRS.apiKey,
        THEIRS.webhook,
        THEIRS.licence,
        THEIRS.connection,
        THEIRS.recorder,
        THEIRS.recording,
        THEIRS.fileTranscode,
      ].join('|'),
    );
    for (const { name, namesTheirs, isWrite, call } of walked()) {
      if (OWN_PUBLISHER.test(name)) continue;
      const { status, text } = await call(callers[caller]);
      expect(namesTheirs || isWrite ? [403, 404] : [200, 403], name).toContain(status);
      if (status === 200) expect(text, name).not.toMatch(theirs);
    }
    expect(await auditLog()).toEqual(before);
    await theirPublisher.settle();
  });

  it.for(['tenant-readonly', 'admin-readonly'])('lets %s change nothing and see no secret', async (role) => {
    const before = await auditLog();
    for (const { name, isWrite, call } of walked()) {
      const { status, text } = await call(callers[role]);
      expect(isWrite ? [403] : role === 'admin-readonly' ? [200] : [200, 403], name).toContain(status);
      expect(text, name).not.toMatch(secrets);
    }
    expect(await auditLog()).toEqual(before);
    await theirPublisher.settle();
  });

  it("gives a tenant the same answer for another's vhost as for none", async () => {
    const answer = async (vhost: string) =>
      JSON.stringify((await callers.tenantA.rest('GET', `/vhosts/${vhost}/applications/b-app`)).body);
    expect(await answer('b-vhost')).toBe((await answer('z-vhost')).replace('z-vhost', 'b-vhost'));
  });

  it("audits each of an admin's changes, and logs no secret", async () => {
    const terms = { edition: 'perpetual', addOns: { transcoder: 1 } };
    INPUTS.InstallLicenceInput = await running.api.ok('POST', '/licence-keys', terms);
    // REST v2 would change the same objects again. Its own tests check the audit log after each request.
    const writes = walked().filter(({ name }) => /^(POST|PUT|PATCH|DELETE) (?!\/v2\/)/.test(name));
    // What a deletion takes along with it goes first.
    const rank = ({ name }) =>
      [
        'DELETE /api/v1/vhosts/{vhost}/applications/{application}/',
        'DELETE /api/v1/vhosts/{vhost}/',
        'DELETE /api/v1/users/{username}/',
        'DELETE /api/v1/users/',
        'DELETE /api/v1/vhosts/',
      ].findIndex((start) => name.startsWith(start));
    const deletionsLast = [
      ...writes.filter(({ name }) => !name.startsWith('DELETE')),
      ...writes.filter(({ name }) => name.startsWith('DELETE')).sort((a, b) => rank(a) - rank(b)),
    ];
    for (const { name, call } of deletionsLast) {
      // A store can't be deleted while it is exported.
      await until('the export', async () =>
        (await running.api.ok('GET', '/jobs?type=export')).items.every(({ state }) => state === 'done'),
      );
      const before = (await auditLog()).length;
      const { status, text } = await call(running.api);
      expect(status, `${name}: ${text}`).toBeLessThan(300);
      // Signing a URL or a link changes nothing.
      expect((await auditLog()).length, name).toBe(before + (/(signed-urls|download-links)$/.test(name) ? 0 : 1));
    }
    expect(JSON.stringify(await auditLog()) + running.server.stderr).not.toMatch(
      new RegExp(`${secrets.source}|intruder password`),
    );
  });
});
