import type { EntityManager } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { ApplicationEntity } from './application.entity.js';

export async function findApplication(
  manager: EntityManager,
  caller: Principal,
  vhost: string,
  name: string,
): Promise<ApplicationEntity> {
  const { id } = await findVhost(manager, caller, vhost);
  const application = await manager.findOneBy(ApplicationEntity, { vhostId: id, name });
  if (!application) throw Problem.notFound('application', name);
  return application;
}
