import { Injectable } from '@nestjs/common';
import { type EntityManager, IsNull } from 'typeorm';
import { newWebhookSecret } from '#libs/runtime/webhook-signature';
import { ownedScope, type Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { advance, firstVersion } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import { givenFields } from '../schema/fields.js';
import type { Page, PageArgs } from '../schema/paging.js';
import { vetUrl } from '../settings/vet-url.js';
import { chosenVhost, vhostFilter } from '../vhosts/find-vhost.js';
import type { VhostPageArgs } from '../vhosts/vhost.dto.js';
import { DeliveryEntity } from './delivery.entity.js';
import type { CreateWebhookInput, Delivery, UpdateWebhookInput, Webhook } from './webhook.dto.js';
import { WebhookEntity } from './webhook.entity.js';

const MAX_WEBHOOKS = 20;

@Injectable()
export class WebhooksService {
  constructor(private readonly database: Database) {}

  async list(caller: Principal, args: VhostPageArgs): Promise<Page<Webhook>> {
    const { reader } = this.database;
    const query = {
      key: 'id',
      where: { ...(await vhostFilter(reader, caller, args.vhost)), ...visibleTo(caller) },
      relations: { vhost: true },
    } as const;
    return findPage(reader, WebhookEntity, query, args, (webhook) => present(caller, webhook));
  }

  async get(caller: Principal, id: string): Promise<Webhook> {
    return present(caller, await findWebhook(this.database.reader, caller, id));
  }

  async deliveries(caller: Principal, webhookId: string, args: PageArgs): Promise<Page<Delivery>> {
    const { reader } = this.database;
    await findWebhook(reader, caller, webhookId);
    const query = { key: 'id', isNewestFirst: true, where: { webhookId } } as const;
    return findPage(reader, DeliveryEntity, query, args, ({ id, createdAt, event, state, nextAttemptAt, attempts }) => {
      return { id, createdAt, event, state, nextAttemptAt, attempts };
    });
  }

  create(caller: Principal, input: CreateWebhookInput): Promise<Webhook> {
    return this.database.transaction(async (manager) => {
      const { url, events = [], isEnabled = true } = input;
      const vhostId = (await chosenVhost(manager, caller, input.vhost))?.id ?? null;
      if ((await manager.countBy(WebhookEntity, { vhostId: vhostId ?? IsNull() })) >= MAX_WEBHOOKS) {
        throw new Problem(409, `There are already ${MAX_WEBHOOKS} webhooks here, which is the limit.`);
      }
      const isTrusted = caller.vhostId === null;
      if (!isTrusted) await vetUrl(manager, 'url', url);
      const webhook = { ...firstVersion(), vhostId, url, isTrusted, secret: newWebhookSecret(), events, isEnabled };
      await manager.insert(WebhookEntity, webhook);
      await audit(manager, caller, { action: 'webhook.create', target: webhook.id, vhostId: tenantOf(webhook), input });
      return present(caller, await findWebhook(manager, caller, webhook.id));
    });
  }

  update(caller: Principal, id: string, input: UpdateWebhookInput, expected?: number): Promise<Webhook> {
    return this.database.transaction(async (manager) => {
      const webhook = advance(await findWebhook(manager, caller, id), expected);
      if (input.url !== undefined && !webhook.isTrusted) await vetUrl(manager, 'url', input.url);
      await manager.update(WebhookEntity, id, { ...givenFields(input), version: webhook.version });
      await audit(manager, caller, { action: 'webhook.update', target: id, vhostId: tenantOf(webhook), input });
      return present(caller, await findWebhook(manager, caller, id));
    });
  }

  delete(caller: Principal, id: string, expected?: number): Promise<void> {
    return this.database.transaction(async (manager) => {
      const webhook = advance(await findWebhook(manager, caller, id), expected);
      await manager.delete(WebhookEntity, id);
      await audit(manager, caller, { action: 'webhook.delete', target: id, vhostId: tenantOf(webhook) });
    });
  }
}

async function findWebhook(manager: EntityManager, caller: Principal, id: string): Promise<WebhookEntity> {
  const [webhook] = await manager.find(WebhookEntity, {
    where: { ...visibleTo(caller), id },
    relations: { vhost: true },
  });
  if (!webhook) throw Problem.notFound('webhook', id);
  return webhook;
}

/** The operator's webhooks on a vhost, such as those for billing, are none of its tenant's business. */
function visibleTo(caller: Principal): object {
  return caller.vhostId === null ? {} : { ...ownedScope(caller), isTrusted: false };
}

function tenantOf({ vhostId, isTrusted }: WebhookEntity): string | null {
  return isTrusted ? null : vhostId;
}

function present(caller: Principal, webhook: WebhookEntity): Webhook {
  const { id, createdAt, version, url, events, isEnabled, secret } = webhook;
  const mayChange = caller.permissions.includes('webhook:write');
  const vhost = webhook.vhost?.name ?? null;
  return {
    id,
    createdAt,
    version,
    vhost,
    url: mayChange ? url : new URL(url).origin,
    events,
    isEnabled,
    secret: mayChange ? secret : null,
  };
}
