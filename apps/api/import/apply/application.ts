import { StartupError } from '#libs/runtime/startup-error';
import { CreateApplicationInput } from '../../applications/application.dto.js';
import { ApplicationEntity } from '../../applications/application.entity.js';
import { ApplicationsService } from '../../applications/applications.service.js';
import type { VhostEntity } from '../../vhosts/vhost.entity.js';
import type { ApplicationPlan } from '../plan.js';
import type { ImportedApplication } from '../report.js';
import { applyPublishers } from './publishers.js';
import { applyRelays } from './relays.js';
import { IMPORTER, sentenceOf, type Session } from './session.js';

/** Without one of these an application lets nobody new in. Without any other setting it might, and is stopped. */
const HARMLESS_TO_LOSE = [
  'properties',
  'dvr',
  'transcoder',
  'originUrls',
  'pullAliases',
  'mediaCacheSources',
  'captions',
];
const ESSENTIAL = ['name', 'streamType'];

/** What someone has made or changed here stays as it is. What an import or the first start made follows the tree. */
export async function applyApplication(
  session: Session,
  vhost: VhostEntity,
  plan: ApplicationPlan,
): Promise<ImportedApplication> {
  const { manager, report } = session;
  const { file, wowzaName } = plan;
  const { name } = plan.input;
  const where = { vhostId: vhost.id, name };
  const present = await manager.findOneBy(ApplicationEntity, where);
  const isKept = present !== null && (plan.isUnread || session.editOf('application', vhost.name, name) !== undefined);
  if (isKept) {
    const cause = plan.isUnread ? 'Its file cannot be read' : 'It has been set up or changed here';
    report.needsPerson(file, `${name}: ${cause}, so it stays as it is, and nothing else said of it here is applied.`);
  } else {
    await writeWhatIsValid(session, vhost, plan, present !== null);
  }
  const application = await manager.findOneByOrFail(ApplicationEntity, where);
  const { streamType, isRunning, stopReason } = application;
  if (!isKept) {
    if (present && present.storageDir !== application.storageDir) {
      const folder = present.storageDir.replace(/^\$\{.*?\}/, `vhosts/${vhost.name}`);
      report.needsPerson(file, `${name}: It has another folder now. The files that it had stay in ${folder}.`);
    }
    report.carriedOver(file, `${name}: The application, with the stream type ${streamType}.`);
    for (const reason of new Set(plan.stopReasons)) report.needsPerson(file, `${name}: It is stopped. ${reason}`);
    const owner = { session, vhost: vhost.name, application, isNew: present === null };
    await applyPublishers(owner, plan);
    await applyRelays(owner, plan);
  }
  return { name, streamType, isRunning, stopReason, wowzaName };
}

/** A setting that the API refuses is reported and left out. */
async function writeWhatIsValid(
  session: Session,
  vhost: VhostEntity,
  plan: ApplicationPlan,
  exists: boolean,
): Promise<void> {
  const input = structuredClone(plan.input);
  const { name } = input;
  for (;;) {
    const refusal = await session.refusalOf(() => write(session, vhost, input, plan.stopReasons, exists));
    if (!refusal) return;
    const [{ field: path, message } = { field: '', message: '' }] = refusal.errors;
    const [field = '', inner = ''] = path.split('.');
    const value: unknown = Reflect.get(input, field);
    if (value === undefined || ESSENTIAL.includes(field)) {
      throw new StartupError(`Cannot import ${vhost.name}/${name}. ${sentenceOf(refusal)} Nothing was changed.`);
    }
    if (Array.isArray(value) && Number(inner || NaN) < value.length) value.splice(Number(inner), 1);
    else if (field === 'properties' && inner in (value as object)) Reflect.deleteProperty(value as object, inner);
    else Reflect.deleteProperty(input, field);
    const text = `The setting ${path} is left out, as it ${message}.`;
    if (HARMLESS_TO_LOSE.includes(field)) session.report.needsPerson(plan.file, `${name}: ${text}`);
    else plan.stopReasons.push(text);
  }
}

async function write(
  session: Session,
  vhost: VhostEntity,
  given: CreateApplicationInput,
  stopReasons: readonly string[],
  exists: boolean,
): Promise<void> {
  const service = session.services.get(ApplicationsService);
  const stopReason = [...new Set(stopReasons)].join(' ') || null;
  const input = await session.checked(CreateApplicationInput, given, { isRunning: stopReason === null });
  const where = { vhostId: vhost.id, name: input.name };
  await session.rewrite(
    () => session.manager.findOneBy(ApplicationEntity, where),
    async () => {
      await (exists
        ? service.update(IMPORTER, vhost.name, input.name, input)
        : service.create(IMPORTER, vhost.name, input));
      await session.manager.update(ApplicationEntity, where, { stopReason });
    },
  );
}
