import { rm } from 'node:fs/promises';
import { isOver, type Job, jobIdOf, type JobType } from '#libs/contract/recording';
import type { Log } from '#libs/runtime/log';
import type { Configuration } from '../config/configuration.js';
import { Refusal } from '../gate/refusal.js';
import { type Announcer, recordingDetails } from '../ledger/announcer.js';
import { type Archive, isUnderWay } from '../recording/archive.js';
import type { Commits } from '../recording/commit.js';
import type { Entry, Journal } from '../recording/journal.js';
import type { Storage } from '../storage/storage.js';
import { type JobNews, type JobOwner, MAX_CRASHES } from './job-queue.js';
import type { Call, Outcome, Plan } from './messages.js';
import { planOf } from './plans.js';

interface Found {
  readonly entry: Entry;
  readonly job: Job;
}

/** The jobs of recordings, which the journal keeps. */
export class Jobs implements JobOwner {
  private readonly crashes = new WeakMap<Job, number>();

  constructor(
    private readonly parts: {
      readonly journal: Journal;
      readonly archive: Archive;
      readonly commits: Commits;
      readonly storage: Storage;
      readonly configuration: Configuration;
      readonly announcer: Announcer;
    },
    private readonly log: Log,
  ) {}

  async retry(recordingId: string, type: JobType): Promise<Entry> {
    const found = this.find(jobIdOf(recordingId, type));
    if (found?.job.state !== 'failed') throw new Refusal('inUse', 'Only a job that has failed can be tried again.');
    if (found.entry.state === 'failed') found.entry.state = 'finishing';
    this.crashes.delete(found.job);
    await this.change(found, { state: 'waiting', percent: 0 });
    return found.entry;
  }

  onNews(message: JobNews): void {
    const found = this.find(message.id);
    if (!found || !isPending(found.job)) return;
    if (message.type === 'failed') return void this.fail(found, message.reason, message.isFinal);
    Object.assign(found.job, { percent: message.percent, updatedAt: new Date().toISOString() });
    this.parts.journal.report(found.entry);
  }

  onCrash(reason: string): void {
    for (const entry of this.parts.journal.entries.values()) {
      for (const job of entry.jobs.filter(({ state }) => state === 'running')) {
        const crashes = (this.crashes.get(job) ?? 0) + 1;
        this.crashes.set(job, crashes);
        void this.fail({ entry, job }, reason, crashes >= MAX_CRASHES);
      }
    }
  }

  /** Recordings that are to have the same name are finished in the order in which they began. */
  runnable(): Map<string, JobType> {
    const [jobs, promised] = [new Map<string, JobType>(), new Set<string>()];
    for (const entry of this.parts.journal.entries.values()) {
      const name = `${entry.vhostId}/${entry.folder}/${entry.target}`;
      if (isUnderWay(entry) && promised.has(name)) continue;
      if (isUnderWay(entry)) promised.add(name);
      for (const { type } of entry.jobs.filter(isPending)) jobs.set(jobIdOf(entry.id, type), type);
    }
    return jobs;
  }

  async obey(call: Call): Promise<Plan | undefined> {
    const { archive, commits, configuration, storage } = this.parts;
    const found = this.find(call.id);
    if (!found || !isPending(found.job)) return undefined;
    const { entry, job } = found;
    if (call.name === 'complete') return void (await this.complete(found, call.outcome));
    // A queue in Redis may hold a job from before a restart, whose turn has not come.
    if (!this.runnable().has(call.id)) return undefined;

    await this.change(found, { state: 'running', percent: 0, attempts: job.attempts + 1 });
    this.log.info({ ...recordingDetails(entry), job: job.type, attempt: job.attempts }, 'A job began.');
    if (entry.commit) await commits.resume(entry);
    const isFinished = entry.state === 'finished' && (job.type === 'finish' || job.type === 'export');
    const plan = isFinished
      ? {}
      : await planOf(job.type, entry, archive.placesOf(entry), configuration, storage.vhostsFolder);
    return 'type' in plan ? plan : void (await this.complete(found, plan));
  }

  private async complete(found: Found, { film, uploadedTo, skipped }: Outcome): Promise<void> {
    const { archive, commits } = this.parts;
    const { entry, job } = found;
    if (film === 'empty' || job.type === 'retention') return archive.delete(entry);
    if (film) await commits.commit(entry, film);
    entry.uploadedTo = uploadedTo ?? entry.uploadedTo;
    entry.hasPoster ||= job.type === 'poster' && skipped === undefined;
    await this.change(found, {
      state: skipped === undefined ? 'done' : 'skipped',
      percent: 100,
      reason: skipped ?? null,
    });
  }

  private async fail(found: Found, reason: string, isFinal: boolean): Promise<void> {
    const { entry, job } = found;
    this.log.warn(
      { ...recordingDetails(entry), job: job.type, attempt: job.attempts, isFinal, reason },
      'A job failed.',
    );
    if (isFinal && entry.state === 'finishing') entry.state = 'failed';
    const stored = this.change(found, { state: isFinal ? 'failed' : 'retrying', reason });
    if (isFinal) this.parts.announcer.announceRecording('job.failed', entry, `The ${job.type} job failed. ${reason}`);
    // A draft that nothing will rename may be what fills the disk.
    const draft = this.parts.archive.placesOf(entry).draftOf(entry);
    await Promise.all([stored, entry.commit ?? rm(draft, { force: true }).catch(() => undefined)]);
  }

  private change({ entry, job }: Found, changes: Partial<Job>): Promise<void> {
    Object.assign(job, changes, { updatedAt: new Date().toISOString() });
    return this.parts.journal.update(entry);
  }

  private find(id: string): Found | undefined {
    const entry = this.parts.journal.entries.get(id.replace(/-\w+$/, ''));
    const job = entry?.jobs.find(({ type }) => jobIdOf(entry.id, type) === id);
    return entry && job && { entry, job };
  }
}

function isPending(job: Job): boolean {
  return !isOver(job) && job.state !== 'failed';
}
