import { Injectable } from '@nestjs/common';
import { LessThan } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import type { Page } from '../schema/paging.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import type { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { AuditEntryEntity } from './audit-entry.entity.js';
import type { AuditEntry } from './audit.dto.js';
import { CAPTION_POST } from './audit.js';

/** A captioner posts every second or two, and changes no setting. All other entries are kept for good. */
const KEEP_CAPTIONS_MS = 30 * 86_400_000;
const PRUNE_INTERVAL_MS = 3_600_000;

@Injectable()
export class AuditService {
  constructor(
    private readonly database: Database,
    chores: Chores,
  ) {
    chores.once(PRUNE_INTERVAL_MS, 'audit', () => this.prune());
  }

  async list(caller: Principal, args: VhostPageArgs): Promise<Page<AuditEntry>> {
    const { reader } = this.database;
    const where = await vhostFilter(reader, caller, args.vhost);
    return findPage(reader, AuditEntryEntity, { key: 'id', isNewestFirst: true, where }, args, (entry) => {
      const { id, createdAt, username, apiKey, action, target, changes } = entry;
      const remoteAddress = caller.vhostId === null ? entry.remoteAddress : null;
      return { id, createdAt, username, apiKey, remoteAddress, action, target, changes };
    });
  }

  async prune(): Promise<void> {
    const createdAt = LessThan(new Date(Date.now() - KEEP_CAPTIONS_MS).toISOString());
    await this.database.transaction((manager) => manager.delete(AuditEntryEntity, { action: CAPTION_POST, createdAt }));
  }
}
