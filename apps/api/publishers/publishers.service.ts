import { Injectable } from '@nestjs/common';
import { type EntityManager, type FindOptionsWhere, IsNull } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { findApplication } from '../applications/find-application.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import { type Page, PageArgs } from '../schema/paging.js';
import { findVhost } from '../vhosts/find-vhost.js';
import { CreatePublisherInput, Publisher, UpdatePublisherInput } from './publisher.dto.js';
import { PublisherEntity, secretsOf } from './publisher.entity.js';

/** A change sends its whole vhost to the nodes. */
const MAX_PUBLISHERS = 10_000;

export interface PublisherOwner {
  readonly caller: Principal;
  readonly vhost: string;
  readonly application?: string | null;
}

type Place = Pick<PublisherEntity, 'vhostId' | 'applicationId'>;

@Injectable()
export class PublishersService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async list(owner: PublisherOwner, args: PageArgs): Promise<Page<Publisher>> {
    const { reader } = this.database;
    return findPage(
      reader,
      PublisherEntity,
      { key: 'username', where: within(await placeOf(reader, owner)) },
      args,
      present,
    );
  }

  async get(owner: PublisherOwner, username: string): Promise<Publisher> {
    const { reader } = this.database;
    return present(await findPublisher(reader, await placeOf(reader, owner), username));
  }

  create(owner: PublisherOwner, input: CreatePublisherInput): Promise<Publisher> {
    const { username, mayPublish = true, mayPlay = false } = input;
    return this.change(owner, 'create', input, async (manager, place) => {
      if (await manager.existsBy(PublisherEntity, { ...within(place), username }))
        throw Problem.conflict('username', 'is already taken');
      if ((await manager.countBy(PublisherEntity, { vhostId: place.vhostId })) >= MAX_PUBLISHERS) {
        throw new Problem(409, `The vhost is at its limit of ${MAX_PUBLISHERS} publishers.`);
      }
      const row = { ...firstVersion(), ...place, username, account: { ...secretsOf(input), mayPublish, mayPlay } };
      await manager.insert(PublisherEntity, row);
      return row;
    });
  }

  update(owner: PublisherOwner, username: string, input: UpdatePublisherInput, version?: number): Promise<Publisher> {
    const { password, ...rights } = givenFields(input);
    return this.change(owner, 'update', input, async (manager, place) => {
      const row = advance(await findPublisher(manager, place, username), version);
      row.account = { ...row.account, ...rights, ...(password !== undefined && secretsOf({ username, password })) };
      await manager.update(PublisherEntity, row.id, row);
      return row;
    });
  }

  async delete(owner: PublisherOwner, username: string, version?: number): Promise<void> {
    await this.change(owner, 'delete', {}, async (manager, place) => {
      const row = advance(await findPublisher(manager, place, username), version);
      await manager.delete(PublisherEntity, row.id);
      return row;
    });
  }

  private change(
    owner: PublisherOwner,
    verb: string,
    input: object,
    work: (manager: EntityManager, place: Place) => Promise<PublisherEntity>,
  ): Promise<Publisher> {
    return this.configuration.change(async (manager, touch) => {
      const place = await placeOf(manager, owner);
      const row = await work(manager, place);
      const target = [owner.vhost, owner.application, row.username].filter(Boolean).join('/');
      await audit(manager, owner.caller, { action: `publisher.${verb}`, target, vhostId: place.vhostId, input });
      touch(place.vhostId);
      return present(row);
    });
  }
}

async function placeOf(manager: EntityManager, { caller, vhost, application }: PublisherOwner): Promise<Place> {
  if (!application) return { vhostId: (await findVhost(manager, caller, vhost)).id, applicationId: null };
  const { vhostId, id } = await findApplication(manager, caller, vhost, application);
  return { vhostId, applicationId: id };
}

function within({ vhostId, applicationId }: Place): FindOptionsWhere<PublisherEntity> {
  return { vhostId, applicationId: applicationId ?? IsNull() };
}

async function findPublisher(manager: EntityManager, place: Place, username: string): Promise<PublisherEntity> {
  const row = await manager.findOneBy(PublisherEntity, { ...within(place), username });
  if (!row) throw Problem.notFound('publisher', username);
  return row;
}

function present({ id, createdAt, version, username, account: { mayPublish, mayPlay } }: PublisherEntity): Publisher {
  return { id, createdAt, version, username, mayPublish, mayPlay };
}
