import { Column, Entity, Index } from 'typeorm';
import { OwnedBy, StoredEntity } from '../database/stored.entity.js';
import type { Event } from '../events/event.dto.js';
import type { DeliveryAttempt } from './webhook.dto.js';
import { WebhookEntity } from './webhook.entity.js';

/** One event on its way to one webhook, and the log of how that went. */
@Entity('deliveries')
@Index('deliveries_webhook', ['webhookId', 'id'])
export class DeliveryEntity extends StoredEntity {
  @Column('varchar')
  webhookId!: string;

  @OwnedBy('deliveries', 'webhookId', () => WebhookEntity)
  webhook?: WebhookEntity;

  @Column('simple-json')
  event!: Event;

  @Column('varchar')
  state!: 'pending' | 'delivered' | 'failed';

  /** Null once it is no longer pending. */
  @Index('deliveries_due')
  @Column('varchar', { nullable: true })
  nextAttemptAt!: string | null;

  @Column('simple-json')
  attempts!: DeliveryAttempt[];
}
