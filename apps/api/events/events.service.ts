import { Injectable } from '@nestjs/common';
import { type EntityManager, In, LessThan } from 'typeorm';
import type { ServerEvent } from '#libs/contract/ledger';
import type { Principal } from '../access/principal.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { Feed } from '../graphql/feed.js';
import type { Page } from '../schema/paging.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import { DeliveryEntity } from '../webhooks/delivery.entity.js';
import { Dispatcher } from '../webhooks/dispatcher.js';
import { type Event, type EventFeedArgs, type EventPageArgs, presentEvent } from './event.dto.js';
import { EventEntity } from './event.entity.js';

const KEEP_MS = 30 * 86_400_000;
const PRUNE_INTERVAL_MS = 3_600_000;

@Injectable()
export class EventsService {
  private readonly listeners = new Set<(event: ServerEvent) => void>();

  constructor(
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    chores: Chores,
  ) {
    chores.every(PRUNE_INTERVAL_MS, 'events', () => database.transaction(prune));
  }

  async list(caller: Principal, args: EventPageArgs): Promise<Page<Event>> {
    const { reader } = this.database;
    const where = { ...(await vhostFilter(reader, caller, args.vhost)), ...(args.type && { type: args.type }) };
    return findPage(reader, EventEntity, { key: 'id', isNewestFirst: true, where }, args, presentEvent);
  }

  async follow(caller: Principal, { vhost, types }: EventFeedArgs): Promise<Feed<Event>> {
    const { vhostId } = await vhostFilter(this.database.reader, caller, vhost);
    return new Feed((push) => {
      const listener = (event: ServerEvent): void => {
        if ((vhostId === undefined || vhostId === event.vhostId) && (types?.includes(event.type) ?? true))
          push(presentEvent(event));
      };
      this.listeners.add(listener);
      return () => this.listeners.delete(listener);
    });
  }

  /** Stores the events that are new, with their webhook deliveries, in one transaction with `alongside`. */
  async raise(events: readonly ServerEvent[], alongside: (manager: EntityManager) => Promise<unknown>): Promise<void> {
    const raised = await this.database.transaction(async (manager) => {
      await alongside(manager);
      if (events.length === 0) return [];
      const known = await manager.findBy(EventEntity, { id: In(events.map(({ id }) => id)) });
      const fresh = events.filter((event) => !known.some(({ id }) => id === event.id));
      await manager.insert(EventEntity, fresh);
      await this.dispatcher.enqueue(manager, fresh);
      return fresh;
    });
    for (const event of raised) for (const listener of this.listeners) listener(event);
    if (raised.length > 0) this.dispatcher.wake();
  }
}

async function prune(manager: EntityManager): Promise<void> {
  const oldest = LessThan(new Date(Date.now() - KEEP_MS).toISOString());
  await manager.delete(EventEntity, { occurredAt: oldest });
  await manager.delete(DeliveryEntity, { createdAt: oldest });
}
