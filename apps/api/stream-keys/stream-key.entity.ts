import { Column, Entity, Index } from 'typeorm';
import type { HashedKey, StreamKeyConfig } from '#libs/contract/security';
import { ApplicationEntity } from '../applications/application.entity.js';
import { OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import { hashedKeys } from './rotation.js';

@Entity('stream_keys')
@Index('stream_keys_stream', ['applicationId', 'instance', 'stream'], { unique: true })
export class StreamKeyEntity extends VersionedEntity {
  @Index('stream_keys_vhost')
  @Column('varchar')
  vhostId!: string;

  @Column('varchar')
  applicationId!: string;

  @OwnedBy('stream_keys', 'applicationId', () => ApplicationEntity)
  application?: ApplicationEntity;

  @Column('varchar')
  instance!: string;

  @Column('varchar')
  stream!: string;

  /** Kept as it is, because its owner must be able to read it again. */
  @Column('varchar')
  key!: string;

  @Column('simple-json', { nullable: true })
  previousKey!: HashedKey | null;
}

export function streamKeyConfigOf({ instance, stream, key, previousKey }: StreamKeyEntity): StreamKeyConfig {
  return { instance, stream, keys: hashedKeys(key, previousKey) };
}
