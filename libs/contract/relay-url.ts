import { isIP } from 'node:net';

export const SOURCE_SCHEMES = ['rtsp', 'rtsps', 'rtmp', 'rtmps', 'udp', 'rtp', 'tcp', 'http', 'https', 'icy'] as const;
export const PUSH_SCHEMES = ['rtmp', 'rtmps', 'udp', 'rtp'] as const;
type Scheme = (typeof SOURCE_SCHEMES)[number];

const USUAL_PORTS: Partial<Record<Scheme, number>> = {
  rtsp: 554,
  rtsps: 322,
  rtmp: 1935,
  rtmps: 443,
  http: 80,
  https: 443,
  icy: 80,
};
const AFTER_LOGIN = /^(\[[\da-f:.]+\]|[\p{L}\p{N}_.-]*)(?::(\d{1,5}))?([/?].*)?$/iu;
/** The parameters that are ours, and so hold no secret. */
const OWN_PARAMETER = /^(programid|audiolanguage|audiopid|videopid|interface|localaddr|ttl|rtpwrap)$/i;
const MAX_LOGIN_LENGTH = 512;
export const HIDDEN = '***';

/** Its message follows the words "The URL", and never repeats any of it. */
export class BadUrl extends Error {
  override name = 'BadUrl';
}

/** Where a stream is pulled from or pushed to. */
export interface RelayUrl<S extends Scheme = Scheme> {
  readonly scheme: S;
  readonly login: { readonly username: string; readonly password: string } | undefined;
  /** Without brackets. `0.0.0.0` where a port to listen on has none. */
  readonly host: string;
  readonly port: number;
  /** The host and the port, as they were written. */
  readonly authority: string;
  /** With the query, as it was written. */
  readonly path: string;
  readonly options: UrlOptions;
}

export interface UrlOptions {
  readonly programId?: number;
  readonly audioLanguage?: string;
  readonly audioPid?: number;
  readonly videoPid?: number;
  /** The address of the interface for multicast. */
  readonly interface?: string;
  readonly ttl?: number;
  readonly rtpWrap?: boolean;
}

