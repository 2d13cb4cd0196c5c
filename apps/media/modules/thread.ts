import { Worker } from 'node:worker_threads';
import { builtFile } from '#libs/runtime/built';
import type { Limits } from '#libs/runtime/limits';
import type { Log } from '#libs/runtime/log';
import { causeOf } from '#libs/runtime/startup-error';
import {
  faultOf,
  type FromModule,
  moduleFacts,
  type ModuleFacts,
  type Outcome,
  type Seat,
  type Target,
  type ThreadData,
  type ToModule,
} from './messages.js';

const LOAD_TIMEOUT_MS = 30_000;
/** A thread that has missed a call's time, and then this too, is taken to be in an endless loop. */
const PING_TIMEOUT_MS = 1000;
const RESTART_DELAY_MS = { stuck: 0, failed: 2000 };
const MAX_PENDING_CALLS = 20_000;
const MAX_HEAP_MB = 512;

export interface ThreadListener {
  /** The module has been loaded anew, and knows nothing of what came before. */
  onReload(): void;
  act(seatId: number, action: string, args: unknown[]): Promise<unknown>;
}

interface Call {
  readonly target: Target;
  readonly seat: Seat | undefined;
  readonly args: unknown[];
  readonly settle: (outcome: Outcome) => void;
  timer?: NodeJS.Timeout;
  isRepeat?: boolean;
}

/** One module, in a thread of its own, so that not even an endless loop in it holds up media. */
export class ModuleThread {
  /** Undefined until it has been loaded. */
  facts: ModuleFacts | undefined;
  private worker: Worker | undefined;
  private isReady = false;
  private begun = new Int32Array(new SharedArrayBuffer(4));
  private readonly pending = new Map<number, Call>();
  /** Those that wait for a new thread. */
  private readonly held: Call[] = [];
  private calls = 0;
  private ping: NodeJS.Timeout | undefined;
  private isStopped = false;

  constructor(
    readonly name: string,
    private readonly path: string,
    private readonly listener: ThreadListener,
    private readonly limits: Limits,
    private readonly log: Log,
  ) {}

  /** Rejects with the module's fault. */
  load(): Promise<void> {
    this.begun = new Int32Array(new SharedArrayBuffer(4));
    const worker = (this.worker = new Worker(builtFile('apps/media/modules/worker/main.js'), {
      workerData: { path: this.path, begun: this.begun } satisfies ThreadData,
      resourceLimits: { maxOldGenerationSizeMb: MAX_HEAP_MB },
    }));
    return new Promise((resolve, reject) => {
      const fail = (reason: string): void => {
        clearTimeout(timer);
        if (this.worker !== worker) return;
        if (this.isReady) return this.restart(reason, RESTART_DELAY_MS.failed);
        this.worker = undefined;
        void worker.terminate();
        reject(new Error(reason));
      };
      const timer = setTimeout(fail, LOAD_TIMEOUT_MS, `It did not load within ${LOAD_TIMEOUT_MS / 1000} s.`);
      worker.on('error', (error) => fail(causeOf(error))).on('exit', () => fail('It ended its thread.'));
      worker.on('message', (message: FromModule) => {
        if (this.worker !== worker) return;
        if (message.type !== 'loaded') return this.receive(worker, message);
        if ('failure' in message.outcome) return fail(message.outcome.failure);
        const { data, error } = moduleFacts.safeParse(message.outcome.value);
        if (!data) return fail(faultOf(error));
        clearTimeout(timer);
        [this.facts, this.isReady] = [data, true];
        resolve();
      });
    });
  }

  /** Never rejects. */
  call(target: Target, seat: Seat | undefined, args: unknown[]): Promise<Outcome> {
    return new Promise((settle) => {
      if (this.pending.size + this.held.length >= MAX_PENDING_CALLS) {
        settle({ failure: `It is at the limit of ${MAX_PENDING_CALLS} unanswered calls.` });
      } else {
        this.send({ target, seat, args, settle });
      }
    });
  }

