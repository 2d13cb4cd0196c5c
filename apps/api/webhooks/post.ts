import { type AddressRule, guardedRequest } from '#libs/runtime/outbound';

const MAX_REDIRECTS = 3;
/** The two that keep the method and the body. */
const REDIRECTS = [307, 308];

export interface Posting {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly mayReach: AddressRule;
  readonly signal: AbortSignal;
}

/** Posts, and gives the status. */
export async function post(url: URL, posting: Posting, redirectsLeft = MAX_REDIRECTS): Promise<number> {
  const { headers, body, mayReach, signal } = posting;
  const response = await guardedRequest(url, { method: 'POST', headers, signal, agent: false }, mayReach, body);
  response.destroy(); // The body is of no interest, and may be endless.
  const { statusCode = 0 } = response;
  const { location } = response.headers;
  if (!REDIRECTS.includes(statusCode) || location === undefined || redirectsLeft === 0) return statusCode;
  return post(new URL(location, url), posting, redirectsLeft - 1);
}
