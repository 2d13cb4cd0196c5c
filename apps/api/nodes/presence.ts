import { Injectable } from '@nestjs/common';
import { orderedId } from '#libs/runtime/ordered-id';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { EventsService } from '../events/events.service.js';
import { Fleet } from './fleet.js';
import { NodeEntity } from './node.entity.js';

const CHECK_INTERVAL_MS = 500;
/** A node that is back within this time, as after a restart of the API, was never down. */
const ABSENCE_MS = 3000;

/** Raises `node.up` and `node.down`. What was last said of a node is stored, so a restart repeats neither. */
@Injectable()
export class Presence {
  private readonly missingSinceMs = new Map<string, number>();
  private checkedAtMs = 0;

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly events: EventsService,
    chores: Chores,
  ) {
    chores.once(CHECK_INTERVAL_MS, 'presence', () => this.check());
  }

  private async check(): Promise<void> {
    const select = { id: true, name: true, isUp: true } as const;
    const nodes = await this.database.reader.find(NodeEntity, { select, order: { name: 'ASC' } });
    if (this.fleet.outage) return;
    const nowMs = performance.now();
    // An absence counts only while it is watched: not across an outage, a pause, or another process's lead.
    if (nowMs - this.checkedAtMs > ABSENCE_MS) this.missingSinceMs.clear();
    this.checkedAtMs = nowMs;
    for (const { id, name, isUp } of nodes) {
      const isLinked = this.fleet.find(id)?.appliedVersion !== undefined;
      const sinceMs = this.missingSinceMs.get(id) ?? nowMs;
      if (isLinked || !isUp) this.missingSinceMs.delete(id);
      else this.missingSinceMs.set(id, sinceMs);
      if (isLinked === isUp || (!isLinked && nowMs - sinceMs < ABSENCE_MS)) continue;

      const state = isLinked ? 'up' : 'down';
      const details = { node: name, message: `The node ${name} is ${state}.` };
      const event = {
        id: orderedId(),
        type: `node.${state}`,
        occurredAt: new Date().toISOString(),
        vhostId: null,
        details,
      } as const;
      await this.events.raise([event], (manager) => manager.update(NodeEntity, id, { isUp: isLinked }));
    }
  }
}
