import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Ledger } from '#libs/contract/ledger';
import { outageBehind } from '../database/postgres-driver.js';
import { EventsService } from '../events/events.service.js';
import { storeRecordings } from '../recordings/store-recordings.js';
import { storeUsage } from '../usage/store-usage.js';

/** Events in one transaction. A node's batch has up to 500, and a statement can take only so many values. */
const MAX_EVENTS = 1000;
/** Bounds how long other writes wait for their turn. */
const MAX_ROWS = 5000;

interface Batch {
  readonly node: string;
  readonly ledger: Ledger;
  readonly resolve: () => void;
  readonly reject: (error: unknown) => void;
}

/** Stores nodes' ledgers. Those that come while one transaction runs share the next, so a large fleet costs few commits. */
@Injectable()
export class LedgerIntake implements OnModuleDestroy {
  private readonly waiting: Batch[] = [];
  private draining: Promise<void> | undefined;

  constructor(private readonly events: EventsService) {}

  /** Resolves once it is safely stored. */
  store(node: string, ledger: Ledger): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting.push({ node, ledger, resolve, reject });
      this.draining ??= this.drain();
    });
  }

  async onModuleDestroy(): Promise<void> {
    await this.draining;
  }

  private async drain(): Promise<void> {
    while (this.waiting.length > 0) await this.commit(this.nextGroup());
    this.draining = undefined;
  }

  private nextGroup(): Batch[] {
    let [events, rows] = [0, 0];
    const end = this.waiting.findIndex(({ ledger }, index) => {
      events += ledger.events.length;
      rows += ledger.usage.length + ledger.recordings.length;
      return index > 0 && (events > MAX_EVENTS || rows > MAX_ROWS);
    });
    return this.waiting.splice(0, end < 0 ? Infinity : end);
  }

  private async commit(group: Batch[]): Promise<void> {
    const events = group.flatMap(({ node, ledger }) =>
      ledger.events.map((event) => ({ ...event, details: { ...event.details, node } })),
    );
    try {
      await this.events.raise(events, async (manager) => {
        await storeUsage(
          manager,
          group.flatMap(({ node, ledger }) => ledger.usage.map((row) => ({ ...row, node }))),
        );
        for (const { node, ledger } of group) await storeRecordings(manager, node, ledger.recordings);
      });
      for (const { resolve } of group) resolve();
    } catch (error) {
      // One node's bad batch must not keep the others' out.
      if (group.length > 1 && !outageBehind(error)) for (const batch of group) await this.commit([batch]);
      else for (const { reject } of group) reject(error);
    }
  }
}
