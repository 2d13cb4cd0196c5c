import { join } from 'node:path';
import type { Log } from '#libs/runtime/log';
import type { AccessLog } from '../access-log/access-log.js';
import type { Configuration } from '../config/configuration.js';
import type { Finder } from '../content/finder.js';
import { Dvr } from '../dvr/dvr.js';
import type { Hub } from '../hub/hub.js';
import type { LiveStream } from '../hub/live-stream.js';
import type { JobQueue } from '../jobs/job-queue.js';
import { Jobs } from '../jobs/jobs.js';
import type { Announcer } from '../ledger/announcer.js';
import type { Spool } from '../ledger/spool.js';
import type { Storage } from '../storage/storage.js';
import { Archive } from './archive.js';
import { Commits } from './commit.js';
import { Journal } from './journal.js';
import { Recorders } from './recorders.js';
import { RecordingDesk } from './recording-desk.js';

const RESUME_INTERVAL_MS = 5000;

interface Given {
  readonly stateFolder: string;
  readonly configuration: Configuration;
  readonly hub: Hub;
  readonly storage: Storage;
  readonly spool: Spool;
  readonly announcer: Announcer;
  readonly accessLog: AccessLog;
  readonly finder: Finder;
  readonly queue: JobQueue;
}

/** All of a node that keeps streams on disk, wired together. */
export class RecordingParts {
  readonly archive: Archive;
  readonly dvr: Dvr;
  readonly desk: RecordingDesk;
  private readonly recorders: Recorders;
  private readonly storage: Storage;
  private resumeAtMs = 0;

  constructor(given: Given, log: Log) {
    const { stateFolder, storage, spool, announcer, accessLog, queue } = given;
    this.storage = storage;
    const journal = new Journal(join(stateFolder, 'recordings'), spool, () => queue.reviewSoon(), log);
    const archive = (this.archive = new Archive(journal, storage, announcer, log));
    const commits = new Commits({ ...given, journal, archive }, log);
    const recorders = (this.recorders = new Recorders(archive, accessLog));
    const jobs = new Jobs({ ...given, journal, archive, commits }, log);
    queue.owners.push(jobs);
    const dvr = (this.dvr = new Dvr({
      storage,
      isNeeded: (path): boolean =>
        [...journal.entries.values()].some(({ excerpt, state }) => excerpt?.store === path && state === 'finishing'),
      onFault: ({ address }, problem): void => archive.announceFault(address, `The DVR has stopped. ${problem}`),
    }));
    this.desk = new RecordingDesk({ ...given, journal, archive, recorders, jobs, dvr });
  }

  review(stream: LiveStream): void {
    if (stream.isFromPeer) return;
    this.recorders.review(stream);
    this.dvr.review(stream);
  }

  /** For the regular tick: starts again what a full disk, or a want of descriptors, has stopped. */
  async resumeIfRoom(streams: Iterable<LiveStream>): Promise<void> {
    if (performance.now() < this.resumeAtMs) return;
    this.resumeAtMs = performance.now() + RESUME_INTERVAL_MS;
    const { recorders, dvr, storage } = this;
    for (const stream of [...streams].filter((each) => recorders.isStarved(each) || dvr.isStarved(each))) {
      if (!(await storage.canResume(stream.address.application))) continue;
      recorders.resume(stream);
      dvr.resume(stream);
    }
  }

  /** Resolves once the streams that have ended are on disk. */
  async stop(): Promise<void> {
    await Promise.all([this.recorders.settle(), this.dvr.settle()]);
  }
}
