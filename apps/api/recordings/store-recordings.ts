import { type EntityManager, In, MoreThan } from 'typeorm';
import { isOver, jobIdOf, type Recording } from '#libs/contract/recording';
import { ApplicationEntity } from '../applications/application.entity.js';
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

export function rowOf(node: string, report: Recording, retentionSeconds = 0): RecordingEntity {
  const { id, vhostId, applicationId, stream, recorderId, state, path, fileRevision, jobs } = report;
  const settledAtMs = state === 'finished' && jobs.every(isOver) ? Date.parse(jobs[0]?.updatedAt ?? '') || 0 : 0;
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
