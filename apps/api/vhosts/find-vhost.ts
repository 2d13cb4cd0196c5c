import type { EntityManager, FindOptionsWhere } from 'typeorm';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { ownedScope, type Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { VhostEntity } from './vhost.entity.js';

/** The vhosts that the caller can see. */
export function vhostScope({ vhostId }: Principal): FindOptionsWhere<VhostEntity> {
  return vhostId === null ? {} : { id: vhostId };
}

/** The way in to everything that a vhost owns. Another tenant's vhost is as absent as one that doesn't exist. */
export async function findVhost(manager: EntityManager, caller: Principal, name: string): Promise<VhostEntity> {
  const vhost = await manager.findOneBy(VhostEntity, { ...vhostScope(caller), name });
  if (!vhost) throw Problem.notFound('vhost', name);
  return vhost;
}

/** Narrows a list to the vhost that is named, if one is, and always to what the caller can see. */
export async function vhostFilter(
  manager: EntityManager,
  caller: Principal,
  name: string | null | undefined,
): Promise<{ vhostId?: string }> {
  return name ? { vhostId: (await findVhost(manager, caller, name)).id } : ownedScope(caller);
}

/** The vhost that is named, or else a tenant's own. Undefined, which only the operator can get, means the server. */
export async function chosenVhost(
  manager: EntityManager,
  caller: Principal,
  name: string | null | undefined,
): Promise<VhostEntity | undefined> {
  if (name) return findVhost(manager, caller, name);
  return caller.vhostId === null ? undefined : manager.findOneByOrFail(VhostEntity, { id: caller.vhostId });
}

/** The same where a request is always about one vhost, as Wowza's are: the operator's is then the default one. */
export async function chosenVhostName(manager: EntityManager, caller: Principal, name?: string): Promise<string> {
  return (await chosenVhost(manager, caller, name))?.name ?? DEFAULT_VHOST;
}
