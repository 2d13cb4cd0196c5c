import { Column, Entity, Index } from 'typeorm';
import type { Role } from '../access/principal.js';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('users')
export class UserEntity extends VersionedEntity {
  @Index('users_username', { unique: true })
  @Column('varchar')
  username!: string;

  @Column('varchar')
  passwordHash!: string;

  /** For digest login: see `DigestVault`. */
  @Column('varchar')
  sealedDigest!: string;

  @Column('varchar')
  role!: Role;

  /** Set for the tenant roles, and only for them. */
  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @OwnedBy('users', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity | null;
}
