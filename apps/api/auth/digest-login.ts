import { Injectable } from '@nestjs/common';
import type { Request } from 'express';
import { digestResponse, digestSecret, type Login, readDigest } from '#libs/protocols/text/login';
import { isSameSecret, randomSecret } from '#libs/runtime/secrets';
import { type Principal, principalOf } from '../access/principal.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { UserEntity } from '../users/user.entity.js';
import { DigestNonces } from './digest-nonces.js';
import { DIGEST_REALM, DigestVault } from './digest-vault.js';
import { LoginThrottle } from './login-throttle.js';

/** HTTP digest login (RFC 7616, with MD5), for the scripts and plug-ins that were written for Wowza. */
@Injectable()
export class DigestLogin {
  constructor(
    private readonly database: Database,
    private readonly vault: DigestVault,
    private readonly nonces: DigestNonces,
    private readonly throttle: LoginThrottle,
  ) {}

  async authenticate({ headers, method, originalUrl }: Request, remoteAddress: string): Promise<Principal> {
    const fields = readDigest(headers.authorization) ?? {};
    const { username, nonce = '', uri, response = '' } = fields;
    if (username === undefined) throw this.challenge('Log in by digest, or send a bearer token.');
    // Some clients leave the query out of what they sign. Others open with their last answer, which is no guess.
    if (uri !== originalUrl && uri !== originalUrl.split('?')[0]) throw this.challenge('The login is for another URL.');
    const user = await this.verify(username, remoteAddress, (secret) =>
      isSameSecret(response, digestResponse(secret, method, fields)),
    );
    if (!(await this.nonces.accept(nonce, response))) throw this.challenge('The nonce is stale.', true);
    return principalOf(user, remoteAddress);
  }

  /** RFC 7617. It comes with every request, so it is checked by the digest and not by scrypt. */
  async authenticateBasic(login: Login, remoteAddress: string): Promise<Principal> {
    const given = digestSecret(login, DIGEST_REALM);
    const user = await this.verify(login.username, remoteAddress, (secret) => isSameSecret(given, secret));
    return principalOf(user, remoteAddress);
  }

  private async verify(
    username: string,
    remoteAddress: string,
    fits: (secret: string) => boolean,
  ): Promise<UserEntity> {
    const user = await this.throttle.attempt(username, remoteAddress, async () => {
      const named = await this.database.reader.findOneBy(UserEntity, { username });
      const secret = (named && this.vault.unseal(named.sealedDigest)) ?? randomSecret(16);
      return fits(secret) && named ? named : undefined;
    });
    if (!user) throw this.challenge('The user name or the password is wrong.');
    return user;
  }

  /** Basic is not offered: some clients can't read a second challenge. */
  private challenge(detail: string, isStale = false): Problem {
    const nonce = this.nonces.make();
    const header = `Digest realm="${DIGEST_REALM}", qop="auth", algorithm=MD5, nonce="${nonce}"${isStale ? ', stale=true' : ''}`;
    return new Problem(401, detail, [], { 'WWW-Authenticate': header });
  }
}
