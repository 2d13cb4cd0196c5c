import { type ChildProcess, fork } from 'node:child_process';
import { builtFile } from '#libs/runtime/built';
import type { FromQueue, QueueSettings, ToQueue } from './messages.js';

/** Starting takes seconds, so it stays this long for the next job. */
const LINGER_MS = 5000;
const RESTART_MS = 1000;
/** Adding a job twice does nothing, and this brings back those of a Redis that has lost its data. */
const OFFER_AGAIN_MS = 5000;

export interface QueueListener {
  onMessage(message: FromQueue, answer: (message: ToQueue) => void): void;
  onCrash(reason: string): void;
}

/** The process that has the queue and its worker. It runs only while there are jobs, as PGlite takes hundreds of MB. */
export class QueueProcess {
  private child: ChildProcess | undefined;
  private offeredAtMs = new Map<string, number>();
  private wantedAtMs = 0;
  private startAtMs = 0;

  constructor(
    private readonly settings: QueueSettings,
    private readonly listener: QueueListener,
  ) {}

  /** @param jobs all that can run now, by id. */
  want(jobs: ReadonlyMap<string, string>): void {
    const nowMs = performance.now();
    if (jobs.size > 0) this.wantedAtMs = nowMs;
    else if (nowMs - this.wantedAtMs > LINGER_MS) this.stop();
    if (jobs.size > 0 && nowMs >= this.startAtMs) this.child ??= this.start();

    const before = this.offeredAtMs;
    this.offeredAtMs = new Map();
    for (const [id, name] of this.child ? jobs : []) {
      const atMs = before.get(id) ?? -Infinity;
      const isDue = nowMs - atMs >= OFFER_AGAIN_MS;
      if (isDue) this.send({ type: 'add', id, name });
      this.offeredAtMs.set(id, isDue ? nowMs : atMs);
    }
  }

  send(message: ToQueue): void {
    sendTo(this.child, message);
  }

  /** A job can be broken off at any point. */
  stop(): void {
    const { child } = this;
    this.child = undefined;
    child?.kill('SIGKILL');
  }

  private start(): ChildProcess {
    const child = fork(builtFile('apps/media/jobs/worker/main.js'), ['jobs'], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    });
    const send = (message: ToQueue): void => sendTo(child, message);
    const onGone = (reason: string): void => {
      if (this.child !== child) return;
      [this.child, this.startAtMs] = [undefined, performance.now() + RESTART_MS];
      this.offeredAtMs.clear();
      this.listener.onCrash(reason);
    };
    child.on('message', (message: FromQueue) => this.listener.onMessage(message, send));
    child.on('error', ({ message }) => onGone(message));
    child.on('exit', (code, signal) => onGone(`it ended with ${signal ?? `status ${String(code)}`}`));
    send({ type: 'start', settings: this.settings });
    return child;
  }
}

/** One that could not be started has no channel. One that can't be written to has ended, which its own event reports. */
function sendTo(child: ChildProcess | undefined, message: ToQueue): void {
  if (child?.connected) child.send(message, () => undefined);
}
