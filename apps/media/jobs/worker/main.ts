// A node's queue process: a BullMQ queue, and the worker that runs its jobs. It ends when the node does.
import { rm } from 'node:fs/promises';
import { type Job, Queue, UnrecoverableError, Worker } from 'bullmq';
import { isInputError } from '#libs/media/errors';
import { yieldToViewers } from '#libs/runtime/priority';
import { causeOf } from '#libs/runtime/startup-error';
import { reasonOf } from '../../gate/refusal.js';
import type { Call, FromQueue, Outcome, Plan, QueueSettings, ToQueue } from '../messages.js';
import { connect } from './backend.js';
import { exportExcerpt } from './export.js';
import { finish } from './finish.js';
import { makePoster } from './poster.js';
import { transcodeFile } from './transcode.js';
import { upload } from './upload.js';
import type { Work } from './work.js';

const JOBS_AT_ONCE = 4;
const FIRST_BACKOFF_MS = 1000;
/** In Redis, a job outlives the process that had it. It is taken up again after about this long. */
const LOCK_MS = 10_000;

const answers = new Map<number, (answer: Extract<ToQueue, { type: 'answer' }>) => void>();
const running = new Map<string, AbortController>();
let calls = 0;

function send(message: FromQueue): void {
  process.send?.(message);
}

function ask(call: Call): Promise<Plan | undefined> {
  return new Promise((resolve, reject) => {
    const number = ++calls;
    answers.set(number, ({ plan, failure }) => {
      answers.delete(number);
      if (failure === undefined) resolve(plan);
      else reject(new Error(failure));
    });
    send({ type: 'call', number, call });
  });
}

function carryOut(plan: Plan, work: Work): Promise<Outcome> {
  switch (plan.type) {
    case 'finish':
      return finish(plan, work);
    case 'export':
      return exportExcerpt(plan, work);
    case 'poster':
      return makePoster(plan);
    case 'upload':
      return upload(plan, work);
    case 'transcode':
      return transcodeFile(plan, work);
    case 'retention':
      // The node deletes the file when it hears of this, in turn with its other changes to names.
      return Promise.resolve({});
  }
}

async function attempt(job: Job, settings: QueueSettings): Promise<void> {
  const { id = '' } = job;
  const stopper = new AbortController();
  running.set(id, stopper);
  await carryThrough(job, settings, stopper.signal).finally(() => running.delete(id));
}

async function carryThrough(job: Job, { limits }: QueueSettings, signal: AbortSignal): Promise<void> {
  const { id = '' } = job;
  const plan = await ask({ name: 'begin', id });
  if (!plan) return;
  let lastPercent = 0;
  const onProgress = (share: number): void => {
    const percent = Math.min(99, Math.floor(100 * share));
    if (!(percent > lastPercent)) return;
    lastPercent = percent;
    send({ type: 'progress', id, percent });
    job.updateProgress(percent).catch(() => undefined);
  };
  const outcome = await carryOut(plan, { limits, onProgress, signal }).catch(async (error: unknown) => {
    if ('drafts' in plan) await rm(plan.drafts, { recursive: true, force: true });
    // Another attempt would read the same bytes.
    throw isInputError(error) || signal.aborted
      ? new UnrecoverableError(isInputError(error) ? error.message : 'It was stopped.')
      : new Error(reasonOf(error, 'It stopped'));
  });
  await ask({ name: 'complete', id, outcome });
  // It is still there if its recording was deleted meanwhile.
  if ('draft' in plan) await rm(plan.draft, { force: true });
}

async function start(settings: QueueSettings): Promise<Queue> {
  const { name, redisUrl, limits } = settings;
  const onTrouble = (error: unknown): void =>
    send({ type: 'trouble', reason: `${redisUrl ? 'Redis' : 'PGlite'}: ${causeOf(error)}.` });
  const connection = await connect(redisUrl, onTrouble);
  // Not sooner: starting takes seconds of CPU, which a busy machine would stretch to minutes.
  yieldToViewers();
  const options = {
    connection,
    concurrency: JOBS_AT_ONCE,
    lockDuration: LOCK_MS,
    stalledInterval: LOCK_MS / 5,
    maxStalledCount: 1000,
  };
  new Worker(name, (job) => attempt(job, settings), options).on('error', onTrouble).on('failed', (job, error) => {
    const isFinal = error instanceof UnrecoverableError || (job?.attemptsMade ?? 0) >= limits.maxJobAttempts;
    send({ type: 'failed', id: job?.id ?? '', reason: error.message, isFinal });
  });
  // The node's journal keeps what became of a job, and the same id can then be added again.
  const defaultJobOptions = {
    attempts: limits.maxJobAttempts,
    backoff: { type: 'exponential', delay: FIRST_BACKOFF_MS },
    removeOnComplete: true,
    removeOnFail: true,
  };
  return new Queue(name, { connection, defaultJobOptions }).on('error', onTrouble);
}

let queue: Promise<Queue> | undefined;
/** While Redis is away, each job waits to be added once, however often it is offered. */
const adding = new Set<string>();

async function add(id: string, name: string): Promise<void> {
  if (adding.has(id)) return;
  adding.add(id);
  // One that fails is offered again.
  await (await queue)?.add(name, {}, { jobId: id }).catch(() => undefined);
  adding.delete(id);
}

// Ctrl-C reaches this process too, and the node would take its end for a crash.
process.on('SIGINT', () => undefined);
process.on('disconnect', () => process.exit(0));
process.on('uncaughtException', (error) =>
  process.send?.({ type: 'trouble', reason: error.message } satisfies FromQueue, () => process.exit(1)),
);
process.on('message', (message: ToQueue) => {
  if (message.type === 'start') queue = start(message.settings);
  else if (message.type === 'add') void add(message.id, message.name);
  else if (message.type === 'cancel') running.get(message.id)?.abort();
  else answers.get(message.number)?.(message);
});
if (!process.connected) process.exit(0);
