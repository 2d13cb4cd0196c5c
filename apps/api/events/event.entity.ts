import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { EventType, ServerEvent } from '#libs/contract/ledger';

@Entity('events')
@Index('events_vhost', ['vhostId', 'id'])
export class EventEntity implements ServerEvent {
  @PrimaryColumn('varchar')
  id!: string;

  @Column('varchar')
  type!: EventType;

  @Column('varchar')
  occurredAt!: string;

  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @Column('simple-json')
  details!: ServerEvent['details'];
}
