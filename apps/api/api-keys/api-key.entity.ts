import { Column, Entity, Index } from 'typeorm';
import type { Permission } from '../access/principal.js';
import { OwnedBy, StoredEntity } from '../database/stored.entity.js';
import { UserEntity } from '../users/user.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';

@Entity('api_keys')
export class ApiKeyEntity extends StoredEntity {
  @Column('varchar')
  userId!: string;

  @OwnedBy('api_keys', 'userId', () => UserEntity)
  user?: UserEntity;

  @Column('varchar', { nullable: true })
  vhostId!: string | null;

  @OwnedBy('api_keys', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity | null;

  @Column('varchar')
  name!: string;

  @Index('api_keys_token', { unique: true })
  @Column('varchar')
  tokenHash!: string;

  @Column('simple-json')
  scopes!: Permission[];

  @Column('varchar', { nullable: true })
  expiresAt!: string | null;
}
