import { Injectable } from '@nestjs/common';
import { type EntityManager, Not } from 'typeorm';
import type { RelayKind } from '#libs/contract/relays';
import type { Principal } from '../access/principal.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { readStreamNames } from '../applications/stream-names.js';
import { audit, type Deed } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { type Page, PageArgs } from '../schema/paging.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { RelayEntity, type RelaySettings } from './relay.entity.js';

/** A change sends its whole vhost to the nodes. */
const MAX_RELAYS_PER_VHOST = 2000;
const MAX_SETTINGS_BYTES_PER_VHOST = 8 * 1024 * 1024;

const NOUNS = { source: 'source', push: 'push target', channel: 'channel' } as const;
const ACTIONS = { source: 'source', push: 'push-target', channel: 'channel' } as const;

/** What a kind's service has at hand to work out a row's settings. */
export interface Editing {
  readonly manager: EntityManager;
  readonly caller: Principal;
  readonly vhost: VhostEntity;
  readonly pullsOnDemand: boolean;
}

interface Edit<Kind extends RelayKind> {
  readonly verb?: string;
  /** For the audit log. */
  readonly input?: object;
  readonly version?: number;
  readonly settings: (editing: Editing, row: RelayEntity<Kind>) => Promise<RelaySettings<Kind>> | RelaySettings<Kind>;
}

/** Keeps the rows of sources, push targets and channels, and scopes each query by the caller. */
@Injectable()
export class RelayStore {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async all<Kind extends RelayKind>(
    kind: Kind,
    { caller, vhost, application }: ApplicationOwner,
  ): Promise<{ owner: ApplicationEntity; rows: RelayEntity<Kind>[] }> {
    const { reader } = this.database;
    const owner = await findApplication(reader, caller, vhost, application);
    return {
      owner,
      rows: (await reader.find(RelayEntity, {
        where: { applicationId: owner.id, kind },
        order: { id: 'ASC' },
      })) as RelayEntity<Kind>[],
    };
  }

  async page<Kind extends RelayKind, T>(
    kind: Kind,
    { caller, vhost, application }: ApplicationOwner,
    args: PageArgs,
    present: (row: RelayEntity<Kind>) => T,
  ): Promise<Page<T>> {
    const { reader } = this.database;
    const { id: applicationId } = await findApplication(reader, caller, vhost, application);
    return findPage(reader, RelayEntity, { key: 'id', where: { applicationId, kind } }, args, (row) =>
      present(row as RelayEntity<Kind>),
    );
  }

  async get<Kind extends RelayKind>(
    kind: Kind,
    whose: ApplicationOwner,
    id: string,
    manager = this.database.reader,
  ): Promise<RelayEntity<Kind>> {
    const { id: applicationId } = await findApplication(manager, whose.caller, whose.vhost, whose.application);
    const row = await manager.findOneBy(RelayEntity, { id, applicationId, kind });
    if (!row) throw Problem.notFound(NOUNS[kind], id);
    return row as RelayEntity<Kind>;
  }

  create<Kind extends RelayKind>(
    kind: Kind,
    whose: ApplicationOwner,
    input: { stream: string; instance?: string; id?: string },
    settingsOf: (editing: Editing, stream: string) => Promise<RelaySettings<Kind>>,
  ): Promise<RelayEntity<Kind>> {
    return this.configuration.change(async (manager, touch) => {
      const { editing, application } = await open(manager, whose);
      const { id: applicationId, vhostId, streamType } = application;
      const names = readStreamNames(input);
      if (!(await Catalogue.read(manager)).behaviourOf(streamType).isLive)
        throw new Problem(409, `The stream type "${streamType}" is not live.`);
      const rival =
        kind !== 'push' &&
        (await manager.findOneBy(RelayEntity, { applicationId, ...names, kind: Not('push' as const) }));
      if (rival) throw Problem.conflict('stream', `has a ${NOUNS[rival.kind]} already`);
      const row = {
        ...firstVersion(),
        ...(input.id && { id: input.id }),
        vhostId,
        applicationId,
        kind,
        ...names,
        settings: await settingsOf(editing, names.stream),
      };
      await refuseTwin(manager, row);
      await manager.insert(RelayEntity, row as RelayEntity);
      await checkRoom(manager, vhostId);
      await audit(manager, whose.caller, { ...deedOf('create', whose, row), input });
      touch(vhostId);
      return row;
    });
  }

