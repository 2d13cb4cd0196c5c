import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildClientSchema, getIntrospectionQuery, getNamedType, isLeafType, isNonNullType } from 'graphql';
import { beforeAll, describe, expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { selfSigned } from './support/certificates.js';
import { AppClient } from './support/app-client.js';
import { clip } from './support/clips.js';
import { RtmpClient } from './support/rtmp-client.js';
import { freePort, ROOT, useServer } from './support/server.js';
import { subscribe } from './support/subscriptions.js';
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
/** These are sent like writes, but change nothing and need only the right to read. */
const DOWNLOAD_LINK = /download-links$|^create\w+Download$/;

/** Tenant B's objects, and the operator's, by the name of the parameter that takes each. */
const THEIRS = {
  vhost: 'b-vhost',
  application: 'b-app',
  username: 'b-user',
  node: 'b-node',
  streamType: 'custom',
  path: 'b-file.smil',
  apiKey: '',
  webhook: '',
  licence: '',
  connection: '',
  recorder: '',
  recording: '',
  job: '',
  dvrStore: '',
  sharedObject: '',
  source: '',
  pushTarget: '',
  channel: '',
  publisher: 'b-publisher',
  streamKey: '',
  certificate: '',
  transcoderTemplate: 'b-template',
  fileTranscode: '',
  stream: 'b-stream',
};
/** Wowza's REST v2 knows some by other names. */
const THEIRS_IN_V2 = {
  instance: '_definst_',
  streamFile: 'b-file',
  smilFile: 'b-file',
  entry: 'b-entry',
  storeName: 'b-stream-before.0',
  staffUser: 'auditor',
};
/** A tenant makes these in its own vhost, which no part of the request names. */
const OWN_PUBLISHER = /^POST \/v2\/servers\/\w+\/publishers/;
/** A valid body for each input type that has required fields. A new one must be added here. */
const INPUTS = {
  ChangePasswordInput: { currentPassword: 'x', newPassword: 'long enough' },
  CreateApiKeyInput: { name: 'intruder', scopes: ['vhost:read'], vhost: THEIRS.vhost },
  CreateApplicationInput: { name: 'intruder', streamType: 'live' },
  CreateCertificateInput: { vhost: THEIRS.vhost, names: ['b-domain.example'] },
  CreateContentDownloadInput: { path: THEIRS.path },
  CreatePublisherInput: { username: 'intruder', password: 'intruder password' },
  CreateStreamKeyInput: { stream: 'intruder' },
  ReplaceCertificateInput: selfSigned('b-domain.example'),
  SignUrlsInput: { stream: 'b-stream' },
  CreateChannelInput: { stream: 'intruder' },
  CreatePushTargetInput: { stream: 'intruder', url: 'rtmp://localhost:1/a/b' },
  CreateSourceInput: { stream: 'intruder.stream' },
  CreateStreamTypeInput: { name: 'intruder', base: 'live' },
  CreateTranscoderTemplateInput: { name: 'intruder', encodes: [{ name: 'same' }] },
  CreateUserInput: { username: 'intruder', password: 'intruder password', role: 'admin' },
  CreateVhostInput: { name: 'intruder' },
  CreateWebhookInput: { url: 'http://localhost:1/', vhost: THEIRS.vhost },
  EnrolNodeInput: { name: 'intruder' },
  InstallLicenceInput: { key: 'x' },
  SaveAdaptiveSetInput: { renditions: [{ source: 'intruder' }] },
  PostCaptionInput: { text: 'intruder' },
  StartFileTranscodeInput: { path: 'b-file-next.mp4', template: 'audioonly' },
  StartRecorderInput: { stream: 'intruder' },
  IssueLicenceKeyInput: { edition: 'trial' },
};

/** Wowza's routes that change things take their input in the query, even by GET. */
const QUERIES = {
  '/streammanager/streamAction': '?action=resetStream&vhostName=b-vhost&appName=b-app&streamName=b-source',
};

/** And so do some that only read. */
const READ_QUERIES = { '/transcoderthumbnail': '?vhost=b-vhost&application=b-app&streamname=b-stream' };

interface Operation {
  name: string;
  isWrite: boolean;
  namesTheirs: boolean;
  call(client: ApiClient): Promise<{ status: number; text: string }>;
}

const callers: Record<string, ApiClient> = {};
let operations: Operation[];
let routes;
let secrets: RegExp;
let acmeCertificate: string;
let theirConnections: RtmpClient[];

async function restOperations(): Promise<Operation[]> {
  const { paths } = await running.api.ok('GET', '/openapi.json');
  routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, details]) => ({ path, method: method.toUpperCase(), details })),
  );
  return routes
    .filter(({ details }) => details['x-permission'] !== 'public')
    .flatMap(({ path, method, details }) => {
      const filters = details.parameters.some((parameter) => parameter.in === 'query' && parameter.name === 'vhost');
      return (filters ? ['', `?vhost=${THEIRS.vhost}`] : [QUERIES[path] ?? READ_QUERIES[path] ?? '']).map((query) => ({
        name: `${method} ${path}${query}`,
        // A stream file may hold a password, so reading one takes the right to write it.
        isWrite: (method !== 'GET' || path in QUERIES || path.includes('{streamFile}')) && !DOWNLOAD_LINK.test(path),
        // Stream types are the server's, and every tenant may read them.
        namesTheirs: /\{(?!streamType)|\?/.test(path + query),
        async call(client) {
          const input = details.requestBody?.content['application/json']?.schema.$ref?.split('/').pop();
          const theirs = path.endsWith('/renew') ? { certificate: acmeCertificate } : { ...THEIRS, ...THEIRS_IN_V2 };
          const filled = path.replace(/\{(\w+)\}/g, (_, name) => theirs[name] || expect.fail(`THEIRS lacks ${name}`));
          const { status, body } = await client.send(
            method,
            filled + query,
            details.requestBody && (INPUTS[input] ?? {}),
          );
          return { status, text: JSON.stringify(body) };
        },
      }));
    });
}

