import { type EntityManager, In, MoreThan } from 'typeorm';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { isOver, jobIdOf, type Recording } from '#libs/contract/recording';
import { resolveStorageDir } from '#libs/contract/storage-dir';
import { ApplicationEntity } from '../applications/application.entity.js';
import type { VhostEntity } from '../vhosts/vhost.entity.js';
import { JobEntity, RecordingEntity } from './recording.entity.js';

/** Takes a node's reports, in their order. One that comes twice changes nothing. */
export async function storeRecordings(
  manager: EntityManager,
  node: string,
  reports: readonly Recording[],
): Promise<void> {
  if (reports.length === 0) return;
  const applications = await manager.find(ApplicationEntity, {
    select: { id: true, recording: true },
    where: { id: In([...new Set(reports.map(({ applicationId }) => applicationId))]) },
  });
  const retentions = new Map(applications.map(({ id, recording }) => [id, recording.retentionSeconds]));
  const kept = reports.filter(({ state }) => state !== 'deleted');
  const rows = kept.map((report) => rowOf(node, report, retentions.get(report.applicationId) ?? 0));
  const jobs = kept.flatMap(({ id: recordingId, vhostId, jobs: own }) =>
    own.map(({ type, state }) => ({ id: jobIdOf(recordingId, type), recordingId, vhostId, type, state })),
  );
  if (rows.length > 0) await manager.upsert(RecordingEntity, rows, ['id']);
  if (jobs.length > 0) await manager.upsert(JobEntity, jobs, ['id']);
  for (const report of reports) {
    if (report.state === 'deleted') await manager.delete(RecordingEntity, { id: report.id });
    if (report.state === 'finished') await displace(manager, node, report);
  }
}

/** After an application's retention has changed. */
export async function applyRetention(manager: EntityManager, { id, recording }: ApplicationEntity): Promise<void> {
  const retentionMs = recording.retentionSeconds * 1000;
  const expiresAtMs = retentionMs === 0 ? 0 : (): string => `"settledAtMs" + ${retentionMs}`;
  await manager.update(RecordingEntity, { applicationId: id, settledAtMs: MoreThan(0) }, { expiresAtMs });
}

/** For a file that was deleted or replaced as content. Its recording's application may have a folder further in. */
export async function forgetFile(
  manager: EntityManager,
  vhost: VhostEntity,
  { name, storageDir }: ApplicationEntity,
  path: string,
): Promise<void> {
  const folder = resolveStorageDir(storageDir, {
    VHost: vhost.name,
    Application: name,
    ApplicationInstance: DEFAULT_INSTANCE,
  });
  const parts = `${'path' in folder ? folder.path : ''}/${path}`.split('/');
  const where = {
    vhostId: vhost.id,
    state: 'finished' as const,
    path: In(parts.map((_, at) => parts.slice(at).join('/'))),
  };
  for (const { id, report } of await manager.findBy(RecordingEntity, where)) {
    if (`${report.folder}/${report.path}` === parts.join('/')) await manager.delete(RecordingEntity, { id });
  }
}

export function rowOf(node: string, report: Recording, retentionSeconds = 0): RecordingEntity {
  const { id, vhostId, applicationId, stream, recorderId, state, path, fileRevision, jobs } = report;
  const isSettled = jobs.every((job) => isOver(job) || (job.type === 'poster' && job.state === 'failed'));
  const settledAtMs = state === 'finished' && isSettled ? Date.parse(jobs[0]?.updatedAt ?? '') || 0 : 0;
  const expiresAtMs = settledAtMs && retentionSeconds && settledAtMs + retentionSeconds * 1000;
  return {
    id,
    node,
    vhostId,
    applicationId,
    stream,
    recorderId,
    state,
    path,
    fileRevision,
    settledAtMs,
    expiresAtMs,
    report,
  };
}

/** The node has forgotten the recording whose name this one took, so the catalogue follows that file by itself. */
async function displace(
  manager: EntityManager,
  node: string,
  { id, vhostId, path, displaced }: Recording,
): Promise<void> {
  if (!displaced) return;
  const { fileRevision, path: moved } = displaced;
  for (const row of await manager.findBy(RecordingEntity, { node, vhostId, path, fileRevision })) {
    if (row.id === id) continue;
    if (moved === null) await manager.delete(RecordingEntity, { id: row.id });
    else await manager.update(RecordingEntity, row.id, { path: moved, report: { ...row.report, path: moved } });
  }
}
