import { Injectable } from '@nestjs/common';
import type { Principal } from '../access/principal.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import type { Page } from '../schema/paging.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import type { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { AuditEntryEntity } from './audit-entry.entity.js';
import type { AuditEntry } from './audit.dto.js';

@Injectable()
export class AuditService {
  constructor(private readonly database: Database) {}

  async list(caller: Principal, args: VhostPageArgs): Promise<Page<AuditEntry>> {
    const { reader } = this.database;
    const where = await vhostFilter(reader, caller, args.vhost);
    return findPage(reader, AuditEntryEntity, { key: 'id', isNewestFirst: true, where }, args, (entry) => {
      const { id, createdAt, username, apiKey, action, target, changes } = entry;
      const remoteAddress = caller.vhostId === null ? entry.remoteAddress : null;
      return { id, createdAt, username, apiKey, remoteAddress, action, target, changes };
    });
  }
}
