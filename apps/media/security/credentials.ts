import { type HashedKey, STREAM_KEY } from '#libs/contract/security';
import { matchesSha256 } from '#libs/runtime/secrets';
import type { Application } from '../config/configuration.js';
import type { Admission } from '../gate/connection.js';
import { Refusal } from '../gate/refusal.js';
import type { Visitor } from '../gate/visitor.js';
import { hasAccountsFor, type Logins } from './logins.js';
import { hasToken, judgeToken } from './token.js';

/** Throws unless the client has one of the credentials that its role needs. Returns its account, where that was a login. */
export function checkCredentials(request: Admission, logins: Logins): string | undefined {
  return request.role === 'publisher' ? checkPublisher(request, logins) : checkViewer(request, logins);
}

function checkPublisher({ visitor, address }: Admission, logins: Logins): string | undefined {
  const { application } = address;
  const { publishKeyRequired, publishKeys, streamKeys } = application.config;
  const own = streamKeys.find(({ instance, stream }) => instance === address.instance && stream === address.name);
  const hasAccounts = hasAccountsFor(application, 'publisher');
  if (!publishKeyRequired && !own && !hasAccounts) return undefined;
  const key = visitor.query.get('key');
  if (key && opens(key, [...publishKeys, ...(own?.keys ?? [])])) return undefined;
  if (hasAccounts && (visitor.credentials ?? (!key && visitor.protocol !== 'rtmp'))) {
    return logins.require(application, visitor, 'publisher');
  }
  if (key) throw new Refusal('denied', 'The publish key is wrong.');
  const needed = hasAccounts ? 'a login or a key' : own ? "the stream's key" : "the application's key";
  throw new Refusal('denied', `Publishing needs ${needed}: add ?key=KEY to the stream's name.`);
}

function checkViewer({ visitor, address: { application } }: Admission, logins: Logins): string | undefined {
  const { secureToken, playing } = application.config.security;
  if (secureToken && (!playing.requiresLogin || hasToken(visitor, secureToken))) {
    const verdict = judgeToken(visitor, secureToken, Date.now());
    if (verdict) throw new Refusal('denied', verdict.refuse);
    return undefined;
  }
  return playing.requiresLogin ? logins.require(application, visitor, 'viewer') : undefined;
}

/** For an encoder that gives a stream's key as the name: the same client, asking for that stream with that key. */
export function withoutKeyAsName({ config }: Application, visitor: Visitor): Visitor {
  const [key] = STREAM_KEY.exec(visitor.requested.segments.at(-1) ?? '') ?? [];
  if (key === undefined) return visitor;
  const found = config.streamKeys.find(({ keys }) => opens(key, keys));
  if (!found) throw new Refusal('denied', 'The publish key is wrong.');
  const [prefix = ''] = /^(mp4|flv):/i.exec(visitor.requested.segments.at(-1) ?? '') ?? [];
  return visitor.naming(found.instance, prefix + found.stream, `key=${key}`);
}

function opens(key: string, keys: readonly HashedKey[]): boolean {
  return keys.some(
    ({ sha256: digest, expiresAtMs = Infinity }) => matchesSha256(key, digest) && Date.now() < expiresAtMs,
  );
}
