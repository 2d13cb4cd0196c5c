import { Injectable } from '@nestjs/common';
import { type EntityManager, In, LessThan } from 'typeorm';
import type { ServerEvent } from '#libs/contract/ledger';
import type { Principal } from '../access/principal.js';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { Feed } from '../graphql/feed.js';
import { Peers, type Tell } from '../peers/peers.js';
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
  private readonly tellPeers: Tell<readonly ServerEvent[]>;

  constructor(
    private readonly database: Database,
    private readonly dispatcher: Dispatcher,
    private readonly peers: Peers,
    chores: Chores,
  ) {
    this.tellPeers = peers.topic('events', (events) => this.tellListeners(events));
    chores.once(PRUNE_INTERVAL_MS, 'events', () => database.transaction(prune));
  }

  async list(caller: Principal, args: EventPageArgs): Promise<Page<Event>> {
    const { reader } = this.database;
    const where = { ...(await vhostFilter(reader, caller, args.vhost)), ...(args.type && { type: args.type }) };
    return findPage(reader, EventEntity, { key: 'id', isNewestFirst: true, where }, args, presentEvent);
  }

  async follow(caller: Principal, { vhost, types }: EventFeedArgs): Promise<Feed<Event>> {
    const { vhostId } = await vhostFilter(this.database.reader, caller, vhost);
    if (this.peers.outage) throw this.peers.outage;
    return new Feed((push, fail) => {
      const listener = (event: ServerEvent): void => {
        if ((vhostId === undefined || vhostId === event.vhostId) && (types?.includes(event.type) ?? true))
          push(presentEvent(event));
      };
      this.listeners.add(listener);
      // It would miss the events that other processes store meanwhile, and must know.
      const stopWatching = this.peers.watch(fail);
      return () => {
        this.listeners.delete(listener);
        stopWatching();
      };
    });
  }

  /** Stores the events that are new, with their webhook deliveries, in one transaction with `alongside`. */
  async raise(events: readonly ServerEvent[], alongside: (manager: EntityManager) => Promise<unknown>): Promise<void> {
    const raised = await this.database.transaction(async (manager) => {
      await alongside(manager);
      if (events.length === 0) return [];
      const unknown = new Map(events.map((event) => [event.id, event]));
      for (const { id } of await manager.findBy(EventEntity, { id: In([...unknown.keys()]) })) unknown.delete(id);
      const fresh = [...unknown.values()];
      await manager.insert(EventEntity, fresh);
      await this.dispatcher.enqueue(manager, fresh);
      return fresh;
    });
    if (raised.length === 0) return;
    this.tellListeners(raised);
    this.tellPeers(raised);
    this.dispatcher.wake();
  }

  private tellListeners(events: readonly ServerEvent[]): void {
    for (const event of events) for (const listener of this.listeners) listener(event);
  }
}

async function prune(manager: EntityManager): Promise<void> {
  const oldest = LessThan(new Date(Date.now() - KEEP_MS).toISOString());
  await manager.delete(EventEntity, { occurredAt: oldest });
  await manager.delete(DeliveryEntity, { createdAt: oldest });
}
