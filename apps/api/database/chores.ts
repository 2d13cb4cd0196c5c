import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { ApiOptions } from '../options.js';

/** Work that the API does by the clock. A chore never overlaps itself, and its failure is logged and tried again. */
@Injectable()
export class Chores implements OnModuleDestroy {
  private readonly timers: NodeJS.Timeout[] = [];
  private readonly running = new Map<string, Promise<void>>();
  private isStopped = false;

  constructor(private readonly options: ApiOptions) {}

  /** Returns the way to have it done now. */
  every(intervalMs: number, name: string, work: () => Promise<unknown>): () => void {
    const attempt = async (): Promise<void> => {
      await work().catch((error: unknown) =>
        this.options.log.error({ chore: name, reason: String(error) }, 'A chore failed.'),
      );
      this.running.delete(name);
    };
    const run = (): void => {
      if (!this.isStopped && !this.running.has(name)) this.running.set(name, attempt());
    };
    this.timers.push(setInterval(run, intervalMs));
    return run;
  }

  async onModuleDestroy(): Promise<void> {
    this.isStopped = true;
    for (const timer of this.timers) clearInterval(timer);
    await Promise.all(this.running.values());
  }
}
