import { LRUCache } from 'lru-cache';
import { type DataSource, type EntityManager, MoreThan } from 'typeorm';
import { entriesUpTo } from '#libs/runtime/cache-bound';
import { type Principal, principalOf } from '../access/principal.js';
import { UserEntity } from '../users/user.entity.js';
import { SessionEntity } from './session.entity.js';

/** Past this many, the one unused for longest is logged out. */
const MAX_UNSTORED = 1000;

/** It ends with the password that opened it, which another process may change. */
interface UnstoredSession extends SessionEntity {
  readonly passwordHash: string;
}

const unstored = new WeakMap<DataSource, LRUCache<string, UnstoredSession>>();

/**
 * By id, the logins that a full disk kept out of the embedded database, so that an operator can still come in and make room.
 * Only one API process uses that database, so its memory will do.
 */
export function unstoredSessions({ dataSource }: EntityManager): LRUCache<string, UnstoredSession> {
  const sessions = unstored.get(dataSource) ?? new LRUCache<string, UnstoredSession>(entriesUpTo(MAX_UNSTORED));
  unstored.set(dataSource, sessions);
  return sessions;
}

export async function findSessionHolder(
  manager: EntityManager,
  where: { tokenHash: string } | { id: string },
  remoteAddress: string,
): Promise<Principal | undefined> {
  const now = new Date().toISOString();
  const [stored] = await manager.find(SessionEntity, {
    where: { ...where, expiresAt: MoreThan(now) },
    relations: { user: true },
  });
  const session = stored ?? (await findUnstored(manager, where, now));
  return (
    session?.user && { ...principalOf(session.user, remoteAddress), credential: { kind: 'session', id: session.id } }
  );
}

async function findUnstored(
  manager: EntityManager,
  where: { tokenHash: string } | { id: string },
  now: string,
): Promise<SessionEntity | undefined> {
  const session = unstoredSessions(manager).find(({ id, tokenHash }) =>
    'id' in where ? id === where.id : tokenHash === where.tokenHash,
  );
  if (!session || session.expiresAt <= now) return undefined;
  const user = await manager.findOneBy(UserEntity, { id: session.userId, passwordHash: session.passwordHash });
  return user ? { ...session, user } : undefined;
}
