import { readFileSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { describeAction } from '../apps/console/pages/audit/wording.js';
import { clip } from './support/clips.js';
import { MARKUP, useConsole } from './support/console.js';
import { decode } from './support/ffmpeg.js';
import { SMALL } from './support/live-runs.js';
import { mockOrigin, S3 } from './support/mock-origin.js';
import { RtmpClient } from './support/rtmp-client.js';
import { scratchPath } from './support/scratch.js';
import { modulesFolder } from './support/security.js';
import { DEFAULT_VHOST, KEY, Millrace, startServer, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';
import { application as applicationXml, writeTree } from './support/wowza-tree.js';

const modules = modulesFolder({
  'doorman.js': `export default {
    description: 'Asks viewers for a word.',
    isForTenants: true,
    properties: {
      word: { type: 'string', isSecret: true },
      greeting: { type: 'string', default: 'Hello' },
      tries: { type: 'number', default: 3 },
      isStrict: { type: 'boolean', default: false },
    },
    onPlay: ({ query }, { properties }) => (query.word === properties.word ? undefined : { refuse: 'No.' }),
  };`,
  'billing.js': `export default { properties: { account: { type: 'string' } } };`,
});
const running = useServer(['--modules', modules]);
const open = useConsole(running);

// Each test is a long walk through the pages, which a busy machine takes slowly.
vi.setConfig({ testTimeout: 400_000 });

const S3_FORM = { Region: S3.region, 'Access key ID': S3.accessKeyId, 'Secret access key': S3.secretAccessKey };

async function show(tab, section) {
  await tab.follow(section, tab.page.getByRole('navigation', { name: 'Sections' }));
  await tab.page.locator('.tabs [aria-current]', { hasText: section }).waitFor();
  await tab.settled();
}

async function save(tab, title, values = {}) {
  const card = tab.card(title);
  await tab.fill(values, card);
  await tab.click('Save', card);
  await card
    .getByRole('button', { name: 'Discard changes' })
    .waitFor({ state: 'hidden' })
    .catch(async () => expect.fail(await card.innerText()));
}

async function publishes(tenant, name) {
  const client = await RtmpClient.ask('publish', tenant.port, 'live', name);
  const { code } = await until('an answer', () => client.statuses.find((each) => each.code.includes('Publish')));
  await client.close();
  return code === 'NetStream.Publish.Start';
}

it('a tenant makes an application, changes each kind of setting, renames it and deletes it', async () => {
  const tenant = await Tenant.open(running);
  const tab = await open(await tenant.login());
  const stored = (name = 'events') => running.api.ok('GET', `${tenant.path}/applications/${name}`);
  await tab.go('/applications');
  await tab.click('New application');
  await tab.fill({ Name: 'live' });
  await tab.click('Create');
  expect(await tab.errorAt('Name')).toBe('Name is already taken in this vhost.');
  expect(await tab.faults('application-new')).toEqual([]);
  await tab.fill({ Name: 'events' });
  await tab.submit('Create');
  await tab.card('Connect an encoder').waitFor();
  expect(await tab.faults('application')).toEqual([]);

  await show(tab, 'Delivery');
  expect(await tab.field('Segment length').getAttribute('placeholder')).toBe('2');
  await tab.fill({ 'Segment length': '31' });
  await tab.click('Save', tab.card('Tuning'));
  expect(await tab.errorAt('Segment length')).toMatch(/^Segment length .*30/);
  // Saving another card in the middle of an edit is no conflict.
  await save(tab, 'Formats', { 'HTTP-FLV': false });
  await save(tab, 'Tuning', { 'Segment length': '4', 'Start viewers at once': 'No' });
  await save(tab, 'Captions', { 'Languages of live captions': 'en\n de \n' });
  await save(tab, 'Origins and edges', { 'Key for edges': 'key-of-edges' });
  expect(await tab.faults('application-delivery')).toEqual([]);
  await save(tab, 'Tuning', { 'Start viewers at once': 'Default (Yes)' });

  await show(tab, 'Access');
  await save(tab, 'Who may watch', { 'Allowed sites': 'Example.com', 'Blocked addresses': '192.0.2.0/24' });
  await save(tab, 'Signed URLs', { 'Viewers need a signed URL': true });
  const { sharedSecret } = (await stored()).secureToken;
  await tab.fill({ 'Viewers need a signed URL': false });
  await save(tab, 'Signed URLs', { 'Viewers need a signed URL': true, Hash: 'SHA-512' });
  await save(tab, 'Encryption', { 'Encrypt HLS and DASH': true, 'Change the key every': '5' });
  await tab.click('Add alias');
  await save(tab, 'Aliases', { 'Name that is asked for': 'secret-*' });
  await tab.fill({ 'Ask my service before letting anyone in': true, 'Service URL': tenant.url('admit') });
  await tab.click('Save', tab.card('Callback'));
  expect(await tab.errorAt('Service URL')).toContain('127.0.0.1');
  expect(await tab.faults('application-access')).toEqual([]);

  await show(tab, 'Recording');
  await save(tab, 'Rewind (DVR)', { 'Let viewers rewind live streams': true, 'How far back': '90' });
  await tab.click('Change');
  await tab.fill({ 'Delete recordings after': '30' });
  await running.api.ok('PATCH', `${tenant.path}/applications/events`, { recording: { retentionSeconds: 86_400 } });
  await tab.click('Save');
  await tab.dialog.getByText('Someone else has changed this').waitFor();
  await tab.submit('Save');
  expect(await tab.faults('application-recording')).toEqual([]);

  await show(tab, 'Transcoding');
  const [template] = (await running.api.ok('GET', `${tenant.path}/transcoder-templates`)).items;
  await tab.fill({ 'Transcode live streams': true, Template: template.name });
  await tab.click('Add overlay');
  await save(tab, 'Transcoding', { Text: MARKUP });
  expect(await tab.faults('application-transcoding')).toEqual([]);

  await show(tab, 'General');
  await save(tab, 'Access log', { 'c-ip': true, date: true });
  await tab.fill({ 'Connection limit': '50' });
  await running.api.ok('PATCH', `${tenant.path}/applications/events`, { storageDir: 'theirs' });
  await tab.click('Save', tab.card('Limit and folder'));
  await tab.page.getByText('Someone else has changed this').waitFor();
  await save(tab, 'Limit and folder');
  await tab.click('Stop');
  await tab.submit('Stop');
  await tab.click('Change');
  await tab.fill({ Name: 'shows' });
  await tab.submit('Save');
  await tab.page.getByRole('heading', { name: 'shows' }).waitFor();
  const application = await stored('shows');
  expect(application.properties).toEqual({ hlsSegmentSeconds: 4 });
  expect(application).toMatchObject({
    streamType: 'live',
    isRunning: false,
    connectionLimit: 50,
    storageDir: 'theirs',
    httpStreamers: ['hls', 'dash', 'smooth', 'hds'],
    captions: { liveLanguages: ['en', 'de'] },
    edgeKey: 'key-of-edges',
    playing: { allowReferrers: ['example.com'], denyAddresses: ['192.0.2.0/24'] },
    secureToken: { sharedSecret, algorithm: 'SHA-512' },
    encryption: { hls: 'aes-128', rotationSegments: 5 },
    playAliases: [{ pattern: 'secret-*', target: null }],
    authCallback: null,
    dvr: { windowSeconds: 5400 },
    recording: { retentionSeconds: 30 * 86_400, makesPoster: true },
    transcoder: { template: template.name, streams: ['*'], overlays: [{ text: MARKUP, isEnabled: true }] },
    accessLog: { isEnabled: true, fields: ['c-ip', 'date'] },
  });

  await tab.click('Delete the application shows');
  await tab.submit('Delete');
  const listed = tab.page.getByRole('table', { name: 'Applications' }).getByRole('link');
  await expect.poll(() => listed.allInnerTexts()).toEqual(['live']);
  expect((await running.api.rest('GET', `${tenant.path}/applications/shows`)).status).toBe(404);
  expect(await tab.faults('applications')).toEqual([]);
});

it('keys, publishers and modules take effect, and a read-only user sees neither controls nor secrets', async () => {
  const tenant = await Tenant.open(
    running,
    {},
    { modules: [{ name: 'billing', properties: { account: 'of-the-operator' } }] },
  );
  const path = `${tenant.path}/applications/live`;
  const tab = await open(await tenant.login());
  await tab.go('/application', { name: 'live', tab: 'publishing' });
  await tab.click('Replace key');
  await tab.submit('Replace');
  await tab.click('Show Key');
  const key = await tab.field('Key').inputValue();
  expect([await publishes(tenant, `a?key=${KEY}`), await publishes(tenant, `b?key=${key}`)]).toEqual([false, true]);

  await tab.click('Add stream key');
  await tab.fill({ 'Stream name': 'guest' });
  await tab.submit('Add');
  await tab.click('Show Key of guest');
  const first = await tab.field('Key of guest').inputValue();
  await tab.click('Replace the key of guest');
  await tab.fill({ 'Accept the old key for': '60' });
  await tab.submit('Replace');
  await expect.poll(() => tab.field('Key of guest').inputValue()).not.toBe(first);
  expect(await publishes(tenant, first)).toBe(true);
  const [rotation] = (await running.api.ok('GET', `/audit?vhost=${tenant.name}&limit=1`)).items;
  expect(describeAction(rotation.action)).toBe('Replaced stream key');

  await tab.click('Add publisher');
  await tab.fill({ 'User name': 'van', Password: 'a long password' });
  await tab.submit('Add');
  await tab.click('Edit the publisher van');
  await tab.fill({ 'May watch': true });
  await tab.submit('Save');
  expect((await running.api.ok('GET', `${path}/publishers`)).items).toMatchObject([
    { username: 'van', mayPublish: true, mayPlay: true },
  ]);
  expect(await tab.faults('application-publishing')).toEqual([]);
  await tab.click('Delete the publisher van');
  await tab.submit('Delete');
  await tab.page.getByText('No named publishers').waitFor();

  await show(tab, 'General');
  await tab.click('Add doorman');
  await tab.fill({ word: 'sesame', tries: '2.5' });
  await tab.submit('Add');
  await tab.click('Edit doorman');
  await tab.fill({ greeting: MARKUP, tries: '', isStrict: 'Yes' });
  await tab.submit('Save');
  await tab.row(MARKUP).waitFor();
  expect(await tab.row('billing').getByRole('button').count()).toBe(0);
  expect(await tab.faults('application-general')).toEqual([]);
  expect((await running.api.ok('GET', path)).modules).toEqual([
    { name: 'billing', properties: { account: 'of-the-operator' } },
    { name: 'doorman', properties: { word: '***', greeting: MARKUP, isStrict: true } },
  ]);
  const statusOf = async (word) => (await fetch(tenant.url(`none/playlist.m3u8?word=${word}`))).status;
  expect([await statusOf('sesame'), await statusOf('***')]).toEqual([404, 403]);

  await running.api.ok('PATCH', path, { secureToken: { sharedSecret: 'between-us' }, dvr: { windowSeconds: 600 } });
  const reader = await open(await tenant.login('tenant-readonly'));
  await reader.go('/application', { name: 'live' });
  for (const section of await reader.page.locator('.tabs a').allInnerTexts()) {
    await show(reader, section);
    const main = reader.page.getByRole('main');
    const controls = main.locator('button:not([aria-label^=Copy]), input:not([readonly]), select, textarea');
    expect(await controls.count(), section).toBe(0);
    expect(await main.innerHTML(), section).not.toMatch(new RegExp(`${key}|sk_|between-us|of-the-operator`));
    if (section === 'Access') expect(await reader.faults('application-readonly')).toEqual([]);
  }
});

it('an edit of remote folders keeps the keys of the others, and a signed URL plays their file', async () => {
  const [shelf, film] = await Promise.all([
    Shelf.open(running, {}, { secureToken: {} }),
    clip({ ...SMALL, seconds: 2, extension: 'mp4' }),
  ]);
  const [bucket, other] = await Promise.all([
    mockOrigin({ 'film.mp4': readFileSync(film.path) }, true),
    mockOrigin({}),
  ]);
  const tab = await open(running.api);
  await tab.go('/application', { vhost: '_defaultVHost_', name: shelf.name, tab: 'delivery' });
  expect(await tab.page.locator('.tabs a').allInnerTexts()).toEqual(['Overview', 'Access', 'Delivery', 'General']);
  await tab.click('Add remote folder');
  await tab.fill({ 'Folder or bucket URL': bucket.url, 'Sign requests for S3': true, ...S3_FORM });
  expect(await tab.faults('application-remote-folder')).toEqual([]);
  await tab.submit('Add');
  await tab.click('Add remote folder');
  await tab.fill({ 'Folder or bucket URL': other.url, 'For names that start with': 'old' });
  await tab.click('Add');
  expect(await tab.errorAt('For names that start with')).toContain('end with /');
  await tab.fill({ 'For names that start with': 'old/' });
  await tab.submit('Add');
  await tab.click(/^Edit/, tab.row(S3.region));
  await tab.fill({ 'For names that start with': 's3/' });
  await tab.submit('Save');
  expect(await tab.faults('application-vod')).toEqual([]);

  await show(tab, 'Access');
  await tab.fill({ 'Stream or file': 'mp4:s3/film.mp4' });
  await tab.click('Sign');
  const url = await tab.field('HLS', tab.card('Sign a URL')).inputValue();
  expect((await decode(url)).video).toEqual(film.frames.video);
  expect((await fetch(url.replace(/\?.*/, ''))).status).toBe(403);

  await show(tab, 'General');
  await tab.click('Change');
  await tab.fill({ 'Stream type': 'live-record: Live streams, each of them recorded' });
  await tab.submit('Save');
  await show(tab, 'Delivery');
  await tab.row(S3.region).waitFor();
  await show(tab, 'Recording');
  await tab.click('Set up upload');
  await tab.fill({ 'Bucket URL': `${bucket.url}/kept`, ...S3_FORM });
  await tab.submit('Save');
  await tab.click('Change');
  await tab.fill({ 'Take a poster picture of each': false });
  await tab.submit('Save');
  expect((await running.api.ok('GET', shelf.path)).recording).toMatchObject({
    makesPoster: false,
    uploadUrl: expect.stringMatching(/\/kept$/),
  });
  await tab.click('Stop uploading');
  await tab.submit('Stop uploading');
  expect((await running.api.ok('GET', shelf.path)).recording.uploadUrl).toBeNull();
});

it('an edit keeps the hidden secrets of origins and pull aliases, and sets up a key service', async () => {
  const tenant = await Tenant.open(running, {}, { streamType: 'liverepeater-edge' });
  const path = `${tenant.path}/applications/live`;
  const origin = tenant.url('', 'rtmp').replace('/live/', '/origin');
  await running.api.ok('PATCH', path, { originUrls: [`${origin}?edgeKey=key-of-edges`] });
  const tab = await open(running.api);
  await tab.go('/application', { vhost: tenant.name, name: 'live', tab: 'delivery' });
  await save(tab, 'Origins and edges', { Origins: `${await tab.field('Origins').inputValue()}\n${origin}2` });
  expect((await running.api.ok('GET', path)).originUrls).toEqual([`${origin}?edgeKey=***`, `${origin}2`]);

  const pullAliases = [{ pattern: 'yard', url: `${origin}/yard?word=secret` }];
  await running.api.ok('PATCH', path, { streamType: 'rtp-live', originUrls: [], pullAliases });
  await show(tab, 'Access');
  await tab.page.reload();
  await tab.click('Add pull alias');
  const second = tab.page.getByRole('group', { name: 'pull alias 2' });
  await tab.fill({ 'Name that is asked for': 'door', 'URL to pull': `${origin}/door` }, second);
  await save(tab, 'Aliases');
  await tab.fill({
    'Encrypt HLS and DASH': true,
    'Keys come from': 'A DRM key service',
    'CPIX URL': tenant.url('cpix'),
  });
  await tab.click('Save', tab.card('Encryption'));
  expect(await tab.errorAt('HLS method')).toContain('with a key service');
  await save(tab, 'Encryption', { 'HLS method': 'cbcs' });
  await save(tab, 'Encryption', { FairPlay: false });
  expect(await running.api.ok('GET', path)).toMatchObject({
    pullAliases: [{ url: `${origin}/yard?word=***` }, { pattern: 'door' }],
    encryption: { hls: 'cbcs', keyService: { url: tenant.url('cpix'), systems: ['widevine', 'playready'] } },
  });
});

it('says why an imported application is stopped, asks before starting it, and saves its RTMP settings', async () => {
  const data = scratchPath('data');
  const tree = writeTree({
    'conf/guarded/Application.xml': applicationXml('live', { modules: ['org.example.Doorman'] }),
  });
  await new Millrace(['import', tree, '--data', data]).succeeded();
  const server = await startServer([], data);
  const api = await server.admin();
  const tab = await open(api, server.adminUrl);
  await tab.go('/applications', { vhost: '_defaultVHost_' });
  await tab.page.getByRole('row', { name: /guarded.*org\.example\.Doorman/ }).waitFor();
  await tab.go('/application', { vhost: '_defaultVHost_', name: 'guarded' });
  await tab.page.getByText(/is stopped.*org\.example\.Doorman/).waitFor();
  await tab.click('Start');
  expect(await tab.dialog.innerText()).toContain('org.example.Doorman');
  await tab.submit('Start');
  await show(tab, 'Delivery');
  await save(tab, 'RTMP', {
    RTMPTE: false,
    'SecureToken challenge secret': 'hush',
    'Shared objects that clients may change': '',
  });
  const { rtmp, ...others } = await api.ok('GET', `${DEFAULT_VHOST}/applications/guarded`);
  expect(others).toMatchObject({ isRunning: true, stopReason: null });
  expect(rtmp).toMatchObject({ challengeSecret: 'hush', sharedObjectWriteAccess: [] });
  expect(rtmp.transports).not.toContain('rtmpte');
});