  update<Kind extends RelayKind>(
    kind: Kind,
    whose: ApplicationOwner,
    id: string,
    { verb = 'update', input, version, settings }: Edit<Kind>,
  ): Promise<RelayEntity<Kind>> {
    return this.configuration.change(async (manager, touch) => {
      const row = advance(await this.get(kind, whose, id, manager), version);
      row.settings = await settings((await open(manager, whose)).editing, row);
      await refuseTwin(manager, row);
      await manager.update(RelayEntity, id, row as RelayEntity);
      await checkRoom(manager, row.vhostId);
      await audit(manager, whose.caller, { ...deedOf(verb, whose, row), input });
      touch(row.vhostId);
      return row;
    });
  }

  delete(kind: RelayKind, whose: ApplicationOwner, id: string, version?: number): Promise<void> {
    return this.configuration.change(async (manager, touch) => {
      const row = advance(await this.get(kind, whose, id, manager), version);
      await manager.delete(RelayEntity, id);
      await audit(manager, whose.caller, deedOf('delete', whose, row));
      touch(row.vhostId);
    });
  }

  /** For a command that changes no row. */
  record(verb: string, whose: ApplicationOwner, row: RelayEntity): Promise<void> {
    return this.database.transaction((manager) => audit(manager, whose.caller, deedOf(verb, whose, row)));
  }
}

async function open(
  manager: EntityManager,
  { caller, ...names }: ApplicationOwner,
): Promise<{ editing: Editing; application: ApplicationEntity }> {
  const vhost = await findVhost(manager, caller, names.vhost);
  const application = await findApplication(manager, caller, names.vhost, names.application);
  const { pullsOnDemand } = (await Catalogue.read(manager)).behaviourOf(application.streamType);
  return { editing: { manager, caller, vhost, pullsOnDemand }, application };
}

/** Two of them would push each other off an RTMP server, or double every datagram. A retried request makes one easily. */
async function refuseTwin(manager: EntityManager, row: RelayEntity): Promise<void> {
  const { id, kind, applicationId, instance, stream } = row;
  if (kind !== 'push') return;
  const { name, url } = row.settings as RelaySettings<'push'>;
  const others = (await manager.findBy(RelayEntity, { applicationId, kind, id: Not(id) })) as RelayEntity<'push'>[];
  if (name !== undefined && others.some(({ settings }) => settings.name === name))
    throw Problem.conflict('name', 'is already taken in this application');
  const twin = others.find(
    (other) => other.instance === instance && other.stream === stream && other.settings.url === url,
  );
  if (twin) throw Problem.conflict('url', `is that of the stream's push target ${twin.id} already`);
}

async function checkRoom(manager: EntityManager, vhostId: string): Promise<void> {
  const used = await manager
    .createQueryBuilder(RelayEntity, 'relay')
    .select('COUNT(*)', 'count')
    .addSelect('SUM(LENGTH(relay.settings))', 'bytes')
    .where({ vhostId })
    .getRawOne<{ count: unknown; bytes: unknown }>();
  if (Number(used?.count) > MAX_RELAYS_PER_VHOST) {
    throw new Problem(409, `The vhost is at its limit of ${MAX_RELAYS_PER_VHOST} sources, push targets and channels.`);
  }
  if (Number(used?.bytes) > MAX_SETTINGS_BYTES_PER_VHOST) {
    throw new Problem(
      409,
      `The vhost's playlists would be past their limit of ${MAX_SETTINGS_BYTES_PER_VHOST} bytes. Use a scheduleFile.`,
    );
  }
}

function deedOf(
  verb: string,
  { vhost, application }: ApplicationOwner,
  { kind, stream, vhostId }: Pick<RelayEntity, 'kind' | 'stream' | 'vhostId'>,
): Deed {
  return { action: `${ACTIONS[kind]}.${verb}`, target: `${vhost}/${application}/${stream}`, vhostId };
}
