import { domainToASCII } from 'node:url';
import { Injectable } from '@nestjs/common';
import { MoreThan } from 'typeorm';
import { DEFAULT_VHOST } from '#libs/contract/names';
import type { Principal } from '../access/principal.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { givenFields } from '../schema/fields.js';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';
import { checkClaims } from './claims.js';
import { findVhost, vhostScope } from './find-vhost.js';
import type { CreateVhostInput, UpdateVhostInput, Vhost } from './vhost.dto.js';
import { VHOST_DEFAULTS, VhostEntity } from './vhost.entity.js';

@Injectable()
export class VhostsService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly fleet: Fleet,
  ) {}

  async list(caller: Principal, args: PageArgs): Promise<Page<Vhost>> {
    const window = new PageWindow(args);
    const vhosts = await this.database.reader.find(VhostEntity, {
      where: { ...vhostScope(caller), name: MoreThan(window.after) },
      order: { name: 'ASC' },
      take: window.take,
    });
    return window.page(vhosts, (vhost) => vhost.name, this.present);
  }

  async get(caller: Principal, name: string): Promise<Vhost> {
    return this.present(await findVhost(this.database.reader, caller, name));
  }

  async create(input: CreateVhostInput): Promise<Vhost> {
    const vhost = withSettings({ ...newIdentity(), ...VHOST_DEFAULTS, name: input.name }, input);
    await this.configuration.change(async (manager, touch) => {
      await checkClaims(manager, vhost);
      await manager.insert(VhostEntity, vhost);
      touch(vhost.id);
    });
    return this.present(vhost);
  }

  async update(caller: Principal, name: string, input: UpdateVhostInput): Promise<Vhost> {
    const updated = await this.configuration.change(async (manager, touch) => {
      const vhost = withSettings(await findVhost(manager, caller, name), input);
      await checkClaims(manager, vhost);
      await manager.update(VhostEntity, vhost.id, vhost);
      touch(vhost.id);
      return vhost;
    });
    return this.present(updated);
  }

  async delete(caller: Principal, name: string): Promise<void> {
    await this.configuration.change(async (manager, touch) => {
      const { id } = await findVhost(manager, caller, name);
      if (name === DEFAULT_VHOST)
        throw new Problem(409, 'The default vhost cannot be deleted. Delete its applications.');
      await manager.delete(VhostEntity, id);
      touch(id);
    });
  }

  private readonly present = ({ id, createdAt, name, connectionLimit, domains, hostPorts }: VhostEntity): Vhost => {
    return { id, createdAt, name, connectionLimit, domains, hostPorts, problems: this.fleet.problemsOf(id) };
  };
}

function withSettings(vhost: VhostEntity, input: UpdateVhostInput): VhostEntity {
  const merged = Object.assign(vhost, givenFields(input));
  // As clients send them: in lower case, and in Punycode.
  merged.domains = [...new Set(merged.domains.map((domain) => domainToASCII(domain)))];
  if (merged.domains.includes('')) throw Problem.invalid('domains', 'each item must be a valid host name');
  return merged;
}
