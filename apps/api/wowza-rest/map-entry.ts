import { isIPv6 } from 'node:net';
import { HIDDEN, PUSH_SCHEMES, readRelayUrl } from '#libs/contract/relay-url';
import type { PushTarget } from '../push-targets/push-target.dto.js';
import { changesIn, type Given } from './given.js';

/** Where a push target sends to, in the keys of Wowza's map. */
interface Destination {
  readonly profile: string;
  readonly host: string;
  readonly port?: number;
  readonly sendSSL?: boolean;
  readonly application?: string;
  readonly appInstance?: string;
  readonly streamName?: string;
  readonly userName?: string;
  readonly password?: string;
  readonly rtpWrap?: boolean;
}

const SCHEMES = new Map(Object.entries({ rtmp: 'rtmp', mpegts: 'udp', rtp: 'rtp' }));

export function entryNameOf({ name, id }: PushTarget): string {
  return name ?? id;
}

export function mapEntryOf(target: PushTarget): object {
  const { stream, isStarted, state } = target;
  const running = state === 'running' ? 'Active' : state === 'retrying' ? 'Error' : 'Waiting';
  return {
    entryName: entryNameOf(target),
    sourceStreamName: stream,
    enabled: isStarted,
    sessionStatus: isStarted ? running : 'Disabled',
    ...destinationOf(target),
  };
}

/** Undefined where the document leaves the present one as it is. */
export function readPushUrl(given: Given, present?: PushTarget): string | undefined {
  const videoPort = given.number('videoPort');
  const changes = changesIn({
    profile: given.text('profile')?.toLowerCase(),
    host: given.text('host'),
    port: (given.number('port') || undefined) ?? (videoPort || undefined),
    sendSSL: given.flag('sendSSL'),
    application: given.text('application'),
    appInstance: given.text('appInstance'),
    streamName: given.text('streamName'),
    userName: given.text('userName'),
    password: given.secret('password'),
    rtpWrap: given.flag('rtpWrap'),
  });
  if (present && !changes) return undefined;
  const entry: Destination = { profile: 'rtmp', host: '', ...(present && destinationOf(present)), ...changes };
  const scheme = SCHEMES.get(entry.profile);
  if (!scheme) throw given.invalid('profile', `must be one of ${[...SCHEMES.keys()].join(', ')}`);
  const host = isIPv6(entry.host) ? `[${entry.host}]` : entry.host;
  if (!/^([\p{L}\p{N}_.-]+|\[[\da-f:.]+\])$/iu.test(host))
    throw given.invalid('host', 'must be a host name or an address');
  const authority = entry.port === undefined ? host : `${host}:${entry.port}`;
  if (scheme === 'rtmp') return rtmpUrlOf(given, entry, authority);
  // The map has no keys for the rest of our query, such as `ttl`.
  const query = new URLSearchParams(/^(?:udp|rtp):[^?]*(.*)/.exec(present?.url ?? '')?.[1]);
  if (entry.rtpWrap) query.set('rtpWrap', 'true');
  else query.delete('rtpWrap');
  return `${scheme}://${authority}${query.size > 0 ? `?${query.toString()}` : ''}`;
}

function rtmpUrlOf(given: Given, entry: Destination, authority: string): string {
  const { sendSSL, application, appInstance, streamName, userName, password = '' } = entry;
  for (const [name, secret] of Object.entries({ streamName, password })) {
    if (secret?.includes(HIDDEN))
      throw given.invalid(name, 'is never shown, and must be given again when the destination changes');
  }
  const login = userName ? `${encodeURIComponent(userName)}:${encodeURIComponent(password)}@` : '';
  const path = [application || given.required('application'), appInstance, streamName || given.required('streamName')];
  return `${sendSSL ? 'rtmps' : 'rtmp'}://${login}${authority}/${path.filter(Boolean).join('/')}`;
}

function destinationOf({ url }: PushTarget): Destination {
  const { scheme, host, port, path, login, options } = readRelayUrl(url, PUSH_SCHEMES);
  if (scheme === 'udp') return { profile: 'mpegts', host, port, rtpWrap: options.rtpWrap ?? false };
  if (scheme === 'rtp') return { profile: 'rtp', host, port };
  const [application, ...below] = path.replace(/\?.*/, '').split('/').filter(Boolean);
  return {
    profile: 'rtmp',
    host,
    port,
    sendSSL: scheme === 'rtmps',
    application,
    appInstance: below.slice(0, -1).join('/'),
    streamName: HIDDEN,
    userName: login?.username ?? '',
    password: login ? HIDDEN : '',
  };
}
