import type { Socket } from 'node:net';
import type { Report } from '#libs/contract/report';
import { type Load, thousandths } from '../link/load-meter.js';
import type { Taker } from '../net/streaming-port.js';
import type { MediaOptions, Parts } from '../parts.js';
import type { Handover, ModuleDigest, PollMessage, ToWorker } from './messages.js';
import { SharedViewers } from './shared-viewers.js';
import { WorkerProcess } from './worker-process.js';

const FIRST_RESTART_MS = 50;
const LAST_RESTART_MS = 5000;
/** A worker that has lived this long was not crashing in a loop. */
const STABLE_MS = 10_000;
/** Clients that come while no worker can take them. */
const MAX_WAITING = 4096;

/**
 * A node's workers. They hold the clients' sockets and do all that costs for each viewer. The main process keeps the
 * gate, the streams and all that is on disk, so there is one count of everything, and a worker takes nothing with it.
 */
export class WorkerPool {
  private readonly workers: WorkerProcess[] = [];
  private readonly viewers: SharedViewers;
  private readonly waiting: (readonly [Socket, Handover])[] = [];
  private turn = 0;
  private ports = 0;
  private isStopping = false;

  constructor(
    private readonly parts: Parts,
    private readonly options: MediaOptions,
  ) {
    this.viewers = new SharedViewers(parts.gate);
    parts.passes.onBarred = (pass): void => this.broadcast({ type: 'barred', pass });
  }

  async start(): Promise<void> {
    const numbers = Array.from({ length: this.options.workers }, (_, index) => index + 1);
    await Promise.all(numbers.map((number) => this.spawn(number, FIRST_RESTART_MS)));
  }

  takerFor(ownerId: string | undefined): Taker {
    const port = this.ports++;
    return {
      take: (socket): void => this.handOver(socket, { port, ownerId }),
      dismiss: (graceMs): Promise<void> => Promise.resolve(this.broadcast({ type: 'dismiss', port, graceMs })),
    };
  }

  /** Comes before anything that is said under the new snapshot. */
  configure(): void {
    for (const worker of this.workers) worker.configure();
  }

  /** Resolves once the workers have the snapshot, and what the modules make of it. */
  async sync(): Promise<void> {
    this.broadcast({ type: 'modules', digest: this.digest });
    await Promise.all(this.workers.map((worker) => worker.sync()));
  }

  pass(message: PollMessage, body: Buffer): void {
    this.workers[message.to - 1]?.send(message, body);
  }

  tick(): void {
    for (const worker of this.workers) worker.check();
    for (const [socket, handover] of this.waiting.splice(0)) this.handOver(socket, handover);
  }

  /** Viewers fall behind when the main process is busy, or the workers are. */
  loadWith(own: Load): Report['load'] {
    const sum = (figure: keyof Load): number =>
      this.workers.reduce((total, { load }) => total + (load?.[figure] ?? 0), 0);
    const { workers } = this.options;
    return {
      workers,
      cores: thousandths(own.cores + sum('cores')),
      memoryBytes: own.memoryBytes + sum('memoryBytes'),
      eventLoopUse: thousandths(Math.max(own.eventLoopUse, sum('eventLoopUse') / workers)),
    };
  }

  /** From now on none is replaced. It resolves once they have told what their clients have used. */
  async beginStop(): Promise<void> {
    this.isStopping = true;
    await Promise.all(this.workers.map((worker) => worker.sync()));
  }

  async stop(): Promise<void> {
    for (const [socket] of this.waiting.splice(0)) socket.destroy();
    await Promise.all(this.workers.map((worker) => worker.stop()));
  }

  private get digest(): ModuleDigest {
    const { configuration, gate, modules } = this.parts;
    const { applications } = configuration;
    const methods = applications
      .filter(({ config }) => config.modules.length > 0)
      .map((each) => [each.config.id, modules.methodsOf(each)] as const);
    return {
      decidedOnce: applications.filter((each) => gate.decidesOnce(each)).map(({ config }) => config.id),
      methods: Object.fromEntries(methods),
      filters: modules.filters,
    };
  }

  private async spawn(number: number, restartMs: number): Promise<void> {
    const startedAtMs = performance.now();
    const worker = (this.workers[number - 1] = new WorkerProcess(number, this.parts, this.options, this.viewers));
    void worker.ended.then(({ reason, unsent }) => {
      for (const [socket, handover] of unsent) this.handOver(socket, handover);
      if (this.isStopping) return;
      this.options.log.error({ worker: number, reason }, 'Starting a worker again.');
      const waitMs = performance.now() - startedAtMs > STABLE_MS ? FIRST_RESTART_MS : restartMs;
      const again = (): Promise<void> =>
        this.spawn(number, Math.min(2 * waitMs, LAST_RESTART_MS)).catch(() => undefined);
      setTimeout(() => void (this.isStopping || again()), waitMs);
    });
    worker.configure();
    worker.send({ type: 'modules', digest: this.digest });
    await worker.whenReady();
    this.tick();
  }

  private handOver(socket: Socket, handover: Handover): void {
    const ready = this.workers.filter((worker) => worker.isReady);
    const worker = ready[this.turn++ % ready.length];
    if (worker) worker.handOver(socket, handover);
    else if (this.waiting.length < MAX_WAITING && !this.isStopping) this.waiting.push([socket, handover]);
    else socket.destroy();
  }

  private broadcast(message: ToWorker): void {
    for (const worker of this.workers) worker.send(message);
  }
}
