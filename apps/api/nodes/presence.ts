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

  constructor(
    private readonly database: Database,
    private readonly fleet: Fleet,
    private readonly events: EventsService,
    chores: Chores,
  ) {
    chores.every(CHECK_INTERVAL_MS, 'presence', () => this.check());
  }

  private async check(): Promise<void> {
    const nowMs = performance.now();
    for (const { id, name, isUp } of await this.database.reader.find(NodeEntity)) {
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
