import { Column, Entity, Index } from 'typeorm';
import { StoredEntity } from '../database/stored.entity.js';

/** It names what it concerns in text, and so outlives it. */
@Entity('audit_entries')
@Index('audit_entries_vhost', ['vhostId', 'id'])
export class AuditEntryEntity extends StoredEntity {
  /** The tenant who may read it. */
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @Column('varchar')
  username!: string;

  @Column('varchar', { nullable: true })
  apiKey!: string | null;

  @Column('varchar')
  remoteAddress!: string;

  @Column('varchar')
  action!: string;

  @Column('varchar')
  target!: string;

  @Column('simple-json')
  changes!: { field: string; value: string }[];
}
