import { Column, Entity, Index } from 'typeorm';
import type { StreamProperties } from '#libs/contract/snapshot';
import { VersionedEntity } from '../database/stored.entity.js';

@Entity('stream_types')
export class StreamTypeEntity extends VersionedEntity {
  @Index('stream_types_name', { unique: true })
  @Column('varchar')
  name!: string;

  /** The built-in type that a custom one derives from. Null for a built-in one. */
  @Column('varchar', { nullable: true })
  base!: string | null;

  @Column('varchar')
  description!: string;

  /** All of them for a built-in type. For a custom one, only what differs from its base. */
  @Column('simple-json')
  properties!: Partial<StreamProperties>;
}
