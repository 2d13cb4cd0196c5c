import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { type IncomingMessage, request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { forbiddenAddress } from './address-rule.js';

const MAX_REDIRECTS = 3;
/** The two that keep the method and the body. */
const REDIRECTS = [307, 308];

export interface Posting {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly mayReach: (address: string) => boolean;
  readonly signal: AbortSignal;
}

export function literalAddress({ hostname }: URL): string | undefined {
  const bare = hostname.replace(/^\[|\]$/g, '');
  return isIP(bare) ? bare : undefined;
}

/** Posts, and gives the status. Each hop's address is judged when it is known, and is the very one that is dialled. */
export async function post(url: URL, posting: Posting, redirectsLeft = MAX_REDIRECTS): Promise<number> {
  const { headers, body, mayReach, signal } = posting;
  const literal = literalAddress(url);
  if (literal !== undefined && !mayReach(literal)) throw new Error(forbiddenAddress(literal));
  const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
  const request = send(url, { method: 'POST', headers, signal, agent: false, lookup: guardedLookup(mayReach) });
  const [response] = (await once(request.end(body), 'response')) as [IncomingMessage];
  request.on('error', () => undefined).destroy(); // The body is of no interest, and may be endless.

  const { statusCode = 0 } = response;
  const { location } = response.headers;
  if (!REDIRECTS.includes(statusCode) || location === undefined || redirectsLeft === 0) return statusCode;
  return post(new URL(location, url), posting, redirectsLeft - 1);
}

function guardedLookup(mayReach: Posting['mayReach']): LookupFunction {
  return (hostname, options, done) => {
    lookup(hostname, { ...options, all: true }).then(
      (found) => {
        const allowed = found.filter(({ address }) => mayReach(address));
        // The address stays out of the message: it would show a tenant the operator's own network.
        if (!allowed[0]) done(new Error(forbiddenAddress(hostname)), []);
        else if (options.all) done(null, allowed);
        else done(null, allowed[0].address, allowed[0].family);
      },
      (error: unknown) => done(error as Error, []),
    );
  };
}
