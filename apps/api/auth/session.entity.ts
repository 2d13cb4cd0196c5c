import { Column, Entity, Index, JoinColumn, ManyToOne } from 'typeorm';
import { StoredEntity } from '../database/stored.entity.js';
import { UserEntity } from '../users/user.entity.js';

/** One login. */
@Entity('sessions')
export class SessionEntity extends StoredEntity {
  @Column('varchar')
  userId!: string;

  @ManyToOne(() => UserEntity, { onDelete: 'CASCADE', nullable: false })
  @JoinColumn({ name: 'userId', foreignKeyConstraintName: 'sessions_userId_fk' })
  user?: UserEntity;

  @Index('sessions_token', { unique: true })
  @Column('varchar')
  tokenHash!: string;

  @Column('varchar')
  expiresAt!: string;
}
