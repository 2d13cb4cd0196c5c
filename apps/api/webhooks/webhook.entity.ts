import { Column, Entity } from 'typeorm';
import type { EventType } from '#libs/contract/ledger';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('webhooks')
export class WebhookEntity extends VersionedEntity {
  /** Null for one that hears of the whole server. */
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @OwnedBy('webhooks', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity | null;

  @Column('varchar')
  url!: string;

  /** Whether it is the operator's, and so may reach any address, or a tenant's. */
  @Column('boolean')
  isTrusted!: boolean;

  @Column('varchar')
  secret!: string;

  /** Empty for all. */
  @Column('simple-json')
  events!: EventType[];

  @Column('boolean')
  isEnabled!: boolean;
}
