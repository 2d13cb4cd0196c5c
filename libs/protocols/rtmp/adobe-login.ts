import { createHash, randomBytes } from 'node:crypto';
import type { Login } from '../text/login.js';

const md5 = (text: string): string => createHash('md5').update(text).digest('base64');

/**
 * A client's side of `authmod=adobe`, which takes three connections: the server says that it wants a login, then gives
 * a challenge for the user, and then takes the answer. Returns the query for the next `connect`, or undefined where the
 * refusal isn't one of the first two steps.
 */
export function nextAdobeQuery(refusal: string, { username, password }: Login): string | undefined {
  if (!refusal.includes('authmod=adobe')) return undefined;
  const opening = `authmod=adobe&user=${username}`;
  if (refusal.includes('need auth')) return opening;
  const field = (name: string): string | undefined => new RegExp(`[?&]${name}=([^&]*)`).exec(refusal)?.[1];
  if (field('reason') !== 'needauth') return undefined;
  const [opaque, challenge] = [field('opaque'), randomBytes(4).toString('hex')];
  const secret = adobeSecret({ username: field('user') ?? username, password }, field('salt') ?? '');
  const response = adobeResponse(secret, opaque ?? field('challenge') ?? '', challenge);
  return `${opening}&challenge=${challenge}&response=${response}${opaque === undefined ? '' : `&opaque=${opaque}`}`;
}

/** All that a server needs to keep of a password. */
export function adobeSecret({ username, password }: Login, salt: string): string {
  return md5(username + salt + password);
}

export function adobeResponse(secret: string, opaque: string, clientChallenge: string): string {
  return md5(secret + opaque + clientChallenge);
}

/** What a client has sent so far: at the second step only `user`. */
export type AdobeAnswer = Readonly<Record<'user' | 'challenge' | 'response' | 'opaque', string>>;

/** Undefined for a `connect` that makes no such login. OBS adds a second `?` to a query that is already there. */
export function readAdobeAnswer(queries: readonly string[]): AdobeAnswer | undefined {
  const [query] = queries.flatMap((each) => /(?:^|[?&])(authmod=adobe&.*)/s.exec(each)?.[1] ?? []);
  if (query === undefined) return undefined;
  // A `+` of base64 comes unescaped from most encoders.
  const given = new URLSearchParams(query.replaceAll('+', '%2B'));
  const field = (name: string): string => given.get(name) ?? '';
  // librtmp, when it is built with GnuTLS, sends stray bytes behind each piece of base64. It doesn't hash them.
  const base64 = (name: string): string => field(name).replace(/(?<===).*/s, '');
  return { user: field('user'), challenge: base64('challenge'), response: base64('response'), opaque: field('opaque') };
}

const REJECT = '[ AccessManager.Reject ]';

/** Encoders look for these very words, in at most 255 bytes, and with nothing behind the last parameter. */
export const ADOBE_REFUSALS = {
  needLogin: `${REJECT} : [ code=403 need auth; authmod=adobe ] : `,
  /** Some hash the challenge and some the opaque value, so both are the same. */
  challenge: (user: string, salt: string, nonce: string): string =>
    `${REJECT} : [ authmod=adobe ] : ?reason=needauth&user=${user}&salt=${salt}&challenge=${nonce}&opaque=${nonce}`,
  failed: `${REJECT} : [ authmod=adobe ] : ?reason=authfailed`,
};
