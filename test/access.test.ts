import { buildClientSchema, getIntrospectionQuery, getNamedType, isLeafType, isNonNullType } from 'graphql';
import { beforeAll, describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { useServer } from './support/server.js';

const running = useServer();
const PUBLIC_ROUTES = ['GET /healthz', 'GET /readyz', 'POST /api/v1/auth/login'];

/** Tenant B's objects, by the name of the path parameter or argument that takes each. */
const THEIRS = { vhost: 'b', application: 'b-app', username: 'b-user', node: 'b-node' };
/** A valid body for each input type that has required fields. A new one must be added here. */
const INPUTS = {
  CreateApplicationInput: { name: 'intruder', streamType: 'live' },
  CreateUserInput: { username: 'intruder', password: 'intruder password', role: 'admin' },
  CreateVhostInput: { name: 'intruder' },
  EnrolNodeInput: { name: 'intruder' },
};

interface Operation {
  name: string;
  isWrite: boolean;
  namesTheirs: boolean;
  call(client: ApiClient): Promise<{ status: number; text: string }>;
}

const callers: Record<string, ApiClient> = {};
let operations: Operation[];
let routes;

async function restOperations(): Promise<Operation[]> {
  const { paths } = await running.api.ok('GET', '/openapi.json');
  routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, details]) => ({ path, method: method.toUpperCase(), details })),
  );
  return routes
    .filter(({ details }) => details['x-permission'] !== 'public')
    .map(({ path, method, details }) => ({
      name: `${method} ${path}`,
      isWrite: method !== 'GET',
      namesTheirs: path.includes('{'),
      async call(client) {
        const input = details.requestBody?.content['application/json'].schema.$ref.split('/').pop();
        const filled = path.replace(/\{(\w+)\}/g, (_, name) => THEIRS[name] ?? expect.fail(`THEIRS lacks ${name}`));
        const { status, body } = await client.send(method, filled, input && (INPUTS[input] ?? {}));
        return { status, text: JSON.stringify(body) };
      },
    }));
}

/** Every field that can be reached from a type, so that a nested resolver can't be a way round. */
function allFields(type, depth = 0) {
  if (isLeafType(type)) return '';
  const fields = Object.values<{ name; type; args }>(type.getFields()).filter(
    (field) => depth < 7 || isLeafType(getNamedType(field.type)),
  );
  const limit = (field) => (field.args.some(({ name }) => name === 'limit') ? '(limit: 5)' : '');
  return `{ ${fields.map((field) => `${field.name}${limit(field)} ${allFields(getNamedType(field.type), depth + 1)}`).join(' ')} }`;
}

async function graphqlOperations(): Promise<Operation[]> {
  const schema = buildClientSchema((await running.api.graphql(getIntrospectionQuery())).data);
  return [schema.getQueryType(), schema.getMutationType()].flatMap((root) =>
    Object.values(root.getFields())
      .filter(({ name }) => name !== 'login')
      .map((field) => {
        const args = field.args.filter((arg) => isNonNullType(arg.type) || arg.name === 'limit');
        const subject = Object.keys(THEIRS).findLast((kind) => field.name.toLowerCase().includes(kind.toLowerCase()));
        const valueOf = ({ name, type }) => {
          if (name === 'limit') return 5;
          if (name === 'input') return INPUTS[getNamedType(type).name] ?? {};
          return THEIRS[name] ?? THEIRS[subject] ?? expect.fail(`THEIRS lacks ${name} of ${field.name}`);
        };
        const list = (format) => (args.length > 0 ? `(${args.map(format).join()})` : '');
        const query = `${root.name.toLowerCase()}${list((arg) => `$${arg.name}: ${arg.type}`)} {
          ${field.name}${list((arg) => `${arg.name}: $${arg.name}`)} ${allFields(getNamedType(field.type))} }`;
        return {
          name: field.name,
          isWrite: root.name === 'Mutation',
          namesTheirs: args.some(({ name }) => name !== 'input' && name !== 'limit'),
          async call(client) {
            const reply = await client.graphql(query, Object.fromEntries(args.map((arg) => [arg.name, valueOf(arg)])));
            return { status: reply.errors ? reply.errors[0].extensions.status : 200, text: JSON.stringify(reply) };
          },
        };
      }),
  );
}

