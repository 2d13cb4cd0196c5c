import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import { type ServerConfig, type Snapshot, SNAPSHOT_FORMAT } from '#libs/contract/snapshot';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { Fleet } from '../nodes/fleet.js';
import { Peers, type Tell } from '../peers/peers.js';
import { logChange, readUpdate, type Update } from './change-log.js';
import { readVersion } from './configuration-version.entity.js';
import { readServer, readVhosts } from './read-configuration.js';

const WATCH_INTERVAL_MS = 1000;

type Touch = (id: string) => void;

/** What this process has yet to tell its nodes. */
interface News {
  readonly update: Update | undefined;
  /** Only when some node needs one. */
  readonly snapshot: Snapshot | undefined;
}

/** Every write that nodes must learn of goes through here. */
@Injectable()
export class ConfigurationService {
  /** What this process's nodes have been sent. */
  private version = -1;
  private follower: ((server: ServerConfig) => void) | undefined;
  private readonly announce: Tell<number>;

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    peers: Peers,
    chores: Chores,
  ) {
    // Redis only hurries this along. `millrace restore` changes the database without a word.
    const catchUp = chores.every(WATCH_INTERVAL_MS, 'configuration', async () => {
      if ((await readVersion(database.reader)) === this.version) return;
      await database.view(
        (manager) => this.readNews(manager),
        (news) => this.spread(news),
      );
    });
    this.announce = peers.topic('version', (version) => version > this.version && catchUp());
  }

  /** Tells of the server's own settings: now, and after each change. */
  async followServer(tell: (server: ServerConfig) => void): Promise<void> {
    await this.database.view(readServer, (server) => (this.follower = tell)(server));
  }

  /**
   * Commits `work` as a new version, and returns once the connected nodes have applied it or have had their time.
   * `work` calls `touch` for each vhost that it changes or deletes, and `touchNode` for each node.
   */
  async change<T>(work: (manager: EntityManager, touch: Touch, touchNode: Touch) => Promise<T>): Promise<T> {
    const { result, version } = await this.database.transaction(
      async (manager) => {
        const [vhostIds, nodeIds] = [new Set<string>(), new Set<string>()];
        const result = await work(manager, vhostIds.add.bind(vhostIds), nodeIds.add.bind(nodeIds));
        const version = await logChange(manager, [...vhostIds], [...nodeIds]);
        return { result, version, news: await this.readNews(manager) };
      },
      (committed) => {
        this.announce(committed.version);
        this.spread(committed.news);
      },
    );
    await this.fleet.untilApplied(version);
    return result;
  }

  /** Hands `use` what `read` gives and the whole configuration, with no change falling in between. */
  async withSnapshot<T>(
    read: (manager: EntityManager) => Promise<T>,
    use: (found: T, snapshot: Snapshot) => void,
  ): Promise<void> {
    await this.database.view(
      async (manager) => {
        const [found, news] = [await read(manager), await this.readNews(manager)];
        return { found, news, snapshot: news.snapshot ?? (await readSnapshot(manager)) };
      },
      ({ found, news, snapshot }) => {
        this.spread(news);
        use(found, snapshot);
      },
    );
  }

  private async readNews(manager: EntityManager): Promise<News> {
    const update = await readUpdate(manager, this.version);
    const isAnyEdited = this.fleet.linked.some(({ id }) => update?.nodes.get(id));
    return { update, snapshot: isAnyEdited ? await readSnapshot(manager) : undefined };
  }

  private spread({ update, snapshot }: News): void {
    if (!update) return;
    const { change, nodes, isWhole } = update;
    this.version = change.version;
    this.follower?.(change.server);
    for (const node of this.fleet.linked) {
      const edited = nodes.get(node.id);
      // It dials again, and starts afresh if its token still stands.
      if (!isWhole) node.drop('its database was changed from outside');
      else if (edited === null) node.drop('it revoked the token');
      else if (edited && snapshot) node.sendSnapshot(snapshot, edited.vhostIds);
      else node.sendChange(change);
    }
  }
}

async function readSnapshot(manager: EntityManager): Promise<Snapshot> {
  const [version, server, vhosts] = [await readVersion(manager), await readServer(manager), await readVhosts(manager)];
  return { format: SNAPSHOT_FORMAT, version, server, vhosts };
}
