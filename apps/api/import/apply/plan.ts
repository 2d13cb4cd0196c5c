import type { EntityManager } from 'typeorm';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { AuditEntryEntity } from '../../audit/audit-entry.entity.js';
import type { DigestVault } from '../../auth/digest-vault.js';
import { logChange } from '../../configuration/change-log.js';
import { CreateStreamTypeInput } from '../../stream-types/stream-type.dto.js';
import { StreamTypeEntity } from '../../stream-types/stream-type.entity.js';
import { StreamTypesService } from '../../stream-types/stream-types.service.js';
import { CreateUserInput } from '../../users/user.dto.js';
import { UserEntity } from '../../users/user.entity.js';
import { UsersService } from '../../users/users.service.js';
import { newVhost, VhostEntity } from '../../vhosts/vhost.entity.js';
import type { Plan } from '../plan.js';
import type { ImportResult, Report } from '../report.js';
import { openServices } from './services.js';
import { IMPORTER, Session } from './session.js';
import { applyVhost } from './vhost.js';

/** Within the caller's transaction. Running API processes find the new version by themselves. */
export async function applyPlan(
  manager: EntityManager,
  vault: DigestVault,
  plan: Plan,
  report: Report,
): Promise<ImportResult['vhosts']> {
  const touched = new Set<string>();
  const services = await openServices(manager, vault, (id) => touched.add(id));
  const session = await Session.open(manager, services, report);
  const deedsBefore = await manager.count(AuditEntryEntity);
  if (!(await manager.existsBy(VhostEntity, { name: DEFAULT_VHOST }))) {
    await manager.insert(VhostEntity, newVhost(DEFAULT_VHOST));
  }
  await applyStreamTypes(session, plan);
  const vhosts = [];
  for (const vhost of plan.vhosts) vhosts.push(await applyVhost(session, vhost));
  await applyUsers(session, plan);
  if ((await manager.count(AuditEntryEntity)) > deedsBefore) await logChange(manager, [...touched], []);
  await services.close();
  return vhosts;
}

async function applyStreamTypes(session: Session, plan: Plan): Promise<void> {
  for (const { file, input } of plan.streamTypes) {
    const { name, base } = input;
    await session.carry(file, `The stream type ${name}, derived from ${base}`, undefined, async () => {
      if (await session.manager.existsBy(StreamTypeEntity, { name, base })) return;
      await session.services
        .get(StreamTypesService)
        .create(IMPORTER, await session.checked(CreateStreamTypeInput, input));
    });
    if (await session.manager.existsBy(StreamTypeEntity, { name, base })) continue;
    for (const application of plan.vhosts.flatMap(({ applications }) => applications)) {
      if (application.input.streamType === name) application.input.streamType = base;
    }
  }
}

async function applyUsers(session: Session, plan: Plan): Promise<void> {
  for (const { file, input } of plan.users) {
    const { username, role } = input;
    if (await session.manager.existsBy(UserEntity, { username })) {
      session.report.noEffect(file, `The user ${username} is here already, and stays as it is.`);
      continue;
    }
    const isMade = await session.carry(file, `The user ${username}`, session.editOf('user', username), async () =>
      session.services.get(UsersService).create(IMPORTER, await session.checked(CreateUserInput, input)),
    );
    if (isMade)
      session.report.needsPerson(file, `${username} has the role ${role}. To change things it needs another.`);
  }
}
