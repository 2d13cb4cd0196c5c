import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { ApiOptions } from '../options.js';
import { Peers } from '../peers/peers.js';
import { outageBehind } from './postgres-driver.js';
import { Seat } from './seat.js';

/** Work that the API does by the clock. A chore never overlaps itself, and its failure is logged and tried again. */
@Injectable()
export class Chores implements OnModuleDestroy {
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly running = new Map<string, Promise<void>>();
  private isStopped = false;

  constructor(
    private readonly seat: Seat,
    private readonly peers: Peers,
    private readonly options: ApiOptions,
  ) {}

  /** For what each process does. Returns the way to have it done now, or again as soon as it has ended. */
  every(intervalMs: number, name: string, work: () => Promise<unknown>): () => void {
    let isWantedAgain = false;
    const attempt = async (): Promise<void> => {
      await work().catch((error: unknown) => {
        // An outage is logged once, and not by each chore at each try.
        if (!outageBehind(error)) this.options.log.error({ chore: name, reason: String(error) }, 'A chore failed.');
      });
      this.running.delete(name);
      if (isWantedAgain) run();
    };
    const run = (): void => {
      if (this.isStopped || this.running.has(name)) return;
      isWantedAgain = false;
      this.running.set(name, attempt());
    };
    this.timers.push(setInterval(run, intervalMs));
    return () => {
      isWantedAgain = true;
      run();
    };
  }

  /** For what must be done once, however many processes there are. The one that leads does it. */
  once(intervalMs: number, name: string, work: () => Promise<unknown>): () => void {
    const wake = this.every(intervalMs, name, () => (this.seat.isLeader ? work() : Promise.resolve()));
    const wakeOthers = this.peers.topic<null>(`chore.${name}`, wake);
    return () => (this.seat.isLeader ? wake() : wakeOthers(null));
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopped = true;
    for (const timer of this.timers) clearInterval(timer);
    await Promise.all(this.running.values());
  }
}
