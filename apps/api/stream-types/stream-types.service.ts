import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { BUILT_IN_TYPES } from './built-in.js';
import { Catalogue, mergeOverrides } from './catalogue.js';
import type { CreateStreamTypeInput, StreamType, UpdateStreamTypeInput } from './stream-type.dto.js';
import { StreamTypeEntity } from './stream-type.entity.js';

/** Every snapshot and every reply about an application reads them all. */
const MAX_TYPES = 200;

@Injectable()
export class StreamTypesService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async list(args: PageArgs): Promise<Page<StreamType>> {
    const catalogue = await Catalogue.read(this.database.reader);
    return new PageWindow(args).slice(
      [...catalogue.rows.keys()].map((name) => present(catalogue, name)),
      (type) => type.name,
    );
  }

  async get(name: string): Promise<StreamType> {
    return present(await Catalogue.read(this.database.reader), name);
  }

  create(caller: Principal, input: CreateStreamTypeInput): Promise<StreamType> {
    const { name, base, description = '' } = input;
    return this.database.transaction(async (manager) => {
      const catalogue = await Catalogue.read(manager);
      if (catalogue.rows.has(name)) throw Problem.conflict('name', 'is already taken');
      if (catalogue.rows.size >= MAX_TYPES)
        throw new Problem(409, `The server is at its limit of ${MAX_TYPES} stream types.`);
      if (!BUILT_IN_TYPES.has(base)) throw Problem.invalid('base', 'must be a built-in stream type');
      await manager.insert(StreamTypeEntity, {
        ...firstVersion(),
        name,
        base,
        description,
        properties: mergeOverrides({}, input.properties),
      });
      await audit(manager, caller, { action: 'stream-type.create', target: name, input });
      return present(await Catalogue.read(manager), name);
    });
  }

  update(caller: Principal, name: string, input: UpdateStreamTypeInput, version?: number): Promise<StreamType> {
    return this.configuration.change(async (manager, touch) => {
      const type = advance(await findCustom(manager, name), version);
      type.description = input.description ?? type.description;
      type.properties = mergeOverrides(type.properties, input.properties);
      await manager.update(StreamTypeEntity, type.id, type);
      await audit(manager, caller, { action: 'stream-type.update', target: name, input });
      for (const { vhostId } of await manager.findBy(ApplicationEntity, { streamType: name })) touch(vhostId);
      return present(await Catalogue.read(manager), name);
    });
  }

  delete(caller: Principal, name: string, version?: number): Promise<void> {
    return this.database.transaction(async (manager) => {
      const { id } = advance(await findCustom(manager, name), version);
      const users = await manager.countBy(ApplicationEntity, { streamType: name });
      if (users > 0) throw new Problem(409, `Applications have this stream type: ${users}. Give them another first.`);
      await manager.delete(StreamTypeEntity, id);
      await audit(manager, caller, { action: 'stream-type.delete', target: name });
    });
  }
}

async function findCustom(manager: EntityManager, name: string): Promise<StreamTypeEntity> {
  const type = await manager.findOneBy(StreamTypeEntity, { name });
  if (!type) throw Problem.notFound('stream type', name);
  if (type.base === null) throw new Problem(409, 'A built-in stream type cannot be changed. Derive one from it.');
  return type;
}

function present(catalogue: Catalogue, name: string): StreamType {
  const row = catalogue.rows.get(name);
  if (!row) throw Problem.notFound('stream type', name);
  const { id, createdAt, version, base, description } = row;
  const { isLive, isRecorded, isEdge, pullsOnDemand } = catalogue.behaviourOf(name);
  return {
    id,
    createdAt,
    version,
    name,
    base,
    description,
    isLive,
    isRecorded,
    isEdge,
    pullsOnDemand,
    isAvailable: true,
    properties: catalogue.propertiesOf(name),
  };
}
