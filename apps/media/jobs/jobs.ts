import { rm } from 'node:fs/promises';
import { isOver, type Job, jobIdOf, type JobType } from '#libs/contract/recording';
import type { Log } from '#libs/runtime/log';
import type { Configuration } from '../config/configuration.js';
import { reasonOf, Refusal } from '../gate/refusal.js';
import { type Announcer, recordingDetails } from '../ledger/announcer.js';
import { type Archive, isUnderWay } from '../recording/archive.js';
import type { Commits } from '../recording/commit.js';
import type { Entry, Journal } from '../recording/journal.js';
import type { Storage } from '../storage/storage.js';
import type { Call, FromQueue, Outcome, Plan, QueueSettings, ToQueue } from './messages.js';
import { planOf } from './plans.js';
import { type QueueListener, QueueProcess } from './queue-process.js';

/** A job that was running at this many crashes of the queue process is taken for their cause. */
const MAX_CRASHES = 3;

interface Found {
  readonly entry: Entry;
  readonly job: Job;
}

/** The node's side of its jobs. The journal says what is to be done, and BullMQ when: a lost queue loses nothing. */
export class Jobs implements QueueListener {
  private readonly queue: QueueProcess;
  private readonly crashes = new WeakMap<Job, number>();
  private review: NodeJS.Immediate | undefined;
  private lastTrouble: string | undefined;
  private isRunning = false;

  constructor(
    private readonly parts: {
      readonly journal: Journal;
      readonly archive: Archive;
      readonly commits: Commits;
      readonly storage: Storage;
      readonly configuration: Configuration;
      readonly announcer: Announcer;
    },
    settings: QueueSettings,
    private readonly log: Log,
  ) {
    this.queue = new QueueProcess(settings, this);
  }

  start(): void {
    this.isRunning = true;
    this.reviewSoon();
  }

  /** What is left is done after the next start. */
  stop(): void {
    this.isRunning = false;
    this.queue.stop();
  }

  reviewSoon(): void {
    this.review ??= setImmediate(() => {
      this.review = undefined;
      if (this.isRunning) this.queue.want(this.runnable());
    });
  }

  async retry(recordingId: string, type: JobType): Promise<Entry> {
    const found = this.find(jobIdOf(recordingId, type));
    if (found?.job.state !== 'failed') throw new Refusal('inUse', 'Only a job that has failed can be tried again.');
    if (found.entry.state === 'failed') found.entry.state = 'finishing';
    this.crashes.delete(found.job);
    await this.change(found, { state: 'waiting', percent: 0 });
    return found.entry;
  }

  onMessage(message: FromQueue, answer: (message: ToQueue) => void): void {
    if (message.type === 'trouble') return this.complain(message.reason);
    if (message.type === 'call') {
      const { number, call } = message;
      this.lastTrouble = undefined;
      return void this.obey(call).then(
        (plan) => answer({ type: 'answer', number, plan }),
        (error: unknown) =>
          answer({ type: 'answer', number, failure: reasonOf(error, 'The file cannot be put in its place') }),
      );
    }
    const found = this.find(message.id);
    if (!found || !isPending(found.job)) return;
    if (message.type === 'failed') return void this.fail(found, message.reason, message.isFinal);
    Object.assign(found.job, { percent: message.percent, updatedAt: new Date().toISOString() });
    this.parts.journal.report(found.entry);
  }

  onCrash(reason: string): void {
    this.complain(`The queue process failed: ${reason}.`);
    for (const entry of this.parts.journal.entries.values()) {
      for (const job of entry.jobs.filter(({ state }) => state === 'running')) {
        const crashes = (this.crashes.get(job) ?? 0) + 1;
        this.crashes.set(job, crashes);
        void this.fail({ entry, job }, `The queue process failed: ${reason}.`, crashes >= MAX_CRASHES);
      }
    }
  }

  /** Recordings that are to have the same name are finished in the order in which they began. */
  private runnable(): Map<string, JobType> {
    const [jobs, promised] = [new Map<string, JobType>(), new Set<string>()];
    for (const entry of this.parts.journal.entries.values()) {
      const name = `${entry.vhostId}/${entry.folder}/${entry.target}`;
      if (isUnderWay(entry) && promised.has(name)) continue;
      if (isUnderWay(entry)) promised.add(name);
      for (const { type } of entry.jobs.filter(isPending)) jobs.set(jobIdOf(entry.id, type), type);
    }
    return jobs;
  }

  private async obey(call: Call): Promise<Plan | undefined> {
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

  private complain(reason: string): void {
    if (reason !== this.lastTrouble) this.log.warn({ reason }, 'Jobs are waiting for their queue.');
    this.lastTrouble = reason;
  }
}

function isPending(job: Job): boolean {
  return !isOver(job) && job.state !== 'failed';
}
