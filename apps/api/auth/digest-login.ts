import { createHmac, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { matchesSha256, randomSecret, sha256 } from '#libs/runtime/secrets';
import { type Principal, principalOf } from '../access/principal.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { UserEntity } from '../users/user.entity.js';
import { DIGEST_REALM, DigestVault, md5 } from './digest-vault.js';
import { LoginThrottle } from './login-throttle.js';

const NONCE_LIFETIME_MS = 300_000;

/** HTTP digest login (RFC 7616, with MD5), for the monitoring scripts that were written for Wowza. */
@Injectable()
export class DigestLogin {
  private readonly nonceKey = randomBytes(32);
  /** Answers that have been accepted, the oldest first, so that none can be replayed. */
  private readonly usedAtMs = new Map<string, number>();

  constructor(
    private readonly database: Database,
    private readonly vault: DigestVault,
    private readonly throttle: LoginThrottle,
  ) {}

  async authenticate({ headers, method, originalUrl }: Request, remoteAddress: string): Promise<Principal> {
    const { username, nonce = '', uri, response = '', qop, nc = '', cnonce = '' } = parse(headers.authorization);
    if (username === undefined) throw this.challenge('Log in by digest, or send a bearer token.');
    const forgive = this.throttle.begin(username, remoteAddress);
    const user = await this.database.reader.findOneBy(UserEntity, { username });
    const secret = (user && this.vault.unseal(user.sealedDigest)) ?? randomSecret(16);
    const expected = md5(secret, nonce, ...(qop === 'auth' ? [nc, cnonce, qop] : []), md5(method, uri ?? ''));
    // Some clients leave the query out of what they sign.
    const isForThisUrl = uri === originalUrl || uri === originalUrl.split('?')[0];
    if (!matchesSha256(response, sha256(expected)) || !isForThisUrl || !user) {
      throw this.challenge('The user name or the password is wrong.');
    }
    forgive();
    if (!this.isFresh(nonce) || !this.useOnce(response)) throw this.challenge('The nonce is stale.', true);
    return principalOf(user, remoteAddress);
  }

  private challenge(detail: string, isStale = false): Problem {
    const nonce = this.nonceFor(`${Date.now()}-${randomSecret(8)}`);
    const header = `Digest realm="${DIGEST_REALM}", qop="auth", algorithm=MD5, nonce="${nonce}"${isStale ? ', stale=true' : ''}`;
    return new Problem(401, detail, [], { 'WWW-Authenticate': header });
  }

  /** Signed, so that nothing has to be kept for a client that never answers. */
  private nonceFor(stamp: string): string {
    return `${stamp}.${createHmac('sha256', this.nonceKey).update(stamp).digest('hex')}`;
  }

  private isFresh(nonce: string): boolean {
    const [stamp = ''] = nonce.split('.');
    return matchesSha256(nonce, sha256(this.nonceFor(stamp))) && Date.now() - parseInt(stamp) < NONCE_LIFETIME_MS;
  }

  private useOnce(response: string): boolean {
    for (const [old, atMs] of this.usedAtMs) {
      if (Date.now() - atMs < NONCE_LIFETIME_MS) break;
      this.usedAtMs.delete(old);
    }
    if (this.usedAtMs.has(response)) return false;
    this.usedAtMs.set(response, Date.now());
    return true;
  }
}

function parse(authorization = ''): Partial<Record<string, string>> {
  if (!/^Digest /i.test(authorization)) return {};
  const pairs = [...authorization.matchAll(/\b(\w{1,16})=(?:"([^"]*)"|([^\s,]*))/g)];
  return Object.fromEntries(pairs.map(([, name = '', quoted, bare]) => [name.toLowerCase(), quoted ?? bare]));
}
