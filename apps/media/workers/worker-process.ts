import { type ChildProcess, fork } from 'node:child_process';
import { Socket } from 'node:net';
import type { VhostConfig } from '#libs/contract/snapshot';
import { builtFile } from '#libs/runtime/built';
import { StartupError } from '#libs/runtime/startup-error';
import { Waiters } from '#libs/runtime/waiters';
import type { Load } from '../link/load-meter.js';
import type { MediaOptions, Parts } from '../parts.js';
import { Wire } from '../repeater/wire.js';
import { Attendant } from './attendant.js';
import {
  type FromWorker,
  type Handover,
  MAX_MESSAGE_BYTES,
  type ToWorker,
  WIRE_FD,
  type WorkerSettings,
} from './messages.js';
import type { SharedViewers } from './shared-viewers.js';

/** A worker speaks every second. One that has not for a while gets no new clients, and in the end is replaced. */
const [LATE_MS, HUNG_MS] = [2500, 15_000];
const START_TIMEOUT_MS = 60_000;
const SYNC_TIMEOUT_MS = 1500;
const STOP_TIMEOUT_MS = 2500;
const MAX_QUEUED_BYTES = 1024 * 1024 * 1024;

/** The main process's hold on one worker, from its start to its end. */
export class WorkerProcess {
  load: Load | undefined;
  /** With the clients that were to be its own and never reached it. */
  readonly ended: Promise<{ reason: string; unsent: ReadonlyMap<Socket, Handover> }>;
  private readonly child: ChildProcess;
  private readonly wire: Wire<ToWorker>;
  private readonly waiters = new Waiters();
  private readonly unsent = new Map<Socket, Handover>();
  /** The vhosts as it has them, by id. */
  private told = new Map<string, VhostConfig>();
  private syncs = 0;
  private synced = 0;
  private lateTicks = 0;
  private fault: string | undefined;
  private hasEnded = false;

  constructor(
    private readonly number: number,
    private readonly parts: Parts,
    { version, dataFolder, rtpPorts, workers, limits, log }: MediaOptions,
    viewers: SharedViewers,
  ) {
    const child = (this.child = fork(builtFile('apps/media/workers/worker/main.js'), {
      stdio: ['ignore', 'inherit', 'inherit', 'ipc', 'pipe'],
    }));
    // A process that could not be started has no pipes. Its `close` follows as any other's.
    const socket = child.connected ? (child.stdio[WIRE_FD] as Socket) : new Socket().destroy();
    socket.on('error', () => undefined); // The worker's end follows.
    const attendant = new Attendant(parts, viewers, (message, body) => this.send(message, body), log);
    this.wire = new Wire(socket, MAX_MESSAGE_BYTES, {
      onMessage: (head, body): void => {
        const message = head as FromWorker;
        if (message.type === 'tick') this.load = message.load;
        else if (message.type === 'synced') this.onSynced(message.id);
        else attendant.receive(message, body);
      },
      onError: (error): void => this.kill(`Its messages could not be read: ${String(error)}`),
    });
    const settings: WorkerSettings = { number, version, dataFolder, rtpPorts, workers, limits, logLevel: log.level };
    child.on('error', (error) => (this.fault ??= `It could not be reached: ${error.message}.`));
    if (child.connected) child.send(settings);
    this.ended = new Promise((resolve) => {
      child.once('close', (code, signal) => {
        [this.hasEnded, this.load] = [true, undefined];
        this.wire.stop();
        attendant.close();
        this.waiters.check();
        resolve({ reason: this.fault ?? `It ended with ${signal ?? `status ${String(code)}`}.`, unsent: this.unsent });
      });
    });
  }

  get isReady(): boolean {
    return this.synced > 0 && this.child.connected && performance.now() - this.wire.heardAtMs < LATE_MS;
  }

  async whenReady(): Promise<void> {
    await this.sync(START_TIMEOUT_MS);
    if (this.synced > 0) return;
    this.kill('It did not start in time.');
    throw new StartupError(`Cannot start worker ${this.number}. ${(await this.ended).reason}`);
  }

  send(message: ToWorker, body?: Buffer): void {
    if (this.wire.queuedBytes > MAX_QUEUED_BYTES) this.kill('It had fallen too far behind.');
    else this.wire.send(message, body);
  }

  handOver(socket: Socket, handover: Handover): void {
    this.unsent.set(socket, handover);
    this.child.send(handover, socket, (error) => {
      if (this.unsent.delete(socket) && error) socket.destroy();
    });
  }

  /** Sends the vhosts that have changed. */
  configure(): void {
    const { snapshot } = this.parts.configuration;
    if (!snapshot) return;
    const { version, server, node } = snapshot;
    const before = this.told;
    this.told = new Map(snapshot.vhosts.map((vhost) => [vhost.id, vhost]));
    const vhosts = snapshot.vhosts.filter((vhost) => before.get(vhost.id) !== vhost);
    const removedVhostIds = [...before.keys()].filter((id) => !this.told.has(id));
    this.send({ type: 'configure', node, change: { version, server, vhosts, removedVhostIds } });
  }

  sync(timeoutMs = SYNC_TIMEOUT_MS): Promise<void> {
    const id = ++this.syncs;
    this.send({ type: 'sync', id });
    return this.waiters.until(() => this.hasEnded || this.synced >= id, timeoutMs);
  }

  /** Once a second. Ticks are counted, so that a stall of the main process is not held against a worker. */
  check(): void {
    this.lateTicks = this.synced > 0 && !this.isReady ? this.lateTicks + 1 : 0;
    if (this.lateTicks * 1000 > HUNG_MS - LATE_MS) this.kill('It had stopped answering.');
  }

  async stop(): Promise<void> {
    this.send({ type: 'stop' });
    const timer = setTimeout(() => this.kill('It did not stop in time.'), STOP_TIMEOUT_MS);
    await this.ended;
    clearTimeout(timer);
  }

  private onSynced(id: number): void {
    this.synced = id;
    this.waiters.check();
  }

  private kill(fault: string): void {
    this.fault ??= fault;
    this.child.kill('SIGKILL');
  }
}
