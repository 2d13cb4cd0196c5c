import { Column, Entity, Index, PrimaryColumn } from 'typeorm';
import type { UsageRow } from '#libs/contract/ledger';
import { BigCount } from '../database/stored.entity.js';

/** It names its vhost and application in text, and so can be billed after they are deleted. */
@Entity('usage')
@Index('usage_vhost', ['vhostId', 'hour'])
export class UsageEntity implements UsageRow {
  @PrimaryColumn('varchar')
  id!: string;

  @Column('varchar')
  node!: string;

  @Index('usage_hour')
  @Column('varchar')
  hour!: string;

  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  vhost!: string;

  @Column('varchar')
  applicationId!: string;

  @Column('varchar')
  application!: string;

  @BigCount()
  bytesIn!: number;

  @BigCount()
  bytesOut!: number;

  @BigCount()
  viewerMs!: number;

  @Column('integer')
  peakConnections!: number;
}
