import type { EntityManager } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { ApplicationEntity } from './application.entity.js';
import type { ApplicationOwner } from './owner.js';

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

/** An application as commands to nodes name it. */
export interface ApplicationIds {
  readonly vhostId: string;
  readonly applicationId: string;
}

export async function findApplicationIds(manager: EntityManager, owner: ApplicationOwner): Promise<ApplicationIds> {
  return idsOf(await findApplication(manager, owner.caller, owner.vhost, owner.application));
}

export function idsOf({ id, vhostId }: ApplicationEntity): ApplicationIds {
  return { vhostId, applicationId: id };
}
