import { Column, Entity, Index, JoinColumn, ManyToOne } from 'typeorm';
import type { Role } from '../access/principal.js';
import { StoredEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('users')
export class UserEntity extends StoredEntity {
  @Index('users_username', { unique: true })
  @Column('varchar')
  username!: string;

  @Column('varchar')
  passwordHash!: string;

  @Column('varchar')
  role!: Role;

  /** Set for the tenant roles, and only for them. */
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @ManyToOne(() => VhostEntity, { onDelete: 'CASCADE' })
  @JoinColumn({ name: 'vhostId', foreignKeyConstraintName: 'users_vhostId_fk' })
  vhost?: VhostEntity | null;
}
