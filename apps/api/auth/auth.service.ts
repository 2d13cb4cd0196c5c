import { Injectable } from '@nestjs/common';
import { LessThan, MoreThan } from 'typeorm';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { bearerToken } from '../access/bearer.js';
import { PERMISSIONS_OF, type Principal } from '../access/principal.js';
import { Database } from '../database/database.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { UserEntity } from '../users/user.entity.js';
import type { Login, LoginInput } from './auth.dto.js';
import { LoginThrottle } from './login-throttle.js';
import { NOBODYS_HASH, verifyPassword } from './password.js';
import { SessionEntity } from './session.entity.js';

const SESSION_MS = 24 * 3600 * 1000;

@Injectable()
export class AuthService {
  constructor(
    private readonly database: Database,
    private readonly throttle: LoginThrottle,
    private readonly options: ApiOptions,
  ) {}

  async login({ username, password }: LoginInput, remoteAddress: string): Promise<Login> {
    const forgive = this.throttle.begin(username, remoteAddress);
    const wrong = Problem.unauthenticated('The user name or the password is wrong.');
    const user = await this.database.reader.findOneBy(UserEntity, { username });
    if (!(await verifyPassword(password, user?.passwordHash ?? NOBODYS_HASH)) || !user) {
      // A name that is nobody's may be a password typed into the wrong box.
      this.options.log.warn({ username: user?.username, remoteAddress }, 'A login failed.');
      throw wrong;
    }
    forgive();

    const token = randomSecret(32);
    const identity = newIdentity();
    const expiresAt = new Date(Date.now() + SESSION_MS).toISOString();
    await this.database.transaction(async (manager) => {
      // The user may have been deleted, or its password changed, while the hash was being checked.
      if (!(await manager.existsBy(UserEntity, { id: user.id, passwordHash: user.passwordHash }))) throw wrong;
      await manager.delete(SessionEntity, { expiresAt: LessThan(identity.createdAt) });
      await manager.insert(SessionEntity, { ...identity, userId: user.id, tokenHash: sha256(token), expiresAt });
    });
    return { token, expiresAt };
  }

  async logout(caller: Principal): Promise<void> {
    await this.database.transaction((manager) => manager.delete(SessionEntity, { id: caller.sessionId }));
  }

  async authenticate(authorization: string | undefined): Promise<Principal> {
    const token = bearerToken(authorization);
    if (!token) throw Problem.unauthenticated('Log in, and send the token as "Authorization: Bearer TOKEN".');
    const [session] = await this.database.reader.find(SessionEntity, {
      where: { tokenHash: sha256(token), expiresAt: MoreThan(new Date().toISOString()) },
      relations: { user: true },
    });
    if (!session?.user) throw Problem.unauthenticated('The token is wrong, has expired or was revoked.');
    const { id, username, role, vhostId } = session.user;
    return { userId: id, username, sessionId: session.id, permissions: PERMISSIONS_OF[role], vhostId };
  }
}
