import { readRelayUrl, type RelayUrl } from '#libs/contract/relay-url';
import type { Head } from '#libs/protocols/text/head';
import { RelayFault } from '../relays/attempt.js';

const MAX_REDIRECTS = 5;

/** A URL's path and query as a request line can hold them. */
export function escapedPath({ path }: RelayUrl): string {
  return path.replace(/[^!-~]+/g, encodeURIComponent).replace(/^(?!\/)/, '/');
}

/**
 * Calls `open` until it returns no redirect. Each address is judged when it is dialled, and a login goes only to the
 * host that it was given for.
 */
export async function followRedirects(
  first: RelayUrl,
  schemes: readonly RelayUrl['scheme'][],
  open: (url: RelayUrl) => Promise<Head | undefined>,
): Promise<void> {
  let url = first;
  for (let left = MAX_REDIRECTS, redirect; (redirect = await open(url)); left--) {
    if (left === 0) throw new RelayFault(`The source redirects more than ${MAX_REDIRECTS} times.`);
    const [location = '', base] = [redirect.get('location'), `${url.scheme}://${url.authority}${escapedPath(url)}`];
    const target = URL.canParse(location, base) ? new URL(location, base).href : '';
    if (!schemes.some((scheme) => target.startsWith(`${scheme}://`)))
      throw new RelayFault('The source redirects to another protocol.');
    const next = readRelayUrl(target, schemes);
    url = {
      ...next,
      options: first.options,
      login: next.login ?? (next.host === first.host ? first.login : undefined),
    };
  }
}

export function isRedirect(head: Head): boolean {
  return [301, 302, 303, 307, 308].includes(head.status) && head.get('location') !== undefined;
}

/** Of what the other side said, only the status is shown: the port that was dialled could be any service's. */
export function refusalOf({ status }: Head, request: string, { login }: RelayUrl): RelayFault {
  if (status === 401)
    return new RelayFault(
      login ? 'The source refused the login.' : 'The source wants a login. Put user:password@ before its host.',
    );
  if (Number.isNaN(status)) return new RelayFault('The source does not speak the protocol that the URL names.');
  return new RelayFault(
    `The source answered ${request} with status ${status}${status === 404 ? ': it has no such stream' : ''}.`,
  );
}
