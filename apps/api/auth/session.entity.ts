import { Column, Entity, Index } from 'typeorm';
import { OwnedBy, StoredEntity } from '../database/stored.entity.js';
import { UserEntity } from '../users/user.entity.js';

/** One login. */
@Entity('sessions')
export class SessionEntity extends StoredEntity {
  @Column('varchar')
  userId!: string;

  @OwnedBy('sessions', 'userId', () => UserEntity)
  user?: UserEntity;

  @Index('sessions_token', { unique: true })
  @Column('varchar')
  tokenHash!: string;

  @Column('varchar')
  expiresAt!: string;
}