  async stop(): Promise<void> {
    const { worker } = this;
    [this.isStopped, this.isReady, this.worker] = [true, false, undefined];
    await worker?.terminate();
  }

  private send(call: Call): void {
    if (this.isStopped) return call.settle({ failure: 'The server is stopping.' });
    if (!this.isReady) return void this.held.push(call);
    const { target, seat, args } = call;
    const id = (this.calls = (this.calls + 1) | 0);
    this.pending.set(id, call);
    call.timer = setTimeout(() => this.onLate(id, call), this.limits.maxModuleSeconds * 1000);
    this.worker?.postMessage({ type: 'call', id, target, seat, args } satisfies ToModule);
  }

  private receive(worker: Worker, message: FromModule): void {
    if (message.type === 'pong') {
      clearTimeout(this.ping);
      this.ping = undefined;
    } else if (message.type === 'log') {
      const { level, seat } = message;
      this.log[level]({ module: this.name, vhost: seat?.vhost, application: seat?.name }, message.message);
    } else if (message.type === 'act') {
      const reply = (outcome: Outcome): void =>
        worker.postMessage({ type: 'done', id: message.id, outcome } satisfies ToModule);
      this.listener.act(message.seatId, message.action, message.args).then(
        (value) => reply({ value }),
        (error: unknown) => reply({ failure: faultOf(error) }),
      );
    } else {
      this.settle(message.id, message.outcome);
    }
  }

  private settle(id: number, outcome: Outcome): void {
    const call = this.pending.get(id);
    this.pending.delete(id);
    clearTimeout(call?.timer);
    call?.settle(outcome);
  }

  /** A call that the thread hasn't even begun is held up by another, and gets a second chance. */
  private onLate(id: number, call: Call): void {
    if (this.hasBegun(id) || call.isRepeat) {
      this.settle(id, { failure: `It did not answer within the limit of ${this.limits.maxModuleSeconds} s.` });
    } else {
      call.timer = setTimeout(() => this.onLate(id, Object.assign(call, { isRepeat: true })), 2 * PING_TIMEOUT_MS);
    }
    if (this.ping) return;
    this.ping = setTimeout(() => this.restart('Its thread is stuck.', RESTART_DELAY_MS.stuck), PING_TIMEOUT_MS);
    this.worker?.postMessage({ type: 'ping' } satisfies ToModule);
  }

  private hasBegun(id: number): boolean {
    return ((Atomics.load(this.begun, 0) - id) | 0) >= 0 && Atomics.load(this.begun, 0) !== 0;
  }

  private restart(reason: string, delayMs: number): void {
    if (this.isStopped) return;
    this.log.error({ module: this.name, reason }, 'A module is started anew.');
    void this.worker?.terminate();
    clearTimeout(this.ping);
    [this.worker, this.isReady, this.ping] = [undefined, false, undefined];
    for (const [id, call] of this.pending) {
      if (this.hasBegun(id) || call.isRepeat) {
        this.settle(id, { failure: reason });
      } else {
        clearTimeout(call.timer);
        this.pending.delete(id);
        this.held.push({ ...call, isRepeat: true });
      }
    }
    setTimeout(() => void this.reload(), delayMs).unref();
  }

  private async reload(): Promise<void> {
    if (this.isStopped) return;
    const fault = await this.load().catch(causeOf);
    const held = this.held.splice(0);
    if (typeof fault === 'string') {
      for (const { settle } of held) settle({ failure: fault });
      return this.restart(fault, RESTART_DELAY_MS.failed);
    }
    this.listener.onReload();
    for (const call of held) {
      // The listener has just told it of all that is running.
      if ('hook' in call.target && /^on(Server|Vhost|App)St/.test(call.target.hook)) call.settle({ value: undefined });
      else this.send(call);
    }
  }
}
