import { Column, Entity, Index } from 'typeorm';
import type { HostPortConfig } from '#libs/contract/snapshot';
import { StoredEntity } from '../database/stored.entity.js';

@Entity('vhosts')
export class VhostEntity extends StoredEntity {
  @Index('vhosts_name', { unique: true })
  @Column('varchar')
  name!: string;

  @Column('integer')
  connectionLimit!: number;

  @Column('simple-json')
  domains!: string[];

  @Column('simple-json')
  hostPorts!: HostPortConfig[];
}

export const VHOST_DEFAULTS = { connectionLimit: 0, domains: [], hostPorts: [] };
