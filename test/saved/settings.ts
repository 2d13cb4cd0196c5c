import type { ApiClient } from '../support/api-client.js';
import { selfSignedFor } from '../support/certificates.js';
import { DEFAULT_VHOST, KEY } from '../support/server.js';

const APPLICATIONS = `${DEFAULT_VHOST}/applications`;
const ACME = '/vhosts/acme';
const EVENTS = `${ACME}/applications/events`;
export const VOD = `${APPLICATIONS}/vod`;

/** What is read back, and saved beside the data. */
export const LISTS = [
  ...['/settings', '/vhosts', '/users', '/api-keys', '/licences', '/webhooks', '/certificates', '/stream-types'],
  ...['/entitlement?vhost=acme', '/audit?vhost=acme', '/recordings', `${VOD}/file-transcodes`],
  ...[APPLICATIONS, `${ACME}/applications`, `${APPLICATIONS}/paid/publishers`, `${ACME}/transcoder-templates`],
  ...['publishers', 'stream-keys', 'sources', 'push-targets', 'channels', 'recorders'].map(
    (list) => `${EVENTS}/${list}`,
  ),
  `${APPLICATIONS}/live/shared-objects`,
];

/**
 * Something of every kind, away from its defaults. None of it expires, binds a port or dials a host, so that it can be
 * opened on any day and machine. Returns the secrets that the server chose.
 */
export async function configure(api: ApiClient) {
  const post = (path: string, body: object) => api.ok('POST', path, body);
  await api.ok('DELETE', `${VOD}/content/sample.mp4`);
  await api.ok('PATCH', '/settings', { wowzaVersion: 4, trustedProxies: ['192.0.2.0/24'] });
  await post('/stream-types', { name: 'quick', base: 'live', properties: { hlsPartMilliseconds: 500 } });
  await post(`${DEFAULT_VHOST}/transcoder-templates`, {
    name: 'tiny',
    encodes: [{ name: '18p', video: { height: 18, bitsPerSecond: 10_000 }, audio: { codec: 'none' } }],
  });
  await post(APPLICATIONS, { name: 'shows', streamType: 'live-record', publishKey: KEY });
  await post(APPLICATIONS, { name: 'rewind', streamType: 'live', publishKey: KEY, dvr: { windowSeconds: 6 } });
  await post(APPLICATIONS, { name: 'paid', streamType: 'default', secureToken: { sharedSecret: 'a shared secret' } });

  await post('/vhosts', {
    ...{ name: 'acme', domains: ['tv.acme.example'], connectionLimit: 500, publisherLimit: 20 },
    ...{ storageLimitBytes: 5_000_000_000, bandwidthLimitBitsPerSecond: 10_000_000_000 },
  });
  const terms = { edition: 'perpetual', connections: 400, streams: 30, burstPercent: 10, addOns: { transcoder: 2 } };
  await post('/licences', { key: (await post('/licence-keys', terms)).key, vhost: 'acme' });
  await post('/certificates', { vhost: 'acme', ...selfSignedFor(36_500, 'tv.acme.example').pem });
  await post('/webhooks', { vhost: 'acme', url: 'https://hooks.acme.example/in?a=1', isEnabled: false });
  await api.as('auditor', 'admin-readonly');
  const tenant = await api.as('acme', 'tenant', 'acme');
  const apiKey = await tenant.ok('POST', '/api-keys', { name: 'Büro 🎥', scopes: ['application:read'] });
  await post(`${ACME}/transcoder-templates`, {
    ...{ name: 'event', deinterlace: true, overlays: [{ text: 'Half time: 2–1', x: 20, verticalAlign: 'bottom' }] },
    encodes: [{ name: '480p', video: { height: 480, bitsPerSecond: 1_200_000 } }],
  });

  await post(`${ACME}/applications`, { name: 'billed', streamType: 'live', publishKey: KEY });
  const { publishKey } = await post(`${ACME}/applications`, {
    ...{ name: 'events', streamType: 'quick', connectionLimit: 100, storageDir: 'content/events' },
    properties: { reconnectGraceSeconds: 20, hlsSegmentSeconds: 4 },
    publishing: { asksForLogin: false, denyAddresses: ['198.51.100.0/24'] },
    playing: { allowReferrers: ['*.acme.example'], requiresLogin: true, allowsNoReferrer: true },
    playAliases: [{ pattern: 'tv-*', target: 'studio${Wildcard.Match1}' }],
    transcoder: { template: 'event', streams: ['main*'] },
    recording: { retentionSeconds: 604_800 },
    captions: { outputs: ['webvtt', 'cea608'], liveLanguages: ['eng', 'deu'] },
    rtmp: { transports: ['rtmp', 'rtmpe'], sharedObjectWriteAccess: ['board-*'] },
  });
  const login = { username: 'encoder', password: 'pässword for encoders' };
  await post(`${EVENTS}/publishers`, { ...login, mayPlay: true });
  await post(`${APPLICATIONS}/paid/publishers`, {
    username: 'guest',
    password: 'another',
    mayPublish: false,
    mayPlay: true,
  });
  const streamKey = await post(`${EVENTS}/stream-keys`, { stream: 'side' });
  const idle = { isStarted: false };
  await post(`${EVENTS}/sources`, { ...idle, stream: 'door', url: 'rtsp://user:secret@camera.example/1' });
  await post(`${EVENTS}/push-targets`, { ...idle, stream: 'main', url: 'rtmps://live.example/app/SECRET' });
  await post(`${EVENTS}/channels`, {
    ...{ ...idle, stream: 'tv', timeZone: 'Europe/Berlin' },
    playlists: [{ startsAt: '2027-01-31T18:00:00', items: [{ source: 'film.mp4', startSeconds: 60 }] }],
  });
  await post(`${EVENTS}/recorders`, { stream: 'main', segmentSeconds: 900 });
  return { apiKey: apiKey.token, publishKey, streamKey: streamKey.key, login };
}
