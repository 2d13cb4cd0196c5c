import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import { type EntityManager, In, IsNull, LessThanOrEqual } from 'typeorm';
import type { ServerEvent } from '#libs/contract/ledger';
import { addressRule } from '#libs/runtime/address-rule';
import { causeOf } from '#libs/runtime/startup-error';
import { signedHeaders } from '#libs/runtime/webhook-signature';
import { Chores } from '../database/chores.js';
import { Database } from '../database/database.js';
import { outageBehind } from '../database/postgres-driver.js';
import { Seat } from '../database/seat.js';
import { newIdentity } from '../database/stored.entity.js';
import { presentEvent } from '../events/event.dto.js';
import { ApiOptions } from '../options.js';
import { readSettings } from '../settings/settings.entity.js';
import { DeliveryEntity } from './delivery.entity.js';
import { post } from './post.js';
import type { DeliveryAttempt } from './webhook.dto.js';
import { WebhookEntity } from './webhook.entity.js';

/** The waits after each failed attempt, about a day in all. */
const RETRY_SECONDS = [1, 5, 30, 120, 600, 1800, 3600, 7200, 14_400, 28_800, 28_800];
const TIMEOUT_SECONDS = 10;
const POLL_INTERVAL_MS = 1000;
/** A vhost has at most 20 webhooks, so no one tenant's dead receivers can take all of these. */
const MAX_AT_ONCE = 200;

/** Sends the deliveries that are due. The queue is a table, so it survives a restart; each webhook gets one at a time. */
@Injectable()
export class Dispatcher implements OnModuleDestroy {
  readonly wake: () => void;
  /** By webhook id. */
  private readonly workers = new Map<string, Promise<void>>();
  private readonly inFlight = new Set<AbortController>();
  /** The webhook that was last given a place. */
  private lastStartedId = '';
  private isStopping = false;

  constructor(
    private readonly database: Database,
    private readonly seat: Seat,
    private readonly options: ApiOptions,
    chores: Chores,
  ) {
    this.wake = chores.once(POLL_INTERVAL_MS, 'webhooks', () => this.startWorkers());
  }

  async enqueue(manager: EntityManager, events: readonly ServerEvent[]): Promise<void> {
    const vhostIds = events.flatMap(({ vhostId }) => vhostId ?? []);
    const webhooks = await manager.findBy(WebhookEntity, [{ vhostId: IsNull() }, { vhostId: In(vhostIds) }]);
    for (const { id: webhookId, vhostId, events: types } of webhooks.filter(({ isEnabled }) => isEnabled)) {
      const wanted = events.filter(
        (event) => (vhostId ?? event.vhostId) === event.vhostId && (types.length === 0 || types.includes(event.type)),
      );
      const deliveries = wanted.map((event): DeliveryEntity => {
        const identity = newIdentity();
        return {
          ...identity,
          webhookId,
          event: presentEvent(event),
          state: 'pending',
          nextAttemptAt: identity.createdAt,
          attempts: [],
        };
      });
      await manager.insert(DeliveryEntity, deliveries);
    }
  }

  /** An attempt that is cut short is not recorded, and is made again after the restart. */
  async onModuleDestroy(): Promise<void> {
    this.isStopping = true;
    for (const attempt of this.inFlight) attempt.abort();
    await Promise.all(this.workers.values());
  }

  private async startWorkers(): Promise<void> {
    const due = await this.database.reader
      .createQueryBuilder(DeliveryEntity, 'delivery')
      .select('DISTINCT delivery.webhookId', 'id')
      .innerJoin('delivery.webhook', 'webhook', 'webhook.isEnabled = true')
      .where({ nextAttemptAt: LessThanOrEqual(new Date().toISOString()) })
      .getRawMany<{ id: string }>();
    // In turn, or the same dead receivers would get the places back as soon as they gave them up.
    const ids = due.map(({ id }) => id).sort();
    const inTurn = [...ids.filter((id) => id > this.lastStartedId), ...ids.filter((id) => id <= this.lastStartedId)];
    for (const id of inTurn) {
      if (this.workers.has(id) || this.workers.size >= MAX_AT_ONCE) continue;
      this.lastStartedId = id;
      const worker = this.drain(id).catch((error: unknown) => {
        if (!outageBehind(error)) this.options.log.error({ reason: String(error) }, 'A webhook failed.');
      });
      this.workers.set(
        id,
        worker.finally(() => this.workers.delete(id)),
      );
    }
  }

  /** Stops at the first failure, so that a dead receiver with a long queue gives up its place. */
  private async drain(webhookId: string): Promise<void> {
    for (let isWell = true; isWell && !this.isStopping && this.seat.isLeader;) {
      const { reader } = this.database;
      const webhook = await reader.findOneBy(WebhookEntity, { id: webhookId, isEnabled: true });
      const where = { webhookId, nextAttemptAt: LessThanOrEqual(new Date().toISOString()) };
      const delivery = webhook && (await reader.findOne(DeliveryEntity, { where, order: { id: 'ASC' } }));
      if (!webhook || !delivery) return;
      isWell = await this.record(delivery, await this.attempt(webhook, delivery));
    }
  }

  private async attempt(
    { url, secret, isTrusted }: WebhookEntity,
    { event }: DeliveryEntity,
  ): Promise<DeliveryAttempt> {
    const { allowedRanges } = await readSettings(this.database.reader);
    const mayReach = addressRule(isTrusted, allowedRanges);
    const [at, body, controller] = [new Date().toISOString(), JSON.stringify(event), new AbortController()];
    const timer = setTimeout(() => controller.abort(), TIMEOUT_SECONDS * 1000);
    this.inFlight.add(controller);
    try {
      const headers = { ...signedHeaders(secret, event.id, body), 'user-agent': `Millrace/${this.options.version}` };
      return {
        at,
        status: await post(new URL(url), { headers, body, mayReach, signal: controller.signal }),
        error: null,
      };
    } catch (error) {
      return {
        at,
        status: null,
        error: controller.signal.aborted ? `no answer within ${TIMEOUT_SECONDS} s` : causeOf(error),
      };
    } finally {
      clearTimeout(timer);
      this.inFlight.delete(controller);
    }
  }

  private async record({ id, attempts }: DeliveryEntity, attempt: DeliveryAttempt): Promise<boolean> {
    if (this.isStopping && attempt.status === null) return false;
    const isDelivered = attempt.status !== null && attempt.status >= 200 && attempt.status < 300;
    const waitSeconds = isDelivered ? undefined : RETRY_SECONDS[attempts.length];
    await this.database.transaction((manager) =>
      manager.update(DeliveryEntity, id, {
        attempts: [...attempts, attempt],
        state: isDelivered ? 'delivered' : waitSeconds === undefined ? 'failed' : 'pending',
        nextAttemptAt: waitSeconds === undefined ? null : new Date(Date.now() + waitSeconds * 1000).toISOString(),
      }),
    );
    return isDelivered;
  }
}
