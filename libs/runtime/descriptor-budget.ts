import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import type { Socket } from 'node:net';
import type { Log } from './log.js';

const [LIMITS_PATH, OPEN_PATH] = ['/proc/self/limits', '/proc/self/fd'];
const MEASURE_INTERVAL_MS = 1000;
/** Where descriptors have to be listed to be counted, a large audience is counted less often. */
const LISTED_PER_MS = 5;
/** Kept from clients, so that files, ffmpeg and the node's link still open: a share of the limit, within bounds. */
const [RESERVE_SHARE, MIN_RESERVE, MAX_RESERVE] = [1 / 8, 32, 2048];
/** A shortage is over once there has been room for this long, so one that comes and goes has few lines in the log. */
const CALM_MS = 5000;

/**
 * Keeps a process's clients within its limit of file descriptors. At that limit libuv closes every new connection
 * and says nothing, so this acts before it: the clients that have gone longest without a request give way.
 * It reads Linux's /proc, and elsewhere lets everyone in.
 */
export class DescriptorBudget {
  private readonly sockets = new Set<Socket>();
  /** Those of them that have made no request yet, the oldest first. */
  private readonly silent = new Set<Socket>();
  private limit = Infinity;
  /** Descriptors that are not clients' sockets, as last counted. */
  private others = 0;
  private shortage: { lastAtMs: number; silentClosed: number; turnedAway: number } | undefined;
  /** Held open, as there may be no descriptor to open it with. A limit can be changed while the process runs. */
  private limitsFile: number | undefined;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly log: Log) {}

  async start(): Promise<void> {
    try {
      this.limitsFile = openSync(LIMITS_PATH, 'r');
    } catch {
      return;
    }
    await this.measure(this.limitsFile);
  }

  stop(): void {
    clearTimeout(this.timer);
    if (this.limitsFile !== undefined) closeSync(this.limitsFile);
    this.limitsFile = undefined;
  }

  /** Counts a new client in, or closes its socket and returns false. */
  admit(socket: Socket): boolean {
    const shortage = this.makeRoom(1);
    if (shortage && this.spare < 1) {
      shortage.turnedAway++;
      socket.destroy();
      return false;
    }
    this.sockets.add(socket);
    this.silent.add(socket);
    socket.once('close', () => this.forget(socket));
    return true;
  }

  /** The client has made a request, and from now on never gives way. */
  keep(socket: Socket): void {
    this.silent.delete(socket);
  }

  private get spare(): number {
    const reserve = Math.min(MAX_RESERVE, Math.max(MIN_RESERVE, Math.floor(this.limit * RESERVE_SHARE)));
    return this.limit - reserve - this.others - this.sockets.size;
  }

  private forget(socket: Socket): void {
    this.sockets.delete(socket);
    this.silent.delete(socket);
  }

  /** Returns the shortage, if there was too little. */
  private makeRoom(wanted: number): DescriptorBudget['shortage'] {
    if (this.spare >= wanted) return undefined;
    if (!this.shortage) {
      this.log.error(
        { limit: this.limit, clients: this.sockets.size, silent: this.silent.size },
        'File descriptors have run out. Silent connections are closed, and then new ones refused. Raise ulimit -n.',
      );
    }
    const shortage = (this.shortage ??= { lastAtMs: 0, silentClosed: 0, turnedAway: 0 });
    shortage.lastAtMs = performance.now();
    for (const socket of this.silent) {
      if (this.spare >= wanted) break;
      this.forget(socket);
      socket.destroy();
      shortage.silentClosed++;
    }
    return shortage;
  }

  private async measure(limitsFile: number): Promise<void> {
    this.limit = readLimit(limitsFile);
    const clients = this.sockets.size;
    const { count, isListed } = await countOpen().catch(() => ({ count: this.limit, isListed: false }));
    if (this.limitsFile === undefined) return;
    this.others = Math.max(0, count - Math.max(clients, this.sockets.size));
    this.makeRoom(0);
    if (this.shortage && this.spare > 0 && performance.now() - this.shortage.lastAtMs >= CALM_MS) {
      const { silentClosed, turnedAway } = this.shortage;
      this.log.info({ silentClosed, turnedAway }, 'There are file descriptors to spare again.');
      this.shortage = undefined;
    }
    const waitMs = Math.max(MEASURE_INTERVAL_MS, isListed ? count / LISTED_PER_MS : 0);
    this.timer = setTimeout(() => void this.measure(limitsFile), waitMs).unref();
  }
}

function readLimit(limitsFile: number): number {
  const bytes = Buffer.allocUnsafe(2048);
  const text = bytes.toString('latin1', 0, readSync(limitsFile, bytes, { position: 0 }));
  return Number(/^Max open files +(\d+)/m.exec(text)?.[1] ?? Infinity);
}

/** From Linux 6.2 on, the folder's size is the count. Listing it fails when no descriptor is left. */
async function countOpen(): Promise<{ count: number; isListed: boolean }> {
  const { size } = statSync(OPEN_PATH);
  return size > 0 ? { count: size, isListed: false } : { count: (await readdir(OPEN_PATH)).length, isListed: true };
}
