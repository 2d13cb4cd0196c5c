import { Injectable } from '@nestjs/common';
import type { EntityManager } from 'typeorm';
import { STREAM_KEY_PREFIX } from '#libs/contract/security';
import { randomSecret } from '#libs/runtime/secrets';
import type { Principal } from '../access/principal.js';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { readStreamNames } from '../applications/stream-names.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { type Page, PageArgs } from '../schema/paging.js';
import { retired, RotateKeyInput } from './rotation.js';
import { CreateStreamKeyInput, StreamKey } from './stream-key.dto.js';
import { StreamKeyEntity } from './stream-key.entity.js';

/** A change sends its whole vhost to the nodes. */
const MAX_STREAM_KEYS = 10_000;

@Injectable()
export class StreamKeysService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async list({ caller, vhost, application }: ApplicationOwner, args: PageArgs): Promise<Page<StreamKey>> {
    const { reader } = this.database;
    const { id: applicationId } = await findApplication(reader, caller, vhost, application);
    return findPage(reader, StreamKeyEntity, { key: 'id', where: { applicationId } }, args, (row) =>
      present(caller, row),
    );
  }

  async get(owner: ApplicationOwner, id: string): Promise<StreamKey> {
    return present(owner.caller, await findStreamKey(this.database.reader, owner, id));
  }

  create(owner: ApplicationOwner, input: CreateStreamKeyInput): Promise<StreamKey> {
    return this.change(owner, 'create', input, async (manager) => {
      const { id: applicationId, vhostId } = await findApplication(
        manager,
        owner.caller,
        owner.vhost,
        owner.application,
      );
      const names = readStreamNames(input);
      if (await manager.existsBy(StreamKeyEntity, { applicationId, ...names }))
        throw Problem.conflict('stream', 'has a key already');
      if ((await manager.countBy(StreamKeyEntity, { vhostId })) >= MAX_STREAM_KEYS) {
        throw new Problem(409, `The vhost is at its limit of ${MAX_STREAM_KEYS} stream keys.`);
      }
      const row = { ...firstVersion(), vhostId, applicationId, ...names, key: newStreamKey(), previousKey: null };
      await manager.insert(StreamKeyEntity, row);
      return row;
    });
  }

  rotate(owner: ApplicationOwner, id: string, input: RotateKeyInput): Promise<StreamKey> {
    return this.change(owner, 'rotate', input, async (manager) => {
      const row = advance(await findStreamKey(manager, owner, id), undefined);
      Object.assign(row, { key: newStreamKey(), previousKey: retired(row.key, input) });
      await manager.update(StreamKeyEntity, id, row);
      return row;
    });
  }

  async delete(owner: ApplicationOwner, id: string, version?: number): Promise<void> {
    await this.change(owner, 'delete', {}, async (manager) => {
      const row = advance(await findStreamKey(manager, owner, id), version);
      await manager.delete(StreamKeyEntity, id);
      return row;
    });
  }

  private change(
    owner: ApplicationOwner,
    verb: string,
    input: object,
    work: (manager: EntityManager) => Promise<StreamKeyEntity>,
  ): Promise<StreamKey> {
    return this.configuration.change(async (manager, touch) => {
      const row = await work(manager);
      const target = `${owner.vhost}/${owner.application}/${row.stream}`;
      await audit(manager, owner.caller, { action: `stream-key.${verb}`, target, vhostId: row.vhostId, input });
      touch(row.vhostId);
      return present(owner.caller, row);
    });
  }
}

function newStreamKey(): string {
  return STREAM_KEY_PREFIX + randomSecret(16);
}

async function findStreamKey(
  manager: EntityManager,
  { caller, vhost, application }: ApplicationOwner,
  id: string,
): Promise<StreamKeyEntity> {
  const { id: applicationId } = await findApplication(manager, caller, vhost, application);
  const row = await manager.findOneBy(StreamKeyEntity, { applicationId, id });
  if (!row) throw Problem.notFound('stream key', id);
  return row;
}

function present(caller: Principal, { id, createdAt, version, stream, instance, key }: StreamKeyEntity): StreamKey {
  return {
    id,
    createdAt,
    version,
    stream,
    instance,
    key: caller.permissions.includes('application:write') ? key : null,
  };
}
