import { Column, Entity, Index, JoinColumn, ManyToOne } from 'typeorm';
import type { StreamProperties } from '#libs/contract/snapshot';
import { randomSecret } from '#libs/runtime/secrets';
import { newIdentity, StoredEntity } from '../database/stored.entity.js';
import type { StreamTypeName } from '../stream-types/built-in.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('applications')
@Index('applications_name', ['vhostId', 'name'], { unique: true })
export class ApplicationEntity extends StoredEntity {
  @Column('varchar')
  vhostId!: string;

  @ManyToOne(() => VhostEntity, { onDelete: 'CASCADE', nullable: false })
  @JoinColumn({ name: 'vhostId', foreignKeyConstraintName: 'applications_vhostId_fk' })
  vhost?: VhostEntity;

  @Column('varchar')
  name!: string;

  @Column('varchar')
  streamType!: StreamTypeName;

  /** Kept as it is, because its owner must be able to read it again. */
  @Column('varchar')
  publishKey!: string;

  @Column('boolean')
  publishKeyRequired!: boolean;

  /** Only what differs from the stream type. */
  @Column('simple-json')
  properties!: Partial<StreamProperties>;
}

export function newApplication(vhostId: string, name: string, streamType: StreamTypeName): ApplicationEntity {
  return {
    ...newIdentity(),
    vhostId,
    name,
    streamType,
    publishKey: randomSecret(16),
    publishKeyRequired: true,
    properties: {},
  };
}
