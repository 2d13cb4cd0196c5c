import { Injectable } from '@nestjs/common';
import { type EntityManager, LessThan, Not } from 'typeorm';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { bearerToken } from '../access/bearer.js';
import { type Credential, type Principal, sessionIdOf } from '../access/principal.js';
import { API_KEY_PREFIX, findKeyHolder } from '../api-keys/key-holder.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { Outage } from '../database/outage.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';
import { UserEntity } from '../users/user.entity.js';
import { type ChangePasswordInput, type Login, type LoginInput, MAX_SESSION_SECONDS } from './auth.dto.js';
import { credentialsFor } from './credentials.js';
import { DigestVault } from './digest-vault.js';
import { LoginThrottle } from './login-throttle.js';
import { NOBODYS_HASH, verifyPassword } from './password.js';
import { SessionEntity } from './session.entity.js';
import { findSessionHolder, unstoredSessions } from './sessions.js';

@Injectable()
export class AuthService {
  constructor(
    private readonly database: Database,
    private readonly throttle: LoginThrottle,
    private readonly vault: DigestVault,
    private readonly options: ApiOptions,
  ) {}

  async login({ username, password, expiresInSeconds }: LoginInput, remoteAddress: string): Promise<Login> {
    const wrong = Problem.unauthenticated('The user name or the password is wrong.');
    const user = await this.verify(username, password, remoteAddress);
    if (!user) throw wrong;

    const token = randomSecret(32);
    const expiresAt = new Date(Date.now() + (expiresInSeconds ?? MAX_SESSION_SECONDS) * 1000).toISOString();
    const session = { ...newIdentity(), userId: user.id, tokenHash: sha256(token), expiresAt };
    const stored = this.database.transaction(async (manager) => {
      // The user may have been deleted, or its password changed, while the hash was being checked.
      if (!(await manager.existsBy(UserEntity, { id: user.id, passwordHash: user.passwordHash }))) throw wrong;
      // After a restore on another machine, this is what brings digest login back.
      if (!this.vault.unseal(user.sealedDigest)) {
        await manager.update(UserEntity, user.id, { sealedDigest: this.vault.seal(username, password) });
      }
      await manager.delete(SessionEntity, { expiresAt: LessThan(session.createdAt) });
      await manager.insert(SessionEntity, session);
    });
    await stored.catch((error: unknown) => {
      if (!(error instanceof Outage && error.status === 507)) throw error;
      unstoredSessions(this.database.reader).set(session.id, { ...session, passwordHash: user.passwordHash });
    });
    return { token, expiresAt };
  }

  async logout(caller: Principal): Promise<void> {
    const sessionId = sessionIdOf(caller);
    if (sessionId === undefined) throw new Problem(400, 'An API key cannot log out. Delete it instead.');
    if (unstoredSessions(this.database.reader).delete(sessionId)) return;
    await this.database.transaction((manager) => manager.delete(SessionEntity, { id: sessionId }));
  }

  async changePassword(caller: Principal, { currentPassword, newPassword }: ChangePasswordInput): Promise<void> {
    const user = await this.verify(caller.username, currentPassword, caller.remoteAddress);
    if (!user) throw Problem.invalid('currentPassword', 'is wrong');
    const credentials = await credentialsFor(this.vault, user.username, newPassword);
    await this.database.transaction(async (manager) => {
      await manager.update(UserEntity, user.id, credentials);
      await revokeSessions(manager, user.id, sessionIdOf(caller));
      await audit(manager, caller, { action: 'user.change-password', target: user.username, vhostId: user.vhostId });
    });
  }

  async authenticate(authorization: string | undefined, remoteAddress: string): Promise<Principal> {
    const token = bearerToken(authorization);
    if (!token) throw Problem.unauthenticated('Log in, and send the token as "Authorization: Bearer TOKEN".');
    const find = token.startsWith(API_KEY_PREFIX) ? findKeyHolder : findSessionHolder;
    const caller = await find(this.database.reader, { tokenHash: sha256(token) }, remoteAddress);
    if (!caller) throw Problem.unauthenticated('The token is wrong, has expired or was revoked.');
    return caller;
  }

  /** Undefined once that token has expired or been revoked. */
  holderOf({ kind, id }: Credential, remoteAddress: string): Promise<Principal | undefined> {
    return (kind === 'key' ? findKeyHolder : findSessionHolder)(this.database.reader, { id }, remoteAddress);
  }

  private verify(username: string, password: string, remoteAddress: string): Promise<UserEntity | undefined> {
    return this.throttle.attempt(username, remoteAddress, async () => {
      const user = await this.database.reader.findOneBy(UserEntity, { username });
      if ((await verifyPassword(password, user?.passwordHash ?? NOBODYS_HASH)) && user) return user;
      // A name that is nobody's may be a password typed into the wrong box.
      this.options.log.warn({ username: user?.username, remoteAddress }, 'A login failed.');
      return undefined;
    });
  }
}

export async function revokeSessions(manager: EntityManager, userId: string, sparedSessionId = ''): Promise<void> {
  await manager.delete(SessionEntity, { userId, id: Not(sparedSessionId) });
  const unstored = unstoredSessions(manager);
  for (const session of [...unstored.values()]) if (session.userId === userId) unstored.delete(session.id);
}
