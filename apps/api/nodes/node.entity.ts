import { Column, Entity, Index } from 'typeorm';
import { VersionedEntity } from '../database/stored.entity.js';

/** The node that `millrace start` runs. */
export const LOCAL_NODE = 'local';

@Entity('nodes')
export class NodeEntity extends VersionedEntity {
  @Index('nodes_name', { unique: true })
  @Column('varchar')
  name!: string;

  @Index('nodes_token', { unique: true })
  @Column('varchar')
  tokenHash!: string;

  /** The vhosts that it carries. Null for all. */
  @Column('simple-json', { nullable: true })
  vhostIds!: string[] | null;

  @Column('boolean', { default: () => 'false' })
  isDraining!: boolean;

  /** What the last event said of it. */
  @Column('boolean')
  isUp!: boolean;
}
