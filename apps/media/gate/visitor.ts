import { type Place, readPin } from '#libs/contract/fleet';
import type { Protocol } from '#libs/contract/report';
import type { RtmpTransport } from '#libs/contract/rtmp';
import { STREAM_KEY } from '#libs/contract/security';

/** Where a client came in. */
export interface Arrival {
  /** The vhost whose own port it came to. Undefined on the shared port. */
  readonly portOwnerId: string | undefined;
  readonly remoteAddress: string;
  readonly localAddress: string;
  readonly localPort: number;
  readonly isSecure: boolean;
  /** Only for a client that speaks RTMP. */
  readonly transport?: RtmpTransport;
}

/** Without whatever else its holder has, such as a socket. */
export function plainArrival({
  portOwnerId,
  remoteAddress,
  localAddress,
  localPort,
  isSecure,
  transport,
}: Arrival): Arrival {
  return { portOwnerId, remoteAddress, localAddress, localPort, isSecure, transport };
}

export interface Requested {
  readonly host: string;
  /** The path, from the application on. */
  readonly segments: readonly string[];
  /** Undecoded. Of two values for one name, the earlier query's wins. */
  readonly queries: readonly string[];
}

export interface Sender {
  readonly userAgent: string;
  readonly referrer: string;
  readonly credentials?: Credentials;
  /** Whether it has passed RTMP's `connect`. */
  readonly isGreeted?: boolean;
  /** That of its RTMP connection. */
  readonly clientId?: string;
}

/** An Authorization header with the request that it signs, or the account that an RTMP `connect` has proved. */
export type Credentials = Readonly<Record<'header' | 'method' | 'target', string>> | { readonly username: string };

/** Text that a client chose is kept for as long as it stays, and logged. */
const MAX_TEXT_LENGTH = 512;
const SECRET_PARAMETER = /key|token|ticket|hash|secret|pass|pwd|auth|sig|response|credential|opaque|challenge/i;

/** Who is asking for what, in terms that every protocol has. Nothing in it has been checked yet. */
export class Visitor {
  readonly userAgent: string;
  readonly referrer: string;
  readonly credentials: Credentials | undefined;
  readonly isGreeted: boolean | undefined;
  readonly clientId: string | undefined;

  constructor(
    readonly protocol: Protocol,
    readonly arrival: Arrival,
    readonly requested: Requested,
    { userAgent, referrer, credentials, isGreeted, clientId }: Sender,
  ) {
    this.userAgent = userAgent.slice(0, MAX_TEXT_LENGTH);
    // GStreamer gives the URL that it started with, login and all.
    this.referrer = withoutQuery(referrer).replace(/^(\w+:\/\/)[^/]*@/, '$1');
    this.credentials = credentials;
    this.isGreeted = isGreeted;
    this.clientId = clientId;
  }

  get remoteAddress(): string {
    return this.arrival.remoteAddress;
  }

  get query(): URLSearchParams {
    return readQuery(this.requested.queries);
  }

  /** The application's name, undecoded, and the host name that leads to its vhost. */
  get target(): { application: string; host: string; isPinned: boolean } {
    const { application, host } = readPin(this.requested.segments[0] ?? '');
    return { application, host: host ?? this.requested.host, isPinned: host !== undefined };
  }

  /** As the client wrote it, but for a pin, so that what was signed for one node holds on all. */
  get path(): string {
    return [this.target.application, ...this.requested.segments.slice(1)].join('/');
  }

  /** The same request, on another node. @param ending what followed its path. */
  urlAt({ authority, path }: Place, scheme: string, ending = ''): string {
    const { segments, queries } = this.requested;
    const query = [...new Set(queries)].filter(Boolean).join('&');
    const rest = [path, ...segments.slice(1)].join('/') + ending + (query && `?${query}`);
    const escaped = rest.replace(/[^!-~]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'));
    return `${this.spelt(scheme)}://${authority}/${escaped}`;
  }

  /** For a request over HTTP: where the files beside the one that it asks for are. */
  get folderUrl(): string {
    return `http${this.arrival.isSecure ? 's' : ''}://${this.requested.host}/${this.requested.segments.join('/')}/`;
  }

  /** For logs and lists. */
  get uri(): string {
    const scheme = /^(flv|hls|dash|smooth|hds|download)$/.test(this.protocol) ? 'http' : this.protocol;
    return publicPath(`${this.spelt(scheme)}://${this.requested.host}/${this.path}`);
  }

  withQueries(queries: readonly string[]): Visitor {
    return new Visitor(this.protocol, this.arrival, { ...this.requested, queries }, this);
  }

  /** The same client, as if it had asked for this stream of its application by name. */
  naming(instance: string, stream: string, ...moreQueries: string[]): Visitor {
    const { host, segments, queries } = this.requested;
    const parts = [instance, ...stream.split('/')].map(encodeURIComponent);
    const requested = { host, segments: [...segments.slice(0, 1), ...parts], queries: [...moreQueries, ...queries] };
    return new Visitor(this.protocol, this.arrival, requested, this);
  }

  /** For logs and lists: a parameter that may be a secret has lost its value, and one with no value is left out. */
  get publicQuery(): string {
    const shown = [...this.query]
      .filter(([, value]) => value !== '')
      .map(([name, value]): [string, string] => {
        return [name, SECRET_PARAMETER.test(name) || /[?=]/.test(value) || STREAM_KEY.test(value) ? '***' : value];
      });
    return new URLSearchParams(shown).toString().slice(0, MAX_TEXT_LENGTH);
  }

  /** A scheme, as this client's transport spells it. */
  private spelt(scheme: string): string {
    const { transport = scheme, isSecure } = this.arrival;
    return isSecure ? `${transport}s` : transport;
  }
}

/** A `+` stays a `+`, as encoders send keys unescaped. */
export function readQuery(queries: readonly string[]): URLSearchParams {
  return new URLSearchParams(queries.join('&').replaceAll('+', '%2B'));
}

const SECRET_IN_PATH = new RegExp(
  `${STREAM_KEY.source}|(?<=\\d_tk)[\\da-f]+|(?<=^/(?:send|idle|close)/\\d+x)[\\da-f]{32}`,
  'gi',
);

/** For logs: without its query, a stream's key, a viewer's pass or a tunnel's id. */
export function publicPath(url: string): string {
  return withoutQuery(url.replace(SECRET_IN_PATH, '***'));
}

/** Also without one whose `?` was escaped by mistake, which may hold a key just the same. */
function withoutQuery(url: string): string {
  return url.slice(0, MAX_TEXT_LENGTH).replace(/(\?|%3f).*/is, '');
}

export function credentialsOf(
  header: string | undefined,
  request: { method?: string; target?: string } = {},
): Credentials | undefined {
  return header ? { header, method: request.method ?? '', target: request.target ?? '' } : undefined;
}
