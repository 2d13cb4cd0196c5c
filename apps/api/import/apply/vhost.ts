import type { HostPortConfig } from '#libs/contract/snapshot';
import { StartupError } from '#libs/runtime/startup-error';
import { CreateTranscoderTemplateInput } from '../../transcoder-templates/template.dto.js';
import { TemplateEntity } from '../../transcoder-templates/template.entity.js';
import { TemplatesService } from '../../transcoder-templates/templates.service.js';
import { checkClaims } from '../../vhosts/claims.js';
import { CreateVhostInput } from '../../vhosts/vhost.dto.js';
import { newVhost, VhostEntity } from '../../vhosts/vhost.entity.js';
import { VhostsService } from '../../vhosts/vhosts.service.js';
import type { VhostPlan } from '../plan.js';
import type { ImportResult } from '../report.js';
import { applyApplication } from './application.js';
import { IMPORTER, sentenceOf, type Session } from './session.js';

export async function applyVhost(session: Session, plan: VhostPlan): Promise<ImportResult['vhosts'][number]> {
  const { name } = plan.input;
  const refusal = await session.refusalOf(() => writeVhost(session, plan));
  if (refusal) throw new StartupError(`Cannot import the vhost ${name}. ${sentenceOf(refusal)} Nothing was changed.`);
  const vhost = await session.manager.findOneByOrFail(VhostEntity, { name });
  await applyTemplates(session, vhost, plan);
  const applications = [];
  for (const application of plan.applications) applications.push(await applyApplication(session, vhost, application));
  return { name, applications };
}

async function writeVhost(session: Session, plan: VhostPlan): Promise<void> {
  const { manager, report } = session;
  const { name, connectionLimit } = plan.input;
  const read = (): Promise<VhostEntity | null> => manager.findOneBy(VhostEntity, { name });
  const present = await read();
  if (present && session.editOf('vhost', name) !== undefined) {
    return report.needsPerson(plan.file, `The vhost ${name} has been set up here, and keeps its limit and its ports.`);
  }
  const hostPorts: HostPortConfig[] = [];
  for (const port of plan.input.hostPorts ?? []) {
    const claimant = Object.assign(newVhost(name), present, { hostPorts: [...hostPorts, port] });
    const refusal = await session.refusalOf(() => checkClaims(manager, claimant));
    if (refusal) report.needsPerson(plan.file, `A port of the vhost ${name} is left out. ${sentenceOf(refusal)}`);
    else hostPorts.push(port);
  }
  // Without a VHost.xml that can be read, it keeps the ports that it has.
  const ports = plan.input.hostPorts && hostPorts;
  const input = await session.checked(CreateVhostInput, plan.input, { hostPorts: ports });
  const service = session.services.get(VhostsService);
  // Files that a tenant may have uploaded meanwhile must not come to be trusted.
  if (present) await session.rewrite(read, () => service.update(IMPORTER, name, { connectionLimit, hostPorts: ports }));
  else await service.create(IMPORTER, input);
  const own = hostPorts.map(({ address, port }) => `${address}:${port}`).join(', ');
  report.carriedOver(plan.file, `The vhost ${name}${own && `, with the ports ${own}`}.`);
}

async function applyTemplates(session: Session, vhost: VhostEntity, plan: VhostPlan): Promise<void> {
  const service = session.services.get(TemplatesService);
  for (const { file, input: given } of plan.templates) {
    const { name } = given;
    const read = (): Promise<TemplateEntity | null> =>
      session.manager.findOneBy(TemplateEntity, { vhostId: vhost.id, name });
    const present = await read();
    const edit = present ? session.editOf('transcoder-template', vhost.name, name) : undefined;
    await session.carry(file, `The template ${name}`, edit, async () => {
      const input = await session.checked(CreateTranscoderTemplateInput, given);
      if (present) await session.rewrite(read, () => service.update(IMPORTER, vhost.name, name, input));
      else await service.create(IMPORTER, vhost.name, input);
    });
  }
}
