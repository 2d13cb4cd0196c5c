import { domainToASCII } from 'node:url';
import { Injectable } from '@nestjs/common';
import { DEFAULT_VHOST } from '#libs/contract/names';
import type { Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { Page, PageArgs } from '../schema/paging.js';
import { withInput } from '../settings/access-log.dto.js';
import { checkClaims } from './claims.js';
import { findVhost, vhostScope } from './find-vhost.js';
import type { CreateVhostInput, UpdateVhostInput, Vhost } from './vhost.dto.js';
import { newVhost, VhostEntity, vhostSettings } from './vhost.entity.js';

@Injectable()
export class VhostsService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly fleet: Fleet,
  ) {}

  list(caller: Principal, args: PageArgs): Promise<Page<Vhost>> {
    return findPage(this.database.reader, VhostEntity, { key: 'name', where: vhostScope(caller) }, args, this.present);
  }

  async get(caller: Principal, name: string): Promise<Vhost> {
    return this.present(await findVhost(this.database.reader, caller, name));
  }

  async create(caller: Principal, input: CreateVhostInput): Promise<Vhost> {
    const vhost = withSettings(newVhost(input.name), input);
    await this.configuration.change(async (manager, touch) => {
      await checkClaims(manager, vhost);
      await manager.insert(VhostEntity, vhost);
      await audit(manager, caller, { action: 'vhost.create', target: vhost.name, vhostId: vhost.id, input });
      touch(vhost.id);
    });
    return this.present(vhost);
  }

  async update(caller: Principal, name: string, input: UpdateVhostInput, version?: number): Promise<Vhost> {
    const updated = await this.configuration.change(async (manager, touch) => {
      const vhost = withSettings(advance(await findVhost(manager, caller, name), version), input);
      await checkClaims(manager, vhost);
      await manager.update(VhostEntity, vhost.id, vhost);
      await audit(manager, caller, { action: 'vhost.update', target: name, vhostId: vhost.id, input });
      touch(vhost.id);
      return vhost;
    });
    return this.present(updated);
  }

  async delete(caller: Principal, name: string, version?: number): Promise<void> {
    await this.configuration.change(async (manager, touch) => {
      const { id } = advance(await findVhost(manager, caller, name), version);
      if (name === DEFAULT_VHOST)
        throw new Problem(409, 'The default vhost cannot be deleted. Delete its applications.');
      await manager.delete(VhostEntity, id);
      await audit(manager, caller, { action: 'vhost.delete', target: name });
      touch(id);
    });
  }

  private readonly present = (vhost: VhostEntity): Vhost => {
    const { id, createdAt, version } = vhost;
    const sizes = this.fleet.nodes.flatMap(({ report }) => report?.whole.storageBytes[id] ?? []);
    const storageBytes = sizes.length > 0 ? Math.max(...sizes) : null;
    return { ...vhostSettings(vhost), createdAt, version, storageBytes, problems: this.fleet.problemsOf(id) };
  };
}

function withSettings(vhost: VhostEntity, input: UpdateVhostInput): VhostEntity {
  const merged = withInput(vhost, input);
  // As clients send them: in lower case, and in Punycode.
  merged.domains = [...new Set(merged.domains.map((domain) => domainToASCII(domain)))];
  if (merged.domains.includes('')) throw Problem.invalid('domains', 'each item must be a valid host name');
  return merged;
}
