import type { SecureToken } from '#libs/contract/security';
import { isSameSecret } from '#libs/runtime/secrets';
import { tokenHash } from '#libs/runtime/secure-token';
import type { Refuse } from '#libs/sdk/index';
import { decodeSegment } from '../gate/stream-address.js';
import type { Visitor } from '../gate/visitor.js';

/** Some generators give milliseconds. In seconds, this would be the year 5138. */
const LEAST_MILLISECONDS = 1e11;
/** Tried only where a run starts, as a long run within the text would otherwise cost its length squared. */
const PADDING = /(?<!=)=+$/;

export function hasToken({ query }: Visitor, { prefix }: SecureToken): boolean {
  return query.has(`${prefix}hash`);
}

/** Wowza's SecureToken, version 2. */
export function judgeToken(visitor: Visitor, settings: SecureToken, nowMs: number): Refuse | undefined {
  const { prefix, algorithm, sharedSecret, previousSecret, includesClientAddress } = settings;
  const hash = visitor.query.get(`${prefix}hash`)?.replace(PADDING, '');
  if (!hash) return { refuse: `Playing needs a token: the URL has no ${prefix}hash.` };

  // An RTMP client may send one query in `app`, in `tcUrl` and with the name.
  const written = [...new Set(visitor.requested.queries.flatMap((query) => query.split('&')))].filter(
    (parameter) => parameter.startsWith(prefix) && !parameter.startsWith(`${prefix}hash=`),
  );
  const clientAddress = includesClientAddress ? visitor.remoteAddress : undefined;
  const secrets = previousSecret === null ? [sharedSecret] : [sharedSecret, previousSecret];
  const isSigned = (parameters: string[]): boolean =>
    spellings(visitor.path).some((path) =>
      secrets.some((secret) =>
        isSameSecret(hash, tokenHash({ path, parameters, secret, clientAddress, algorithm }).replace(PADDING, '')),
      ),
    );
  const parameters = readings(written).find(isSigned);
  if (!parameters) return { refuse: 'The token does not match this URL.' };

  const timesMs = (name: string): number[] =>
    parameters
      .filter((parameter) => parameter.startsWith(`${prefix}${name}=`))
      .map((parameter) => Number(parameter.slice(prefix.length + name.length + 1)))
      .filter((time) => time !== 0)
      .map((time) => (time < LEAST_MILLISECONDS ? time * 1000 : time));
  if (!timesMs('starttime').every((startMs) => nowMs >= startMs)) return { refuse: 'The token is not valid yet.' };
  return timesMs('endtime').every((endMs) => nowMs <= endMs) ? undefined : { refuse: 'The token has expired.' };
}

/** Sites sign a name before or after they escape it. */
function spellings(path: string): string[] {
  return [...new Set([path, path.split('/').map(decodeSegment).join('/')])];
}

/**
 * The same goes for values. But an escaped `&` would let one value swallow the next parameter and still give the same
 * text to hash, and control characters are what it takes to extend a plain digest.
 */
function readings(written: string[]): string[][] {
  const decoded = written.map(decodeSegment);
  const all = decoded.some((parameter, at) => parameter !== written[at]) ? [written, decoded] : [written];
  return all.filter((parameters) => !parameters.some((parameter) => /[&\p{Cc}]/u.test(parameter)));
}