/** Every field that can be reached from a type, so that a nested resolver can't be a way round. */
function allFields(type) {
  if (isLeafType(type)) return '';
  const limit = (field) => (field.args.some(({ name }) => name === 'limit') ? '(limit: 9)' : '');
  return `{ ${Object.values<{ name; type }>(type.getFields())
    .map((field) => `${field.name}${limit(field)} ${allFields(getNamedType(field.type))}`)
    .join(' ')} }`;
}

/** Waits for a subscription's first value or its refusal, while something happens in each vhost. */
async function firstOf(client: ApiClient, query: string, variables) {
  const subscription = subscribe(client, query, variables);
  await until('a value or a refusal', async () => {
    for (const name of ['b', 'a']) await (await publisher(name, 'flicker')).close();
    return subscription.values.length > 0 || subscription.failure;
  });
  await subscription.close();
  const { failure, values } = subscription;
  return {
    status: !failure ? 200 : failure.code === 4403 ? 401 : failure.extensions?.status,
    text: JSON.stringify(values),
  };
}

async function graphqlOperations(): Promise<Operation[]> {
  const schema = buildClientSchema((await running.api.graphql(getIntrospectionQuery())).data);
  return [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()].flatMap((root) =>
    Object.values(root.getFields())
      .filter(({ name }) => name !== 'login')
      .flatMap((field) => {
        const needed = field.args.filter((arg) => isNonNullType(arg.type) || arg.name === 'limit');
        const filter = field.args.filter((arg) => arg.name === 'vhost' && !needed.includes(arg));
        const subject = Object.keys(THEIRS).find((kind) =>
          field.name.replace('disconnect', 'connection').toLowerCase().includes(kind.toLowerCase()),
        );
        const valueOf = ({ name, type }) => {
          if (name === 'limit') return 9;
          if (name === 'input') return INPUTS[getNamedType(type).name] ?? {};
          return THEIRS[name] || THEIRS[subject] || expect.fail(`THEIRS lacks ${name} of ${field.name}`);
        };
        return (filter.length > 0 ? [needed, [...needed, ...filter]] : [needed]).map((args) => {
          const list = (format) => (args.length > 0 ? `(${args.map(format).join()})` : '');
          const query = `${root.name.toLowerCase()}${list((arg) => `$${arg.name}: ${arg.type}`)} {
            ${field.name}${list((arg) => `${arg.name}: $${arg.name}`)} ${allFields(getNamedType(field.type))} }`;
          return {
            name: `${field.name}${list((arg) => arg.name)} in ${root.name}`.replace(/^logout.*/, 'logout'),
            isWrite: root.name === 'Mutation' && !DOWNLOAD_LINK.test(field.name),
            namesTheirs: subject !== 'streamType' && args.some(({ name }) => name !== 'input' && name !== 'limit'),
            async call(client) {
              const variables = Object.fromEntries(args.map((arg) => [arg.name, valueOf(arg)]));
              if (root.name === 'Subscription') return firstOf(client, query, variables);
              const reply = await client.graphql(query, variables);
              return { status: reply.errors ? reply.errors[0].extensions.status : 200, text: JSON.stringify(reply) };
            },
          };
        });
      }),
  );
}

