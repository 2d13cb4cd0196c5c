import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { type ConnectionReport, connectionsIn, type Scope, scopeKey } from '#libs/contract/report';
import { versionPage } from '#libs/contract/wowza-version';
import { ownedScope, type Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { Database } from '../database/database.js';
import { countsOf, scopesInUse } from '../live/counts.js';
import { LiveService } from '../live/live.service.js';
import { Fleet } from '../nodes/fleet.js';
import { ApiOptions } from '../options.js';
import { groupBy } from '../schema/group-by.js';
import { readSettings } from '../settings/settings.entity.js';
import { vhostScope } from '../vhosts/find-vhost.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { type Branch, connectionCounts, flatConnectionCounts, serverInfo } from './status-pages.js';
import { writeXml } from './xml.js';

/** `/serverinfo` has no pages. Past this many on a node, its counts are whole and its list of clients is not. */
const MAX_LISTED_CLIENTS = 20_000;

/** Wowza's status pages, over the same counts as the API. To a tenant, its vhost is the whole server. */
@Injectable()
export class WowzaService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly live: LiveService,
    private readonly options: ApiOptions,
  ) {}

  async versionPage(): Promise<string> {
    return versionPage((await readSettings(this.database.reader)).wowzaVersion, this.options.version);
  }

  async connectionCounts(caller: Principal, isFlat: boolean): Promise<string> {
    const tree = await this.tree(caller);
    return writeXml(await this.rootName(), isFlat ? flatConnectionCounts(tree) : connectionCounts(tree));
  }

  async connectionInfo(caller: Principal, application: string | undefined): Promise<string> {
    this.fleet.checkView();
    if (application === undefined) return `server=${connectionsIn(countsOf(this.fleet, ownedScope(caller)))}`;
    const named = (await this.tree(caller)).children
      .flatMap((vhost) => vhost.children)
      .filter(({ name }) => name === application);
    return `server=${named.reduce((total, { counts }) => total + connectionsIn(counts), 0)}`;
  }

  async serverInfo(caller: Principal): Promise<string> {
    const connections = await this.live.ask({
      name: 'list',
      scope: ownedScope(caller),
      afterId: '',
      take: MAX_LISTED_CLIENTS,
    });
    return writeXml(await this.rootName(), serverInfo(await this.tree(caller, connections)));
  }

  private async rootName(): Promise<string> {
    return (await readSettings(this.database.reader)).wowzaVersion === 3 ? 'WowzaMediaServer' : 'WowzaStreamingEngine';
  }

  /** @param connections when given, applications that aren't loaded are listed too. */
  private async tree(caller: Principal, connections?: ConnectionReport[]): Promise<Branch> {
    const { reader } = this.database;
    this.fleet.checkView();
    const inUse = scopesInUse(this.fleet, ownedScope(caller));
    const loadedIds = new Set(inUse.flatMap(({ applicationId }) => applicationId ?? []));
    const vhosts = await reader.find(VhostEntity, {
      where: { ...vhostScope(caller), isRunning: true },
      order: { name: 'ASC' },
    });
    const applications = await reader.find(ApplicationEntity, {
      select: { id: true, name: true, vhostId: true },
      where: connections ? ownedScope(caller) : { id: In([...loadedIds]) },
      order: { name: 'ASC' },
    });

    const ofVhost = groupBy(applications, ({ vhostId }) => vhostId);
    const ofInstance = groupBy(connections ?? [], (connection) => scopeKey({ ...connection, stream: undefined }));
    const below = groupBy(
      inUse.filter(({ instance }) => instance !== undefined),
      (scope) =>
        scopeKey(scope.stream === undefined ? { ...scope, instance: undefined } : { ...scope, stream: undefined }),
    );
    const branch = (name: string, scope: Scope): Branch => ({
      name,
      counts: countsOf(this.fleet, scope),
      isLoaded: loadedIds.has(scope.applicationId ?? ''),
      children: (below.get(scopeKey(scope)) ?? []).map((child) => branch(child.stream ?? child.instance ?? '', child)),
      connections: ofInstance.get(scopeKey(scope)),
    });
    return {
      ...branch('', ownedScope(caller)),
      children: vhosts.map(({ id: vhostId, name, connectionLimit }) => ({
        ...branch(name, { vhostId }),
        connectionLimit,
        children: (ofVhost.get(vhostId) ?? []).map((application) =>
          branch(application.name, { vhostId, applicationId: application.id }),
        ),
      })),
    };
  }
}
