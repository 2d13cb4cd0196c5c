import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ApiClient } from './api-client.js';
import { selfSigned } from './certificates.js';
import { AppClient } from './app-client.js';
import { clip } from './clips.js';
import { RtmpClient } from './rtmp-client.js';
import { freePort, ROOT, type Running } from './server.js';
import { until } from './until.js';

// Tenants A and B on one server. B has one of everything that the API can name, and every kind of secret.

/** Tenant B's objects, and the operator's, by the name of the parameter that takes each. */
export const THEIRS = {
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
export const THEIRS_IN_V2 = {
  instance: '_definst_',
  streamFile: 'b-file',
  smilFile: 'b-file',
  entry: 'b-entry',
  storeName: 'b-stream-before.0',
  staffUser: 'auditor',
};
/** Only a certificate from ACME can be renewed. */
export const THEIRS_FOR_RENEWAL = { certificate: '' };
/** A valid body for each input type that has required fields. A new one must be added here. */
export const INPUTS = {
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

export async function publisher(running: Running, tenant: string, name: string) {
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

/** Tenant B gets a recording with a poster and a failed job, a DVR store that has ended, and a recorder for its stream. */
async function recordSomething(running: Running) {
  const [{ api }, path] = [running, '/vhosts/b-vhost/applications/b-app'];
  const upload = {
    url: `http://localhost:${await freePort()}/?secret-path`,
    s3: { region: 'r', accessKeyId: 'a', secretAccessKey: 'secret-key' },
  };
  await api.ok('PATCH', path, { dvr: {}, recording: { upload }, properties: { reconnectGraceSeconds: 0 } });
  await api.ok('POST', `${path}/recorders`, { stream: 'b-stream-before' });
  const client = await publisher(running, 'b', 'b-stream-before');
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
async function shareSomething(running: Running) {
  const client = await AppClient.open(running.server.port, 'b-app', { tcUrl: 'rtmp://b-domain.example/b-app' });
  await (await client.use('b-key', true)).set('slot', 1);
  await client.rtmp.close();
  THEIRS.sharedObject = (await running.api.ok('GET', '/vhosts/b-vhost/applications/b-app/shared-objects')).items[0].id;
}

/** Tenant B gets every kind of secret that the rules have. */
async function secureSomething(running: Running, tenantB: ApiClient) {
  const path = '/vhosts/b-vhost/applications/b-app';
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
  THEIRS_FOR_RENEWAL.certificate = (await tenantB.ok('POST', '/certificates', INPUTS.CreateCertificateInput)).id;
}

/** Tenant B gets a template, and a file's job that has ended. */
async function transcodeSomething(tenantB: ApiClient) {
  const path = '/vhosts/b-vhost/applications/b-app';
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

/** Fills in `THEIRS`. Returns a client for each kind of caller, B's running publisher, and a pattern of the secrets. */
export async function addTenants(running: Running) {
  const { api } = running;
  const callers: Record<string, ApiClient> = {};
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
  await shareSomething(running);
  await recordSomething(running);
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
  await secureSomething(running, callers.tenantB);
  await transcodeSomething(callers.tenantB);
  const theirPublisher = await publisher(running, 'b', 'b-stream');
  theirPublisher.send((await clip()).tags);
  const connection = (await api.ok('GET', '/connections')).items[0];
  Object.assign(THEIRS, { apiKey: apiKey.id, webhook: webhook.id, licence: licence.id, connection: connection.id });
  await until(
    'their usage',
    async () => (await api.ok('GET', '/usage')).items.length > 0 && (await api.ok('GET', '/streams')).items.length > 0,
  );

  const secrets = new RegExp(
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
  return { callers, theirPublisher, secrets };
}
