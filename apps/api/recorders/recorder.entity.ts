import { Column, Entity, Index } from 'typeorm';
import type { RecorderConfig } from '#libs/contract/recording';
import { ApplicationEntity } from '../applications/application.entity.js';
import { OwnedBy, StoredEntity } from '../database/stored.entity.js';

/** It is configuration, so it holds on whichever node the stream comes to, and across restarts. */
@Entity('recorders')
@Index('recorders_stream', ['applicationId', 'instance', 'stream'], { unique: true })
export class RecorderEntity extends StoredEntity {
  @Index('recorders_vhost')
  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  applicationId!: string;

  @OwnedBy('recorders', 'applicationId', () => ApplicationEntity)
  application?: ApplicationEntity;

  @Column('varchar')
  instance!: string;

  @Column('varchar')
  stream!: string;

  @Column('simple-json')
  options!: Omit<RecorderConfig, 'id' | 'createdAtMs' | 'instance' | 'stream'>;
}

export function recorderConfigOf({ id, createdAt, instance, stream, options }: RecorderEntity): RecorderConfig {
  return { id, createdAtMs: Date.parse(createdAt), instance, stream, ...options };
}