async function publisher(tenant: string, name: string) {
  const client = await RtmpClient.ask(
    'publish',
    running.server.port,
    `${tenant}-app`,
    `${name}?key=${tenant}-secret-key`,
    `rtmp://${tenant}-domain.example/x`,
  );
  await client.status('NetStream.Publish.Start');
  return client;
}

/** Every change is audited, as a test below shows, so an audit log that stays the same means that nothing changed. */
const auditLog = async () => (await running.api.ok('GET', '/audit?limit=500')).items;
const walked = () => operations.filter(({ name }) => !OWN_ACCOUNT.test(name));

/** Tenant B gets a recording with a poster and a failed job, a DVR store that has ended, and a recorder for its stream. */
async function recordSomething() {
  const [{ api }, path] = [running, '/vhosts/b-vhost/applications/b-app'];
  const upload = {
    url: `http://localhost:${await freePort()}/?secret-path`,
    s3: { region: 'r', accessKeyId: 'a', secretAccessKey: 'secret-key' },
  };
  await api.ok('PATCH', path, { dvr: {}, recording: { upload }, properties: { reconnectGraceSeconds: 0 } });
  await api.ok('POST', `${path}/recorders`, { stream: 'b-stream-before' });
  const client = await publisher('b', 'b-stream-before');
  client.send((await clip()).tags);
  await client.close();
  const { id, jobs } = await until('their jobs', async () =>
    (await api.ok('GET', '/recordings')).items.find((each) => each.posterPath && each.jobs[2].state === 'failed'),
  );
  const [store] = (await api.ok('GET', `${path}/dvr-stores`)).items;
  const recorder = await api.ok('POST', `${path}/recorders`, { stream: 'b-stream' });
  Object.assign(THEIRS, { recorder: recorder.id, recording: id, job: jobs[2].id, dvrStore: store.id });
}

/** Tenant B gets a persistent shared object. */
async function shareSomething() {
  const client = await AppClient.open(running.server.port, 'b-app', { tcUrl: 'rtmp://b-domain.example/b-app' });
  await (await client.use('b-key', true)).set('slot', 1);
  await client.rtmp.close();
  THEIRS.sharedObject = (await running.api.ok('GET', '/vhosts/b-vhost/applications/b-app/shared-objects')).items[0].id;
}

/** Tenant B gets every kind of secret that the rules have. */
async function secureSomething() {
  const [{ tenantB }, path] = [callers, '/vhosts/b-vhost/applications/b-app'];
  const url = 'http://localhost:1/?secret-path';
  await tenantB.ok('PATCH', path, {
    publishing: { asksForLogin: false },
    secureToken: { sharedSecret: 'secret-key', previousSecret: 'secret-key' },
    authCallback: { url, roles: ['viewer'] },
    encryption: { keyService: { url, authorization: 'secret-key' } },
  });
  for (const owner of [path, '/vhosts/b-vhost', '/vhosts/_defaultVHost_']) {
    await running.api.ok('POST', `${owner}/publishers`, { username: THEIRS.publisher, password: 'secret-key' });
  }
  await running.api.ok('PATCH', '/settings', { acme: { directoryUrl: `http://127.0.0.1:${await freePort()}/` } });
  THEIRS.streamKey = (await tenantB.ok('POST', `${path}/stream-keys`, { stream: 'b-stream' })).id;
  THEIRS.certificate = (await tenantB.ok('POST', '/certificates', INPUTS.ReplaceCertificateInput)).id;
  acmeCertificate = (await tenantB.ok('POST', '/certificates', INPUTS.CreateCertificateInput)).id;
}

/** Tenant B gets a template, and a file's job that has ended. */
async function transcodeSomething() {
  const [{ tenantB }, path] = [callers, '/vhosts/b-vhost/applications/b-app'];
  const [name, encodes] = [THEIRS.transcoderTemplate, [{ name: 'sound', video: { codec: 'none' } }]];
  await tenantB.ok('POST', '/vhosts/b-vhost/transcoder-templates', { name, encodes });
  const [headers, body] = [{ authorization: `Bearer ${tenantB.token}` }, readFileSync(join(ROOT, 'assets/sample.mp4'))];
  for (const file of ['b-file-done.mp4', INPUTS.StartFileTranscodeInput.path]) {
    const upload = await fetch(`${tenantB.url}/api/v1${path}/content/${file}`, { method: 'PUT', headers, body });
    if (!upload.ok) throw new Error(await upload.text());
  }
  const { id } = await tenantB.ok('POST', `${path}/file-transcodes`, { path: 'b-file-done.mp4', template: name });
  await until('their job', async () => (await tenantB.ok('GET', `${path}/file-transcodes/${id}`)).state === 'done');
  THEIRS.fileTranscode = id;
}

