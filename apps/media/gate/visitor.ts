import type { Protocol } from '#libs/contract/report';

/** Where a client came in. */
export interface Arrival {
  /** The vhost whose own port it came to. Undefined on the shared port. */
  readonly portOwnerId: string | undefined;
  readonly remoteAddress: string;
  readonly localAddress: string;
  readonly localPort: number;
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
}

/** Text that a client chose is kept for as long as it stays, and logged. */
const MAX_TEXT_LENGTH = 512;
const SECRET_PARAMETER = /key|token|hash|secret|pass|pwd|auth|sig|response|credential/i;

/** Who is asking for what, in terms that every protocol has. Nothing in it has been checked yet. */
export class Visitor {
  readonly userAgent: string;
  readonly referrer: string;

  constructor(
    readonly protocol: Protocol,
    readonly arrival: Arrival,
    readonly requested: Requested,
    { userAgent, referrer }: Sender,
  ) {
    this.userAgent = userAgent.slice(0, MAX_TEXT_LENGTH);
    this.referrer = withoutQuery(referrer);
  }

  get remoteAddress(): string {
    return this.arrival.remoteAddress;
  }

  get query(): URLSearchParams {
    return readQuery(this.requested.queries);
  }

  /** For logs and lists. */
  get uri(): string {
    const { host, segments } = this.requested;
    return withoutQuery(
      `${/^(flv|hls|dash|download)$/.test(this.protocol) ? 'http' : this.protocol}://${host}/${segments.join('/')}`,
    );
  }

  /** For logs and lists: a parameter that may be a secret has lost its value, and one with no value is left out. */
  get publicQuery(): string {
    const shown = [...this.query]
      .filter(([, value]) => value !== '')
      .map(([name, value]): [string, string] => {
        return [name, SECRET_PARAMETER.test(name) || /[?=]/.test(value) ? '***' : value];
      });
    return new URLSearchParams(shown).toString().slice(0, MAX_TEXT_LENGTH);
  }
}

/** A `+` stays a `+`, as encoders send keys unescaped. */
export function readQuery(queries: readonly string[]): URLSearchParams {
  return new URLSearchParams(queries.join('&').replaceAll('+', '%2B'));
}

/** Also without one whose `?` was escaped by mistake, which may hold a key just the same. */
function withoutQuery(url: string): string {
  return url.slice(0, MAX_TEXT_LENGTH).replace(/(\?|%3f).*/is, '');
}
