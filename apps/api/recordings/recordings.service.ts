import { Injectable } from '@nestjs/common';
import { Between, In } from 'typeorm';
import { ownedScope, type Principal } from '../access/principal.js';
import { findApplication } from '../applications/find-application.js';
import { audit } from '../audit/audit.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { RemoteFile } from '../downloads/remote-file.js';
import { Problem } from '../http/problem.js';
import { Fleet } from '../nodes/fleet.js';
import type { Page } from '../schema/paging.js';
import { chosenVhost, vhostFilter } from '../vhosts/find-vhost.js';
import { presentJob, presentRecordings } from './present.js';
import type { Job, JobPageArgs, Recording, RecordingPageArgs } from './recording.dto.js';
import { JobEntity, RecordingEntity } from './recording.entity.js';

const [RETENTION_INTERVAL_MS, RETENTION_BATCH] = [2000, 100];

/** The catalogue of recordings and their jobs. The files are on the nodes, and so are all changes to them. */
@Injectable()
export class RecordingsService {
  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    chores: Chores,
  ) {
    chores.every(RETENTION_INTERVAL_MS, 'retention', () => this.expire());
  }

  async list(caller: Principal, callerHost: string, args: RecordingPageArgs): Promise<Page<Recording>> {
    const { reader } = this.database;
    const { application, stream, state } = args;
    const vhost = await chosenVhost(reader, caller, args.vhost);
    if (application && !vhost) throw Problem.invalid('application', 'needs vhost');
    const where = {
      ...(vhost && { vhostId: vhost.id }),
      ...(vhost &&
        application && { applicationId: (await findApplication(reader, caller, vhost.name, application)).id }),
      ...(stream && { stream: stream.normalize() }),
      ...(state && { state }),
    };
    const page = await findPage(reader, RecordingEntity, { key: 'id', isNewestFirst: true, where }, args, (row) => row);
    return { ...page, items: await presentRecordings(reader, this.fleet, callerHost, page.items) };
  }

  async get(caller: Principal, callerHost: string, id: string): Promise<Recording> {
    return this.present(callerHost, await this.find(caller, id));
  }

  async present(callerHost: string, row: RecordingEntity): Promise<Recording> {
    const [recording] = await presentRecordings(this.database.reader, this.fleet, callerHost, [row]);
    return recording as Recording;
  }

  async open(caller: Principal, id: string, name: 'readRecording' | 'readPoster'): Promise<RemoteFile> {
    const { node, report } = await this.find(caller, id);
    return RemoteFile.ofRecording(this.fleet.named(node), name, report);
  }

  async delete(caller: Principal, id: string): Promise<void> {
    const { node, report, vhostId } = await this.find(caller, id);
    await this.fleet.named(node).askAboutRecording({ name: 'deleteRecording', recording: report });
    await this.database.transaction(async (manager) => {
      await manager.delete(RecordingEntity, { id });
      await audit(manager, caller, {
        action: 'recording.delete',
        target: `${report.vhost}/${report.application}/${report.path}`,
        vhostId,
      });
    });
  }

  async listJobs(caller: Principal, args: JobPageArgs): Promise<Page<Job>> {
    const { reader } = this.database;
    const { state, type } = args;
    const where = {
      ...(await vhostFilter(reader, caller, args.vhost)),
      ...(state && { state }),
      ...(type && { type }),
    };
    const query = { key: 'id', isNewestFirst: true, where, relations: { recording: true } } as const;
    const page = await findPage(reader, JobEntity, query, args, (row) => row);
    const items = page.items.flatMap((row) =>
      row.recording.report.jobs.filter((job) => job.type === row.type).map((job) => presentJob(row.recording, job)),
    );
    return { ...page, items };
  }

  async retryJob(caller: Principal, id: string): Promise<Job> {
    const row = await this.database.reader.findOne(JobEntity, {
      where: { ...ownedScope(caller), id },
      relations: { recording: true },
    });
    if (!row) throw Problem.notFound('job', id);
    const { recordingId, type, vhostId } = row;
    const { recording } = await this.fleet
      .named(row.recording.node)
      .askAboutRecording({ name: 'retryJob', recordingId, type });
    const job = recording?.jobs.find((each) => each.type === type);
    if (!job) throw Problem.notFound('job', id);
    await this.database.transaction((manager) => audit(manager, caller, { action: 'job.retry', target: id, vhostId }));
    return presentJob(row.recording, job);
  }

  private async find(caller: Principal, id: string): Promise<RecordingEntity> {
    const row = await this.database.reader.findOneBy(RecordingEntity, { ...ownedScope(caller), id });
    if (!row) throw Problem.notFound('recording', id);
    return row;
  }

  /** A node keeps no list of its finished recordings, so it is told of each whose time has come, by the process that it is linked to. */
  private async expire(): Promise<void> {
    const { linked } = this.fleet;
    const where = { expiresAtMs: Between(1, Date.now()), node: In(linked.map(({ name }) => name)) };
    for (const { node, report } of await this.database.reader.find(RecordingEntity, { where, take: RETENTION_BATCH })) {
      // One that has just gone away is asked again.
      const asked = linked
        .find(({ name }) => name === node)
        ?.askAboutRecording({ name: 'expireRecording', recording: report });
      await asked?.catch(() => undefined);
    }
  }
}
