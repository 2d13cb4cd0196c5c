import { hostname } from 'node:os';
import type { Log } from '#libs/runtime/log';
import { sha256 } from '#libs/runtime/secrets';
import { reasonOf } from '../gate/refusal.js';
import type { MediaOptions } from '../parts.js';
import type { Call, FromQueue, Plan, ToQueue } from './messages.js';
import { type QueueListener, QueueProcess } from './queue-process.js';

/** A job that was running at this many crashes of the queue process is taken for their cause. */
export const MAX_CRASHES = 3;

export type JobNews = Extract<FromQueue, { type: 'progress' | 'failed' }>;

/** Keeps jobs of one kind on disk, and says what is to be done. It passes over ids that are not its own. */
export interface JobOwner {
  /** The types of those that can run now, by id. */
  runnable(): ReadonlyMap<string, string>;
  obey(call: Call): Promise<Plan | undefined>;
  onNews(news: JobNews): void;
  onCrash(reason: string): void;
}

/** A node's one queue. Its owners say what is to be done, and BullMQ when: a lost queue loses nothing. */
export class JobQueue implements QueueListener {
  readonly owners: JobOwner[] = [];
  private readonly process: QueueProcess;
  private readonly log: Log;
  private review: NodeJS.Immediate | undefined;
  private lastTrouble: string | undefined;
  private isRunning = false;

  constructor(stateFolder: string, { redisUrl, limits, log }: MediaOptions) {
    const { maxJobAttempts, maxIndexBytes, maxNesting } = limits;
    // Each node has a queue of its own, as only it has its files.
    const name = `millrace-${sha256(`${hostname()} ${stateFolder}`).slice(0, 16)}`;
    this.process = new QueueProcess({ name, redisUrl, limits: { maxJobAttempts, maxIndexBytes, maxNesting } }, this);
    this.log = log;
  }

  /** Comes after the stored snapshot has been applied, which the jobs take their settings from. */
  start(): void {
    this.isRunning = true;
    this.reviewSoon();
  }

  /** What is left is done after the next start. */
  stop(): void {
    this.isRunning = false;
    this.process.stop();
  }

  reviewSoon(): void {
    this.review ??= setImmediate(() => {
      this.review = undefined;
      if (this.isRunning) this.process.want(new Map(this.owners.flatMap((owner) => [...owner.runnable()])));
    });
  }

  /** Breaks off an attempt, where its kind of job can be. */
  cancel(id: string): void {
    this.process.send({ type: 'cancel', id });
  }

  onMessage(message: FromQueue, answer: (message: ToQueue) => void): void {
    if (message.type === 'trouble') return this.complain(message.reason);
    if (message.type !== 'call') return this.owners.forEach((owner) => owner.onNews(message));
    const { number, call } = message;
    this.lastTrouble = undefined;
    Promise.all(this.owners.map((owner) => owner.obey(call))).then(
      (plans) => answer({ type: 'answer', number, plan: plans.find(Boolean) }),
      (error: unknown) =>
        answer({ type: 'answer', number, failure: reasonOf(error, 'The file cannot be put in its place') }),
    );
  }

  onCrash(cause: string): void {
    const reason = `The queue process failed: ${cause}.`;
    this.complain(reason);
    for (const owner of this.owners) owner.onCrash(reason);
  }

  private complain(reason: string): void {
    if (reason !== this.lastTrouble) this.log.warn({ reason }, 'Jobs are waiting for their queue.');
    this.lastTrouble = reason;
  }
}
