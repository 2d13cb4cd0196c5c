import { type EntityManager, In } from 'typeorm';
import { DEFAULT_INSTANCE } from '#libs/contract/names';
import { type Job as JobReport, jobIdOf } from '#libs/contract/recording';
import { PROTOCOLS } from '#libs/contract/report';
import { resolveStorageDir } from '#libs/contract/storage-dir';
import { ApplicationEntity } from '../applications/application.entity.js';
import type { PlayUrls } from '../content/content.dto.js';
import { NO_URLS, urlsOf } from '../content/present.js';
import type { Fleet } from '../nodes/fleet.js';
import { Site } from '../play-urls/site.js';
import { certificateNames } from '../play-urls/sites.js';
import { groupBy } from '../schema/group-by.js';
import { Catalogue } from '../stream-types/catalogue.js';
import type { Job, Recording } from './recording.dto.js';
import type { RecordingEntity } from './recording.entity.js';

/** Three statements, however many there are. */
export async function presentRecordings(
  manager: EntityManager,
  fleet: Fleet,
  callerHost: string,
  rows: readonly RecordingEntity[],
): Promise<Recording[]> {
  const catalogue = await Catalogue.read(manager);
  const streamType = In([...catalogue.rows.keys()].filter((name) => !catalogue.behaviourOf(name).isLive));
  const vhostIds = [...new Set(rows.map(({ vhostId }) => vhostId))];
  const certificates = await certificateNames(manager, vhostIds);
  const where = { vhostId: In(vhostIds), streamType, isRunning: true };
  const players = groupBy(
    await manager.find(ApplicationEntity, { where, relations: { vhost: true }, order: { id: 'ASC' } }),
    ({ vhostId }) => vhostId,
  );

  const playUrlsOf = ({
    node,
    report: { vhostId, applicationId, state, folder, path, instance },
  }: RecordingEntity): PlayUrls => {
    const candidates = state === 'finished' ? (players.get(vhostId) ?? []) : [];
    for (const application of [...candidates.filter(({ id }) => id === applicationId), ...candidates]) {
      const { vhost, name, storageDir } = application;
      for (const within of new Set([DEFAULT_INSTANCE, instance])) {
        const own = resolveStorageDir(storageDir, {
          VHost: vhost?.name ?? '',
          Application: name,
          ApplicationInstance: within,
        });
        if (!vhost || !('path' in own) || !`${folder}/`.startsWith(`${own.path}/`)) continue;
        const holder = fleet.nodes.find((each) => each.name === node);
        const item = { path: `${folder}/${path}`.slice(own.path.length + 1), protocols: [...PROTOCOLS] };
        return urlsOf(
          new Site({ vhost, application, isLive: false, callerHost, certificates, node: holder }),
          item,
          within,
        );
      }
    }
    return NO_URLS;
  };

  return rows.map((row) => {
    const { node, report, expiresAtMs } = row;
    const {
      id,
      state,
      vhost,
      application,
      instance,
      stream,
      recorderId,
      format,
      path,
      startedAt,
      bytes,
      problem,
      uploadedTo,
    } = report;
    return {
      ...{
        id,
        state,
        node,
        vhost,
        application,
        instance,
        stream,
        recorderId,
        format,
        path,
        startedAt,
        bytes,
        problem,
        uploadedTo,
      },
      durationSeconds: report.durationMs / 1000,
      urls: playUrlsOf(row),
      downloadPath: `/api/v1/recordings/${id}/file`,
      posterPath: report.hasPoster ? `/api/v1/recordings/${id}/poster` : null,
      expiresAt: expiresAtMs === 0 ? null : new Date(expiresAtMs).toISOString(),
      jobs: report.jobs.map((job) => presentJob(row, job)),
    };
  });
}

export function presentJob({ id, node }: Pick<RecordingEntity, 'id' | 'node'>, job: JobReport): Job {
  return { id: jobIdOf(id, job.type), recordingId: id, node, ...job };
}
