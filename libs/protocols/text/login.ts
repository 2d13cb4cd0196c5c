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

export function readBasic(authorization = ''): Login | undefined {
  const [, encoded] = /^Basic +(\S+)$/i.exec(authorization) ?? [];
  if (encoded === undefined) return undefined;
  const [username = '', ...password] = Buffer.from(encoded, 'base64').toString().split(':');
  return { username, password: password.join(':') };
}

/** By name in lower case. */
export type DigestFields = Partial<Record<string, string>>;

/** The fields of a challenge, or of its answer. Undefined for another scheme. */
export function readDigest(header = ''): DigestFields | undefined {
  if (!/^Digest\s/i.test(header)) return undefined;
  const pairs = [...header.matchAll(/\b(\w{1,32})\s{0,8}=\s{0,8}(?:"((?:[^"\\]|\\.)*)"|([^\s,]*))/gs)];
  // ffmpeg escapes nothing, so a backslash before any other character stands for itself.
  const unescaped = (quoted?: string): string | undefined => quoted?.replace(/\\(["\\])/g, '$1');
  return Object.fromEntries(
    pairs.map(([, name = '', quoted, bare]) => [name.toLowerCase(), unescaped(quoted) ?? bare]),
  );
}

function digestOf(hashName: string, ...parts: string[]): string {
  return createHash(hashName).update(parts.join(':')).digest('hex');
}

/** RFC 7616, 3.4.2: all that a server needs to keep of a password. */
export function digestSecret({ username, password }: Login, realm: string, hashName = 'md5'): string {
  return digestOf(hashName, username, realm, password);
}

/** 3.4.1. */
export function digestResponse(secret: string, method: string, fields: DigestFields, hashName = 'md5'): string {
  const { nonce = '', uri = '', qop, nc = '', cnonce = '' } = fields;
  return digestOf(
    hashName,
    secret,
    nonce,
    ...(qop === 'auth' ? [nc, cnonce, qop] : []),
    digestOf(hashName, method, uri),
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
function digestAuthorizer(challenge: string, login: Login): Authorizer | undefined {
  const { realm = '', nonce = '', opaque, algorithm, qop = '' } = readDigest(challenge) ?? {};
  const hashName = ALGORITHMS[algorithm?.toUpperCase() ?? 'MD5'];
  if (hashName === undefined) return undefined;
  const secret = digestSecret(login, realm, hashName);
  const hasQop = /(^|,)\s*auth\s*(,|$)/.test(qop);
  let count = 0;
  return (method, uri) => {
    const [nc, cnonce] = [(++count).toString(16).padStart(8, '0'), randomBytes(8).toString('hex')];
    const response = digestResponse(secret, method, { nonce, uri, nc, cnonce, qop: hasQop ? 'auth' : '' }, hashName);
    const quoted = Object.entries({
      username: login.username,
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
