import { Injectable } from '@nestjs/common';
import { type EntityManager, IsNull, Not } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { audit, type Deed } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { BUILT_IN_TEMPLATES } from './built-in.js';
import { readTemplate } from './read-template.js';
import type {
  CreateTranscoderTemplateInput,
  TranscoderTemplate,
  UpdateTranscoderTemplateInput,
} from './template.dto.js';
import { TemplateEntity } from './template.entity.js';

/** Every change to a vhost reads them all. */
const MAX_TEMPLATES = 100;
const MAX_NAMED_USERS = 5;

const BUILT_IN = [...BUILT_IN_TEMPLATES].map(([name, { description, settings }]): TranscoderTemplate => {
  return { id: null, createdAt: null, version: 1, name, isBuiltIn: true, description, ...settings };
});

@Injectable()
export class TemplatesService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async list(caller: Principal, vhost: string, args: PageArgs): Promise<Page<TranscoderTemplate>> {
    const { reader } = this.database;
    const own = await reader.findBy(TemplateEntity, { vhostId: (await findVhost(reader, caller, vhost)).id });
    return new PageWindow(args).slice([...BUILT_IN, ...own.map(present)], ({ name }) => name);
  }

  async get(caller: Principal, vhost: string, name: string): Promise<TranscoderTemplate> {
    const { reader } = this.database;
    const { id: vhostId } = await findVhost(reader, caller, vhost);
    return BUILT_IN.find((each) => each.name === name) ?? present(await findOwn(reader, vhostId, name));
  }

  create(caller: Principal, vhost: string, input: CreateTranscoderTemplateInput): Promise<TranscoderTemplate> {
    const { name, description = '' } = input;
    return this.database.transaction(async (manager) => {
      const { id: vhostId } = await findVhost(manager, caller, vhost);
      const row = { ...firstVersion(), vhostId, name, description, settings: readTemplate(input) };
      if (BUILT_IN_TEMPLATES.has(name)) throw Problem.conflict('name', 'is that of a built-in template');
      if (await manager.existsBy(TemplateEntity, { vhostId, name })) {
        throw Problem.conflict('name', 'is already taken in this vhost');
      }
      if ((await manager.countBy(TemplateEntity, { vhostId })) >= MAX_TEMPLATES) {
        throw new Problem(409, `The vhost is at its limit of ${MAX_TEMPLATES} transcoder templates.`);
      }
      await manager.insert(TemplateEntity, row);
      await audit(manager, caller, { ...deedOf('create', vhost, row), input });
      return present(row);
    });
  }

  update(
    caller: Principal,
    vhost: string,
    name: string,
    input: UpdateTranscoderTemplateInput,
    version?: number,
  ): Promise<TranscoderTemplate> {
    return this.configuration.change(async (manager, touch) => {
      const { id: vhostId } = await findVhost(manager, caller, vhost);
      const row = advance(await findOwn(manager, vhostId, name), version);
      row.description = input.description ?? row.description;
      row.settings = readTemplate(input, row.settings);
      await manager.update(TemplateEntity, row.id, row);
      await audit(manager, caller, { ...deedOf('update', vhost, row), input });
      touch(vhostId);
      return present(row);
    });
  }

  delete(caller: Principal, vhost: string, name: string, version?: number): Promise<void> {
    return this.database.transaction(async (manager) => {
      const { id: vhostId } = await findVhost(manager, caller, vhost);
      const row = advance(await findOwn(manager, vhostId, name), version);
      const users = await usersOf(manager, row);
      if (users.length > 0) {
        const named = users.slice(0, MAX_NAMED_USERS).join(', ') + (users.length > MAX_NAMED_USERS ? ' and more' : '');
        throw new Problem(409, `Applications have this template: ${named}. Give them another first.`);
      }
      await manager.delete(TemplateEntity, row.id);
      await audit(manager, caller, deedOf('delete', vhost, row));
    });
  }
}

async function findOwn(manager: EntityManager, vhostId: string, name: string): Promise<TemplateEntity> {
  if (BUILT_IN_TEMPLATES.has(name)) {
    throw new Problem(409, 'A built-in template cannot be changed. Create one with its encodes and groups.');
  }
  const row = await manager.findOneBy(TemplateEntity, { vhostId, name });
  if (!row) throw Problem.notFound('transcoder template', name);
  return row;
}

async function usersOf(manager: EntityManager, { vhostId, name }: TemplateEntity): Promise<string[]> {
  const applications = await manager.find(ApplicationEntity, {
    where: { vhostId, transcoder: Not(IsNull()) },
    order: { name: 'ASC' },
  });
  return applications.filter(({ transcoder }) => transcoder?.template === name).map((each) => each.name);
}

function deedOf(verb: string, vhost: string, { vhostId, name }: TemplateEntity): Deed {
  return { action: `transcoder-template.${verb}`, target: `${vhost}/${name}`, vhostId };
}

function present({ id, createdAt, version, name, description, settings }: TemplateEntity): TranscoderTemplate {
  return { id, createdAt, version, name, isBuiltIn: false, description, ...settings };
}