/** All that an admin can read. */
const everything = () =>
  Promise.all(operations.filter(({ isWrite }) => !isWrite).map((operation) => operation.call(running.api)));

beforeAll(async () => {
  const { api } = running;
  for (const name of ['a', 'b']) {
    await api.ok('POST', '/vhosts', { name, domains: [`${name}-domain.example`] });
    await api.ok('POST', `/vhosts/${name}/applications`, {
      name: `${name}-app`,
      streamType: 'live',
      publishKey: `${name}-secret-key`,
    });
  }
  await api.ok('POST', '/nodes', { name: THEIRS.node });
  callers.tenantA = await api.as('a-user', 'tenant', 'a');
  callers.tenantB = await api.as('b-user', 'tenant', 'b');
  callers['tenant-readonly'] = await api.as('b-reader', 'tenant-readonly', 'b');
  callers['admin-readonly'] = await api.as('auditor', 'admin-readonly');
  operations = [...(await restOperations()), ...(await graphqlOperations())];
});

/** Logging out would end the walk. It changes nothing but the caller's own token. */
const withoutLogout = () => operations.filter(({ name }) => !name.endsWith('logout'));

describe('every route and GraphQL field', () => {
  it('declares an access rule, and few are public', () => {
    expect(routes.filter(({ details }) => !details['x-permission'])).toEqual([]);
    const open = routes.filter(({ details }) => details['x-permission'] === 'public');
    expect(open.map(({ method, path }) => `${method} ${path}`).sort()).toEqual(PUBLIC_ROUTES);
  });

  it('answers an admin who reads', async () => {
    const replies = await everything();
    expect(replies.filter(({ status }) => status !== 200)).toEqual([]);
    expect(replies.filter(({ text }) => text.includes('b-secret-key')).length).toBeGreaterThan(3);
  });

  it.for([undefined, 'made-up'])('refuses the token %s', async (token) => {
    for (const { name, call } of operations) {
      expect([name, (await call(new ApiClient(running.server.adminUrl, token))).status]).toEqual([name, 401]);
    }
  });

  it('lets tenant A neither see nor change what is tenant B', async () => {
    const before = await everything();
    for (const { name, namesTheirs, isWrite, call } of withoutLogout()) {
      const { status, text } = await call(callers.tenantA);
      expect(namesTheirs || isWrite ? [403, 404] : [200, 403], name).toContain(status);
      expect(text, name).not.toMatch(/b-app|b-secret|b-domain|b-user|b-node|_defaultVHost_/);
    }
    expect(await everything()).toEqual(before);
  });

  it.for(['tenant-readonly', 'admin-readonly'])('lets %s change nothing and see no secret', async (role) => {
    const before = await everything();
    for (const { name, isWrite, call } of withoutLogout()) {
      const { status, text } = await call(callers[role]);
      expect(isWrite ? [403] : role === 'admin-readonly' ? [200] : [200, 403], name).toContain(status);
      expect(text, name).not.toMatch(/secret-key|scrypt/);
    }
    expect(await everything()).toEqual(before);
  });
});

describe('a tenant', () => {
  it("gets the same answer for another's vhost as for none", async () => {
    const answer = async (vhost: string) =>
      JSON.stringify((await callers.tenantA.rest('GET', `/vhosts/${vhost}/applications/b-app`)).body);
    expect(await answer('b')).toBe((await answer('z')).replace('"z', '"b'));
  });

  it('manages its own applications, and not its limits', async () => {
    expect(
      (await callers.tenantB.rest('POST', '/vhosts/b/applications', { name: 'own', streamType: 'live' })).status,
    ).toBe(201);
    expect((await callers.tenantB.rest('PATCH', '/vhosts/b', { connectionLimit: 0 })).status).toBe(403);
  });

  it('loses its access with its vhost, even if the name is used again', async () => {
    await running.api.ok('DELETE', '/vhosts/a');
    await running.api.ok('POST', '/vhosts', { name: 'a' });
    expect((await callers.tenantA.rest('GET', '/vhosts/a')).status).toBe(401);
    expect((await running.api.ok('GET', '/vhosts/a/applications')).items).toEqual([]);
  });
});
