import { hostname } from 'node:os';
import { join } from 'node:path';
import { sha256 } from '#libs/runtime/secrets';
import type { AccessLog } from '../access-log/access-log.js';
import type { Configuration } from '../config/configuration.js';
import type { Finder } from '../content/finder.js';
import { Dvr } from '../dvr/dvr.js';
import type { Hub } from '../hub/hub.js';
import type { LiveStream } from '../hub/live-stream.js';
import { Jobs } from '../jobs/jobs.js';
import type { Announcer } from '../ledger/announcer.js';
import type { Spool } from '../ledger/spool.js';
import type { MediaOptions } from '../parts.js';
import type { Storage } from '../storage/storage.js';
import { Archive } from './archive.js';
import { Commits } from './commit.js';
import { Journal } from './journal.js';
import { Recorders } from './recorders.js';
import { RecordingDesk } from './recording-desk.js';

interface Given {
  readonly stateFolder: string;
  readonly configuration: Configuration;
  readonly hub: Hub;
  readonly storage: Storage;
  readonly spool: Spool;
  readonly announcer: Announcer;
  readonly accessLog: AccessLog;
  readonly finder: Finder;
}

/** All of a node that keeps streams on disk, wired together. */
export class RecordingParts {
  readonly archive: Archive;
  readonly dvr: Dvr;
  readonly desk: RecordingDesk;
  private readonly recorders: Recorders;
  private readonly jobs: Jobs;

  constructor(given: Given, { redisUrl, limits, log }: MediaOptions) {
    const { stateFolder, storage, spool, announcer, accessLog } = given;
    const journal = new Journal(join(stateFolder, 'recordings'), spool, () => this.jobs.reviewSoon(), log);
    const archive = (this.archive = new Archive(journal, storage, announcer, log));
    const commits = new Commits({ ...given, journal, archive }, log);
    const recorders = (this.recorders = new Recorders(archive, accessLog));
    const { maxJobAttempts, maxIndexBytes, maxNesting } = limits;
    // Each node has a queue of its own, as only it has its files.
    const name = `millrace-${sha256(`${hostname()} ${stateFolder}`).slice(0, 16)}`;
    const settings = { name, redisUrl, limits: { maxJobAttempts, maxIndexBytes, maxNesting } };
    const jobs = (this.jobs = new Jobs({ ...given, journal, archive, commits }, settings, log));
    const dvr = (this.dvr = new Dvr({
      storage,
      isNeeded: (path): boolean =>
        [...journal.entries.values()].some(({ excerpt, state }) => excerpt?.store === path && state === 'finishing'),
      onFault: ({ address }, problem): void => archive.announceFault(address, `The DVR has stopped. ${problem}`),
    }));
    this.desk = new RecordingDesk({ ...given, journal, archive, recorders, jobs, dvr });
  }

  /** Comes after the stored snapshot has been applied, which the jobs take their settings from. */
  startJobs(): void {
    this.jobs.start();
  }

  review(stream: LiveStream): void {
    if (stream.isFromPeer) return;
    this.recorders.review(stream);
    this.dvr.review(stream);
  }

  tick(): void {
    this.jobs.reviewSoon();
    this.dvr.sweep();
  }

  /** Resolves once the streams that have ended are on disk. */
  async stop(): Promise<void> {
    this.jobs.stop();
    await Promise.all([this.recorders.settle(), this.dvr.settle()]);
  }
}
