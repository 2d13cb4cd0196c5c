import { Injectable } from '@nestjs/common';
import { type EntityManager, Not } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { effectiveProperties } from '../stream-types/built-in.js';
import { findVhost } from '../vhosts/find-vhost.js';
import type { Application, CreateApplicationInput, UpdateApplicationInput } from './application.dto.js';
import { ApplicationEntity, newApplication } from './application.entity.js';

interface Owner {
  readonly id: string;
  readonly name: string;
}

@Injectable()
export class ApplicationsService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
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
    const byVhost = new Map(vhosts.map(({ id }) => [id, new Array<ApplicationEntity>()]));
    for (const row of rows) byVhost.get(row.vhostId)?.push(row);
    return vhosts.map(({ id, name }) =>
      window.page(
        byVhost.get(id) ?? [],
        (row) => row.name,
        (row) => present(caller, name, row),
      ),
    );
  }

  async get(caller: Principal, vhost: string, name: string): Promise<Application> {
    return present(caller, vhost, await findApplication(this.database.reader, caller, vhost, name));
  }

  create(caller: Principal, vhost: string, input: CreateApplicationInput): Promise<Application> {
    return this.configuration.change(async (manager, touch) => {
      const { id } = await findVhost(manager, caller, vhost);
      const application = await withSettings(manager, newApplication(id, input.name, input.streamType), input);
      await manager.insert(ApplicationEntity, application);
      touch(id);
      return present(caller, vhost, application);
    });
  }

  update(caller: Principal, vhost: string, name: string, input: UpdateApplicationInput): Promise<Application> {
    return this.configuration.change(async (manager, touch) => {
      const application = await withSettings(manager, await findApplication(manager, caller, vhost, name), input);
      await manager.update(ApplicationEntity, application.id, application);
      touch(application.vhostId);
      return present(caller, vhost, application);
    });
  }

  delete(caller: Principal, vhost: string, name: string): Promise<void> {
    return this.configuration.change(async (manager, touch) => {
      const { id, vhostId } = await findApplication(manager, caller, vhost, name);
      await manager.delete(ApplicationEntity, id);
      touch(vhostId);
    });
  }
}

async function findApplication(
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

async function withSettings(
  manager: EntityManager,
  application: ApplicationEntity,
  input: UpdateApplicationInput,
): Promise<ApplicationEntity> {
  const overrides = Object.entries({ ...application.properties, ...givenFields(input.properties ?? {}) });
  const properties = Object.fromEntries(overrides.filter(([, value]) => value !== null));
  const merged = Object.assign(application, givenFields(input), { properties });
  if (await manager.existsBy(ApplicationEntity, { vhostId: merged.vhostId, name: merged.name, id: Not(merged.id) })) {
    throw Problem.conflict('name', 'is already taken in this vhost');
  }
  return merged;
}

function present(caller: Principal, vhost: string, application: ApplicationEntity): Application {
  const { id, createdAt, name, streamType, publishKeyRequired, properties } = application;
  return {
    id,
    createdAt,
    vhost,
    name,
    streamType,
    publishKey: caller.permissions.includes('application:write') ? application.publishKey : null,
    publishKeyRequired,
    properties,
    effectiveProperties: effectiveProperties(streamType, properties),
  };
}
