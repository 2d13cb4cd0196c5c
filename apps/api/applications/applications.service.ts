import { Injectable } from '@nestjs/common';
import { shownOriginUrl } from '#libs/contract/origin-url';
import { randomSecret } from '#libs/runtime/secrets';
import type { Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { advance } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { presentModule } from '../modules/module-uses.js';
import { ModulesService } from '../modules/modules.service.js';
import { Fleet } from '../nodes/fleet.js';
import { applyRetention } from '../recordings/store-recordings.js';
import { groupBy } from '../schema/group-by.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { presentSecurity } from '../security/security.dto.js';
import { retired, RotateKeyInput } from '../stream-keys/rotation.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { AbilitiesService } from '../transcodes/abilities.service.js';
import { findVhost } from '../vhosts/find-vhost.js';
import type { Application, CreateApplicationInput, UpdateApplicationInput } from './application.dto.js';
import { ApplicationEntity, applicationSettings, newApplication } from './application.entity.js';
import { edit } from './edit.js';
import { findApplication } from './find-application.js';
import { presentRecordingSettings } from './keeping.dto.js';
import { presentSource } from './media-cache.dto.js';

/** A change sends its whole vhost to the nodes, so one tenant's can't be let grow without end. */
const MAX_APPLICATIONS = 2000;

interface Owner {
  readonly id: string;
  readonly name: string;
}

@Injectable()
export class ApplicationsService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly modules: ModulesService,
    private readonly abilities: AbilitiesService,
    private readonly fleet: Fleet,
  ) {}

  async list(caller: Principal, vhost: string, args: PageArgs): Promise<Page<Application>> {
    const [page] = await this.listEach(caller, [await findVhost(this.database.reader, caller, vhost)], args);
    return page ?? { items: [], nextCursor: null };
  }

  /** The same page of each vhost's applications, in one statement. The vhosts must be ones that the caller can see. */
  async listEach(caller: Principal, vhosts: readonly Owner[], args: PageArgs): Promise<Page<Application>[]> {
    const window = new PageWindow(args);
    const ranked = `SELECT id, ROW_NUMBER() OVER (PARTITION BY "vhostId" ORDER BY name) AS place
      FROM applications WHERE "vhostId" IN (:...ids) AND name > :after`;
    const rows = await this.database.reader
      .createQueryBuilder(ApplicationEntity, 'application')
      .where(`application.id IN (SELECT id FROM (${ranked}) ranked WHERE place <= :take)`)
      .setParameters({ ids: vhosts.map(({ id }) => id), after: window.after, take: window.take })
      .orderBy('application.name')
      .getMany();
    const byVhost = groupBy(rows, (row) => row.vhostId);
    const catalogue = await Catalogue.read(this.database.reader);
    return vhosts.map(({ id, name }) =>
      window.page(
        byVhost.get(id) ?? [],
        (row) => row.name,
        (row) => present(caller, name, row, catalogue),
      ),
    );
  }

  async get(caller: Principal, vhost: string, name: string): Promise<Application> {
    const { reader } = this.database;
    return present(caller, vhost, await findApplication(reader, caller, vhost, name), await Catalogue.read(reader));
  }

  async create(caller: Principal, vhost: string, input: CreateApplicationInput): Promise<Application> {
    await this.checkFfmpeg(caller, vhost, input);
    return this.configuration.change(async (manager, touch) => {
      const owner = await findVhost(manager, caller, vhost);
      const vhostId = owner.id;
      if ((await manager.countBy(ApplicationEntity, { vhostId })) >= MAX_APPLICATIONS) {
        throw new Problem(409, `The vhost is at its limit of ${MAX_APPLICATIONS} applications.`);
      }
      const application = newApplication(vhostId, input.name, input.streamType);
      const catalogue = await edit({ manager, caller, vhost: owner }, application, input, this.modules.installed);
      await manager.insert(ApplicationEntity, application);
      await audit(manager, caller, { action: 'application.create', target: `${vhost}/${input.name}`, vhostId, input });
      touch(vhostId);
      return present(caller, vhost, application, catalogue);
    });
  }

  async update(
    caller: Principal,
    vhost: string,
    name: string,
    input: UpdateApplicationInput,
    version?: number,
  ): Promise<Application> {
    await this.checkFfmpeg(caller, vhost, input);
    return this.configuration.change(async (manager, touch) => {
      const application = advance(await findApplication(manager, caller, vhost, name), version);
      const { id, vhostId } = application;
      const owner = await findVhost(manager, caller, vhost);
      const catalogue = await edit({ manager, caller, vhost: owner }, application, input, this.modules.installed);
      await manager.update(ApplicationEntity, id, application);
      if (input.recording) await applyRetention(manager, application);
      await audit(manager, caller, { action: 'application.update', target: `${vhost}/${name}`, vhostId, input });
      touch(vhostId);
      return present(caller, vhost, application, catalogue);
    });
  }

  rotatePublishKey(caller: Principal, vhost: string, name: string, input: RotateKeyInput): Promise<Application> {
    return this.configuration.change(async (manager, touch) => {
      const application = advance(await findApplication(manager, caller, vhost, name), undefined);
      const { id, vhostId } = application;
      Object.assign(application, {
        publishKey: randomSecret(16),
        previousPublishKey: retired(application.publishKey, input),
      });
      await manager.update(ApplicationEntity, id, application);
      await audit(manager, caller, { action: 'application.rotate-key', target: `${vhost}/${name}`, vhostId, input });
      touch(vhostId);
      return present(caller, vhost, application, await Catalogue.read(manager));
    });
  }

  async delete(caller: Principal, vhost: string, name: string, version?: number): Promise<void> {
    const deleted = await this.configuration.change(async (manager, touch) => {
      const { id, vhostId } = advance(await findApplication(manager, caller, vhost, name), version);
      await manager.delete(ApplicationEntity, id);
      await audit(manager, caller, { action: 'application.delete', target: `${vhost}/${name}`, vhostId });
      touch(vhostId);
      return { vhostId, applicationId: id };
    });
    // Nothing could reach its DVR stores any more, and they would count against the vhost's storage for good.
    for (const node of this.fleet.serving(deleted.vhostId).filter(({ traits }) => traits.knowsDiscardDvr))
      node.askAboutRecording({ name: 'discardDvr', ...deleted }).catch(() => undefined);
  }

  /** Comes before the transaction, in which every other write would wait for the nodes too. */
  private async checkFfmpeg(caller: Principal, vhost: string, { transcoder }: UpdateApplicationInput): Promise<void> {
    if (transcoder?.template === undefined) return;
    const { id } = await findVhost(this.database.reader, caller, vhost);
    await this.abilities.nodesThatMayTranscode(id, 'transcoder.template');
  }
}

function present(caller: Principal, vhost: string, application: ApplicationEntity, catalogue: Catalogue): Application {
  const { createdAt, version, vhostId, streamType, publishKeyRequired, properties } = application;
  const mayWrite = caller.permissions.includes('application:write');
  const settings = applicationSettings(application);
  return {
    ...settings,
    rtmp: { ...settings.rtmp, challengeSecret: mayWrite ? settings.rtmp.challengeSecret : null },
    stopReason: application.stopReason,
    ...presentSecurity(caller, application.security),
    modules: application.modules.map((module) => presentModule(caller, module)),
    createdAt,
    version,
    vhost,
    vhostId,
    publishKey: mayWrite ? application.publishKey : null,
    edgeKey: mayWrite ? application.edgeKey : null,
    originUrls: application.origins.map(({ url }) => shownOriginUrl(url)),
    publishKeyRequired,
    properties,
    mediaCacheSources: application.mediaCacheSources.map(presentSource),
    recording: presentRecordingSettings(application.recording),
    transcoder: application.transcoder,
    effectiveProperties: catalogue.propertiesOf(streamType, properties),
  };
}