beforeAll(async () => {
  const { api } = running;
  for (const name of ['a', 'b']) {
    await api.ok('POST', '/vhosts', { name: `${name}-vhost`, domains: [`${name}-domain.example`] });
    await api.ok('POST', `/vhosts/${name}-vhost/applications`, {
      name: `${name}-app`,
      streamType: 'live',
      publishKey: `${name}-secret-key`,
    });
  }
  callers.tenantA = await api.as('a-user', 'tenant', 'a-vhost');
  callers.tenantB = await api.as('b-user', 'tenant', 'b-vhost');
  callers['tenant-readonly'] = await api.as('b-reader', 'tenant-readonly', 'b-vhost');
  callers['admin-readonly'] = await api.as('auditor', 'admin-readonly');
  const { scopes } = (await api.ok('GET', '/openapi.json')).components.schemas.CreateApiKeyInput.properties;
  const tenantScopes = scopes.items.enum.filter(
    (scope) => !/^(user|node|settings)|^(vhost|licence|stream-type):write/.test(scope),
  );
  callers.keyForA = new ApiClient(
    api.url,
    (await api.ok('POST', '/api-keys', { name: 'for a', scopes: tenantScopes, vhost: 'a-vhost' })).token,
  );

  await api.ok('PUT', '/vhosts/b-vhost/applications/b-app/adaptive-sets/b-file', {
    renditions: [{ source: 'b-stream' }],
  });
  const mediaCacheSources = [
    { url: 'http://localhost:1/?secret-path', s3: { region: 'r', accessKeyId: 'a', secretAccessKey: 'secret-key' } },
  ];
  await api.ok('PATCH', '/vhosts/b-vhost/applications/b-app', { mediaCacheSources });
  const node = await api.ok('POST', '/nodes', { name: THEIRS.node });
  await api.ok('POST', '/stream-types', { name: THEIRS.streamType, base: 'live' });
  const apiKey = await callers.tenantB.ok('POST', '/api-keys', { name: 'b-key', scopes: ['vhost:read'] });
  const webhook = await callers.tenantB.ok('POST', '/webhooks', {
    url: `http://localhost:${await freePort()}/b-secret-path`,
  });
  const { key } = await api.ok('POST', '/licence-keys', { edition: 'perpetual', addOns: { transcoder: 1 } });
  const licence = await api.ok('POST', '/licences', { key, vhost: THEIRS.vhost });
  await shareSomething();
  await recordSomething();
  const relay = async (kind: string, input: object) =>
    (await callers.tenantB.ok('POST', `/vhosts/b-vhost/applications/b-app/${kind}`, { isStarted: false, ...input })).id;
  Object.assign(THEIRS, {
    source: await relay('sources', { stream: 'b-source', url: 'rtsp://user:secret-key@localhost:1/?t=secret-path' }),
    pushTarget: await relay('push-targets', {
      name: THEIRS_IN_V2.entry,
      stream: 'b-stream',
      url: 'rtmp://localhost:1/live/secret-key',
    }),
    channel: await relay('channels', { stream: 'b-channel' }),
  });
  await api.ok(
    'PUT',
    '/vhosts/b-vhost/applications/b-app/content/b-file.stream',
    'rtsp://user:secret-key@localhost:1/',
  );
  await secureSomething();
  await transcodeSomething();
  theirConnections = [await publisher('b', 'b-stream')];
  theirConnections[0].send((await clip()).tags);
  const connection = (await api.ok('GET', '/connections')).items[0];
  Object.assign(THEIRS, { apiKey: apiKey.id, webhook: webhook.id, licence: licence.id, connection: connection.id });
  await until(
    'their usage',
    async () => (await api.ok('GET', '/usage')).items.length > 0 && (await api.ok('GET', '/streams')).items.length > 0,
  );

  secrets = new RegExp(
    [
      'secret-key',
      'secret-path',
      'scrypt',
      'whsec_',
      'sk_[0-9a-f]',
      'PRIVATE KEY',
      node.token,
      apiKey.token,
      key.slice(0, 20),
    ].join('|'),
  );
  operations = [...(await restOperations()), ...(await graphqlOperations())];
});

describe('every route, GraphQL field and subscription', () => {
  it('declares an access rule, and few are public', () => {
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
    await theirConnections[0].settle();
  });

  it.for(['tenant-readonly', 'admin-readonly'])('lets %s change nothing and see no secret', async (role) => {
    const before = await auditLog();
    for (const { name, isWrite, call } of walked()) {
      const { status, text } = await call(callers[role]);
      expect(isWrite ? [403] : role === 'admin-readonly' ? [200] : [200, 403], name).toContain(status);
      expect(text, name).not.toMatch(secrets);
    }
    expect(await auditLog()).toEqual(before);
    await theirConnections[0].settle();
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
