import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import { type ServerConfig, type Snapshot, SNAPSHOT_FORMAT } from '#libs/contract/snapshot';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { Fleet } from '../nodes/fleet.js';
import { ConfigurationVersionEntity, readVersion } from './configuration-version.entity.js';
import { readServer, readVhosts } from './read-configuration.js';

const WATCH_INTERVAL_MS = 1000;

/** Every write that nodes must learn of goes through here. */
@Injectable()
export class ConfigurationService {
  private follower: { readonly tell: (server: ServerConfig) => void; version: number } | undefined;

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    chores: Chores,
  ) {
    // Another process can change the database too, as `millrace restore` does.
    chores.every(WATCH_INTERVAL_MS, 'configuration', async () => {
      const version = await database.transaction(readVersion, (read) => fleet.expect(read));
      if (this.follower && this.follower.version !== version) await this.followServer(this.follower.tell);
    });
  }

  /** Tells of the server's own settings: now, and after each change. */
  async followServer(tell: (server: ServerConfig) => void): Promise<void> {
    await this.database.transaction(
      async (manager) => ({ version: await readVersion(manager), server: await readServer(manager) }),
      ({ version, server }) => {
        this.follower = { tell, version };
        tell(server);
      },
    );
  }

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
        const [version, server] = [await readVersion(manager), await readServer(manager)];
        return { result, change: { version, server, vhosts, removedVhostIds: [...touched] } };
      },
      (committed) => {
        this.fleet.broadcast(committed.change);
        this.follower?.tell(committed.change.server);
        if (this.follower) this.follower.version = committed.change.version;
      },
    );
    await this.fleet.untilApplied(change.version);
    return result;
  }

  /** Runs `prepare`, and hands `use` its result and the whole configuration, with no change falling in between. */
  async withSnapshot<T>(
    prepare: (manager: EntityManager) => Promise<T>,
    use: (prepared: T, snapshot: Snapshot) => void,
  ): Promise<T> {
    const { prepared } = await this.database.transaction(
      async (manager) => {
        const prepared = await prepare(manager);
        const [version, server, vhosts] = [
          await readVersion(manager),
          await readServer(manager),
          await readVhosts(manager),
        ];
        return { prepared, snapshot: { format: SNAPSHOT_FORMAT, version, server, vhosts } as const };
      },
      (read) => use(read.prepared, read.snapshot),
    );
    return prepared;
  }
}
