import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import { findApplication } from '../applications/find-application.js';
import type { ApplicationOwner } from '../applications/owner.js';
import { audit, type Deed } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import { RecordingEntity } from '../recordings/recording.entity.js';
import type { Page, PageArgs } from '../schema/paging.js';
import { Catalogue } from '../stream-types/catalogue.js';
import { readRecorder } from './recorder-input.js';
import type { Recorder, StartRecorderInput } from './recorder.dto.js';
import { RecorderEntity } from './recorder.entity.js';

/** A change sends its whole vhost to the nodes. */
const MAX_RECORDERS_PER_VHOST = 2000;

/** A recorder's id, or its stream. */
export type Which = { readonly id: string } | { readonly instance: string; readonly stream: string };

@Injectable()
export class RecordersService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
    private readonly fleet: Fleet,
  ) {}

  async list({ caller, vhost, application }: ApplicationOwner, args: PageArgs): Promise<Page<Recorder>> {
    const { reader } = this.database;
    const { id: applicationId } = await findApplication(reader, caller, vhost, application);
    const page = await findPage(reader, RecorderEntity, { key: 'id', where: { applicationId } }, args, (row) => row);
    const where = { applicationId, recorderId: In(page.items.map(({ id }) => id)), state: 'recording' as const };
    const running = await reader.find(RecordingEntity, {
      select: { id: true, recorderId: true },
      where,
      order: { id: 'ASC' },
    });
    const byRecorder = new Map(running.map(({ id, recorderId }) => [recorderId, id]));
    return { ...page, items: page.items.map((row) => present(row, byRecorder.get(row.id))) };
  }

  /** @param replaces whether it takes the place of the stream's present recorder. */
  start(owner: ApplicationOwner, input: StartRecorderInput, replaces = false): Promise<Recorder> {
    return this.configuration.change(async (manager, touch) => {
      const {
        id: applicationId,
        vhostId,
        streamType,
      } = await findApplication(manager, owner.caller, owner.vhost, owner.application);
      const row = { ...newIdentity(), vhostId, applicationId, ...readRecorder(input) };
      const { isLive, isRecorded } = (await Catalogue.read(manager)).behaviourOf(streamType);
      if (!isLive && !isRecorded) throw new Problem(409, `The stream type "${streamType}" takes no publishers.`);
      const same = { applicationId, instance: row.instance, stream: row.stream };
      const old = await manager.findOneBy(RecorderEntity, same);
      if (old && !replaces) throw Problem.conflict('stream', 'has a recorder already');
      // Scripts ask again when they aren't sure.
      if (old && isDeepStrictEqual(old.options, row.options)) return present(old, undefined);
      if (old) await manager.delete(RecorderEntity, old.id);
      if ((await manager.countBy(RecorderEntity, { vhostId })) >= MAX_RECORDERS_PER_VHOST) {
        throw new Problem(409, `The vhost is at its limit of ${MAX_RECORDERS_PER_VHOST} recorders.`);
      }
      await manager.insert(RecorderEntity, row);
      await audit(manager, owner.caller, { ...deedOf('start', owner, row), input });
      touch(vhostId);
      return present(row, undefined);
    });
  }

  stop(owner: ApplicationOwner, which: Which): Promise<void> {
    return this.configuration.change(async (manager, touch) => {
      const row = await find(manager, owner, which);
      await manager.delete(RecorderEntity, row.id);
      await audit(manager, owner.caller, deedOf('stop', owner, row));
      touch(row.vhostId);
    });
  }

  async split(owner: ApplicationOwner, which: Which): Promise<void> {
    const row = await find(this.database.reader, owner, which);
    const asked = this.fleet
      .carrying(row.vhostId)
      .map((node) => node.askAboutRecording({ name: 'split', recorderId: row.id }));
    if (!(await Promise.all(asked)).some(({ isFound }) => isFound))
      throw new Problem(409, 'The recorder is not recording now.');
    await this.database.transaction((manager) => audit(manager, owner.caller, deedOf('split', owner, row)));
  }
}

async function find(
  manager: EntityManager,
  { caller, vhost, application }: ApplicationOwner,
  which: Which,
): Promise<RecorderEntity> {
  const { id: applicationId } = await findApplication(manager, caller, vhost, application);
  const row = await manager.findOneBy(RecorderEntity, { ...which, applicationId });
  if (!row) throw Problem.notFound('recorder', 'id' in which ? which.id : which.stream);
  return row;
}

function deedOf(verb: string, { vhost, application }: ApplicationOwner, { stream, vhostId }: RecorderEntity): Deed {
  return { action: `recorder.${verb}`, target: `${vhost}/${application}/${stream}`, vhostId };
}

function present(
  { id, createdAt, instance, stream, options }: RecorderEntity,
  recordingId: string | undefined,
): Recorder {
  const state = recordingId === undefined ? 'waiting' : 'recording';
  return { id, createdAt, instance, stream, ...options, state, recordingId: recordingId ?? null };
}
