import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import { type Snapshot, SNAPSHOT_FORMAT } from '#libs/contract/snapshot';
import { Database } from '../database/database.js';
import { Fleet } from '../nodes/fleet.js';
import { ConfigurationVersionEntity } from './configuration-version.entity.js';
import { readVhosts } from './read-vhosts.js';

/** Every write that nodes must learn of goes through here. */
@Injectable()
export class ConfigurationService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
  ) {}

  /**
   * Commits `work` as a new version, and returns once the connected nodes have applied it or have had their time.
   * `work` calls `touch` for each vhost that it changes or deletes.
   */
  async change<T>(work: (manager: EntityManager, touch: (vhostId: string) => void) => Promise<T>): Promise<T> {
    const { result, change } = await this.database.transaction(
      async (manager) => {
        await manager.increment(ConfigurationVersionEntity, { id: 1 }, 'version', 1);
        const touched = new Set<string>();
        const result = await work(manager, (vhostId) => touched.add(vhostId));
        const vhosts = await readVhosts(manager, [...touched]);
        for (const { id } of vhosts) touched.delete(id);
        return { result, change: { version: await readVersion(manager), vhosts, removedVhostIds: [...touched] } };
      },
      (committed) => this.fleet.broadcast(committed.change),
    );
    await this.fleet.untilApplied(change.version);
    return result;
  }

  /** Hands over the whole configuration, with no change falling between it and the end of `use`. */
  async withSnapshot(use: (snapshot: Snapshot) => void): Promise<void> {
    await this.database.transaction(
      async (manager): Promise<Snapshot> => ({
        format: SNAPSHOT_FORMAT,
        version: await readVersion(manager),
        vhosts: await readVhosts(manager),
      }),
      use,
    );
  }
}

async function readVersion(manager: EntityManager): Promise<number> {
  return (await manager.findOneByOrFail(ConfigurationVersionEntity, { id: 1 })).version;
}
