import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Line } from './clients/line.js';
import type { Clip } from './clip.js';
import type { Server } from './server.js';
import type { Show } from './show.js';
import { Tally } from './tally.js';

/** How long a client that does everything right may be kept waiting. */
export const PATIENCE_MS = 60_000;
/** The server has minutes to notice each, and the soak's own descriptors stay bounded. */
const MAX_SILENT_CLIENTS = 200;
const CHORE_DELAY_MS = 4000;

export const DEPARTURES = ['closes', 'resets', 'falls silent'] as const;
export type Departure = (typeof DEPARTURES)[number];

/** What the actors of one run share, and what they have found. */
export class Venue {
  /** Those that viewers may join. */
  readonly shows = new Set<Show>();
  /** What has been done, by whom. */
  readonly deeds = new Tally();
  /** Frames that healthy viewers have checked: by the kind of viewer, and by how the stream came in. */
  readonly framesOut = new Tally();
  readonly framesIn = new Tally();
  /** Breaks in what healthy viewers received. */
  readonly misses = new Tally();
  /** Healthy clients and API calls that were refused, cut off or kept waiting. */
  readonly failures = new Tally();
  private readonly closing = new AbortController();
  private readonly silent: Line[] = [];
  private readonly tasks = new Set<Promise<unknown>>();
  private names = 0;

  constructor(
    readonly server: Server,
    readonly clip: Clip,
  ) {
    setMaxListeners(0, this.closing.signal);
  }

  get isOpen(): boolean {
    return !this.closing.signal.aborted;
  }

  newName(prefix: string): string {
    return `${prefix}${++this.names}`;
  }

  /** Is cut short when the venue closes. */
  async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.closing.signal }).catch(() => undefined);
  }

  /** What it throws counts as a failure. */
  attempt(who: string, work: () => Promise<unknown>): Promise<unknown> {
    const task: Promise<unknown> = work()
      .catch((error: unknown) => this.failures.add(`${who}: ${String(error)}`))
      .finally(() => this.tasks.delete(task));
    this.tasks.add(task);
    return task;
  }

  /** Has one actor take turn after turn until the venue closes. */
  seat(who: string, turn: () => Promise<unknown>): void {
    void this.attempt(who, async () => {
      while (this.isOpen) await Promise.all([this.attempt(who, turn), this.pause(100)]);
    });
  }

  later(chore: () => Promise<unknown>): void {
    void this.attempt('A chore', () => this.pause(CHORE_DELAY_MS).then(chore));
  }

  depart(line: Line, departure: Departure): void {
    if (departure === 'closes') return line.close();
    if (departure === 'resets') return line.reset();
    line.fallSilent();
    if (this.silent.push(line) > MAX_SILENT_CLIENTS) this.silent.shift()?.reset();
  }

  /** Resolves when all have left. The silent keep their sockets open, so it is up to the server to let go. */
  async close(): Promise<void> {
    this.closing.abort();
    while (this.tasks.size > 0) await Promise.all(this.tasks);
  }

  dismissSilent(): void {
    for (const line of this.silent.splice(0)) line.reset();
  }
}
