import { Column, Entity, Index } from 'typeorm';
import { StoredEntity } from '../database/stored.entity.js';

/** The node that `millrace start` runs. */
export const LOCAL_NODE = 'local';

@Entity('nodes')
export class NodeEntity extends StoredEntity {
  @Index('nodes_name', { unique: true })
  @Column('varchar')
  name!: string;

  @Index('nodes_token', { unique: true })
  @Column('varchar')
  tokenHash!: string;
}
