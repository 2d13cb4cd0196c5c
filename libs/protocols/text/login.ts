import { createHash, randomBytes } from 'node:crypto';

export interface Login {
  readonly username: string;
  readonly password: string;
}

const ALGORITHMS: Readonly<Record<string, string>> = { MD5: 'md5', 'SHA-256': 'sha256' };

/** RFC 7617. */
export function basicAuthorization({ username, password }: Login): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

export function readBasicPassword(authorization = ''): string | undefined {
  const [, encoded] = /^Basic +(\S+)$/i.exec(authorization) ?? [];
  return (
    encoded &&
    Buffer.from(encoded, 'base64')
      .toString()
      .replace(/^[^:]*:/, '')
  );
}

/** Makes the Authorization header of each request. */
export type Authorizer = (method: string, uri: string) => string;

/** For the safest of a server's WWW-Authenticate headers. Undefined where none is understood. */
export function answerChallenges(challenges: readonly string[], login: Login): Authorizer | undefined {
  const all = challenges.flatMap((header) => header.split(/,\s*(?=(?:Digest|Basic)\s)/i));
  const digests = all.filter((each) => /^Digest\s/i.test(each)).map((each) => digestAuthorizer(each, login));
  const basic = (): string => basicAuthorization(login);
  return digests.find(Boolean) ?? (all.some((each) => /^Basic\b/i.test(each)) ? basic : undefined);
}

/** RFC 7616, and RFC 2069 for the many cameras that offer no `qop`. */
function digestAuthorizer(challenge: string, { username, password }: Login): Authorizer | undefined {
  const pairs = [...challenge.matchAll(/(\w{1,32})\s*=\s*(?:"([^"]*)"|([^\s,]*))/g)];
  const given = new Map(pairs.map(([, name = '', quoted, bare]) => [name.toLowerCase(), quoted ?? bare ?? '']));
  const [realm = '', nonce = '', opaque, algorithm] = ['realm', 'nonce', 'opaque', 'algorithm'].map((name) =>
    given.get(name),
  );
  const hashName = ALGORITHMS[algorithm?.toUpperCase() ?? 'MD5'];
  if (hashName === undefined) return undefined;
  const hash = (...parts: string[]): string => createHash(hashName).update(parts.join(':')).digest('hex');
  const hasQop = /(^|,)\s*auth\s*(,|$)/.test(given.get('qop') ?? '');
  let count = 0;
  return (method, uri) => {
    const [nc, cnonce] = [(++count).toString(16).padStart(8, '0'), randomBytes(8).toString('hex')];
    const response = hash(
      hash(username, realm, password),
      nonce,
      ...(hasQop ? [nc, cnonce, 'auth'] : []),
      hash(method, uri),
    );
    const quoted = Object.entries({
      username,
      realm,
      nonce,
      uri,
      response,
      opaque,
      cnonce: hasQop ? cnonce : undefined,
    })
      .filter(([, value]) => value !== undefined)
      .map(([name, value = '']) => `${name}="${value.replace(/["\\]/g, '\\$&')}"`);
    const bare = [algorithm && `algorithm=${algorithm}`, hasQop && `qop=auth, nc=${nc}`];
    return `Digest ${[...quoted, ...bare].filter(Boolean).join(', ')}`;
  };
}
