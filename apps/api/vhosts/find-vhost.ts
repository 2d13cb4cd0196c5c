import type { EntityManager, FindOptionsWhere } from 'typeorm';
import type { Principal } from '../access/principal.js';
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