export function readRelayUrl<S extends Scheme>(text: string, schemes: readonly S[]): RelayUrl<S> {
  if (/[\p{Cc}\p{Cs}]/u.test(text.trim())) throw new BadUrl('must be free of control characters');
  const [, given = '', rest = ''] = /^(\w+):\/\/(.*)$/.exec(text.trim()) ?? [];
  const scheme = schemes.find((each) => each === given.toLowerCase());
  if (!scheme) throw new BadUrl(`must start with one of ${schemes.map((each) => `${each}://`).join(', ')}`);
  const { user, host, givenPort, path = '' } = splitLogin(rest) ?? {};
  const usualPort = USUAL_PORTS[scheme];
  if (host === undefined || (host === '' && usualPort)) throw new BadUrl('must name a host');
  const port = Number(givenPort ?? usualPort);
  if (!(port >= 1 && port <= 65_535)) throw new BadUrl('must name a port from 1 to 65535');
  if (scheme.startsWith('rtmp') && !/^\/[^/?]+\/+[^/?]/.test(path)) {
    throw new BadUrl('must name an application and a stream, as rtmp://host/live/cam1 does');
  }
  const [username = '', ...password] = user?.split(':') ?? [];
  return {
    scheme,
    login: user ? { username: unescaped(username), password: unescaped(password.join(':')) } : undefined,
    host: host.replace(/^\[|\]$/g, '') || '0.0.0.0',
    port,
    authority: givenPort === undefined ? host : `${host}:${givenPort}`,
    path,
    options: readUrlOptions([...new URLSearchParams(path.replace(/^[^?]*/, ''))], usualPort === undefined),
  };
}

/**
 * People leave `@` and `/` in passwords unescaped, and some stream names hold an `@`. So the login ends at the first
 * `@` that something like a host follows, or else where the standard has it.
 */
function splitLogin(text: string): Partial<Record<'user' | 'host' | 'givenPort' | 'path', string>> | undefined {
  const standardEnd = text.replace(/[/?].*/, '').lastIndexOf('@');
  const laterEnds = [...text.slice(0, MAX_LOGIN_LENGTH).matchAll(/@/g)]
    .map(({ index }) => index)
    .filter((at) => at > standardEnd);
  const readings = [standardEnd, ...laterEnds].flatMap((end) => {
    const [, host, givenPort, path] = AFTER_LOGIN.exec(text.slice(end + 1)) ?? [];
    return host === undefined ? [] : { user: text.slice(0, Math.max(0, end)), host, givenPort, path };
  });
  const isAddress = (host: string): boolean => /[.:]/.test(host);
  const [first, next] = readings;
  // In `admin:12/34@192.0.2.1/live`, what looks like a host and a port is a login.
  const mayBeLogin = first?.user === '' && first.givenPort !== undefined && !isAddress(first.host);
  if (mayBeLogin && next && isAddress(next.host) && (next.givenPort ?? next.path)) return next;
  return readings.find(({ host, givenPort }) => isAddress(host) || givenPort !== undefined) ?? first;
}

/** @param isWholly whether all of the query is ours. Otherwise it is a server's, which may have a `ttl` of its own. */
export function readUrlOptions(pairs: readonly (readonly [string, string])[], isWholly: boolean): UrlOptions {
  const given = new Map(pairs.map(([name, value]) => [name.toLowerCase(), value.trim()]));
  const read = <T>(name: string, rule: string, parse: (text: string) => T | undefined): T | undefined => {
    const text = given.get(name.toLowerCase());
    const value = text === undefined ? undefined : parse(text);
    if (text !== undefined && value === undefined) throw new BadUrl(`must give ${name} as ${rule}`);
    return value;
  };
  const number = (name: string, max: number): number | undefined =>
    read(name, `a number from 1 to ${max}`, (text) =>
      /^(\d+|0x[\da-f]+)$/i.test(text) && Number(text) >= 1 && Number(text) <= max ? Number(text) : undefined,
    );
  const address = (name: string): string | undefined =>
    read(name, 'an IP address', (text) => (isIP(text) ? text : undefined));
  const options = {
    programId: number('programID', 65_535),
    audioLanguage: read(
      'audioLanguage',
      'three letters, such as eng',
      (text) => /^[a-z]{3}$/.exec(text.toLowerCase())?.[0],
    ),
    audioPid: number('audioPID', 8190),
    videoPid: number('videoPID', 8190),
    ...(isWholly && {
      interface: address('interface') ?? address('localaddr'),
      ttl: number('ttl', 255),
      rtpWrap: read('rtpWrap', 'true or false', (text) =>
        /^(true|1|)$/i.test(text) ? true : /^(false|0)$/i.test(text) ? false : undefined,
      ),
    }),
  };
  return Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));
}

/** Whether a source waits on a port of the node, and doesn't dial. */
export function isListening({ scheme, host }: RelayUrl): boolean {
  return scheme === 'udp' || scheme === 'rtp' || (scheme === 'tcp' && (host === '0.0.0.0' || host === '::'));
}

/** @param isTarget whether it is pushed to. The name of the stream is then the key to someone's account. */
export function shownUrl(url: RelayUrl, isTarget = false): string {
  const { scheme, login, authority } = url;
  return `${scheme}://${login ? `${login.username}:${HIDDEN}@` : ''}${authority}${hidePath(url, isTarget).path}`;
}

/** For what a server says, as it may repeat what it was sent. */
export function withoutSecrets(text: string, url: RelayUrl, isTarget = false): string {
  const secrets = [url.login?.password ?? '', ...hidePath(url, isTarget).secrets].filter(({ length }) => length > 3);
  return secrets.reduce((shown, secret) => shown.replaceAll(secret, HIDDEN), text);
}

function hidePath({ scheme, path }: RelayUrl, isTarget: boolean): { path: string; secrets: string[] } {
  const secrets: string[] = [];
  const hide = (opening: string, secret: string): string => (secrets.push(secret), opening + HIDDEN);
  const [, folders = '', query = ''] = /^([^?]*)(.*)$/.exec(path) ?? [];
  // Some cameras take their login in the path.
  const secretPart =
    isTarget && scheme.startsWith('rtmp') ? /(\/)([^/]+)\/*$/g : /((?:password|passwd|pwd)=)([^&/]*)/gi;
  const shown =
    folders.replace(secretPart, (_, opening: string, secret: string) => hide(opening, secret)) +
    query.replace(/([?&](?:([^=&]*)=)?)([^&]+)/g, (whole, opening: string, name: string | undefined, value: string) =>
      OWN_PARAMETER.test(name ?? value) ? whole : hide(opening, value),
    );
  return { path: shown, secrets };
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
