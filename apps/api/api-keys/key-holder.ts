import type { EntityManager } from 'typeorm';
import { type Principal, principalOf } from '../access/principal.js';
import { ApiKeyEntity } from './api-key.entity.js';

/** Tells a key from a login's token, for us and for scanners that look for leaked secrets. */
export const API_KEY_PREFIX = 'millrace_';

/** A key can do what its scopes say, and never more than its owner can now. */
export async function findKeyHolder(
  manager: EntityManager,
  where: { tokenHash: string } | { id: string },
  remoteAddress: string,
): Promise<Principal | undefined> {
  const [key] = await manager.find(ApiKeyEntity, { where, relations: { user: true } });
  if (!key?.user || (key.expiresAt !== null && Date.parse(key.expiresAt) <= Date.now())) return undefined;
  const owner = principalOf(key.user, remoteAddress);
  if (owner.vhostId !== null && owner.vhostId !== key.vhostId) return undefined;
  const permissions = key.scopes.filter((scope) => owner.permissions.includes(scope));
  return { ...owner, credential: { kind: 'key', id: key.id }, apiKeyName: key.name, permissions, vhostId: key.vhostId };
}
