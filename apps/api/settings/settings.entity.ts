import { Column, Entity, type EntityManager } from 'typeorm';
import type { AccessLogConfig } from '#libs/contract/access-log';
import type { WowzaVersion } from '#libs/contract/wowza-version';
import { VersionedEntity } from '../database/stored.entity.js';

/** One row, for the whole server. */
@Entity('settings')
export class SettingsEntity extends VersionedEntity {
  @Column('integer')
  wowzaVersion!: WowzaVersion;

  @Column('simple-json')
  allowedRanges!: string[];

  @Column('simple-json')
  trustedProxies!: string[];

  @Column('simple-json', { nullable: true })
  acme!: { directoryUrl: string; email?: string | null } | null;

  /** In PEM. */
  @Column('text')
  acmeAccountKey!: string;

  @Column('simple-json')
  accessLog!: AccessLogConfig;

  /** The Ed25519 key that signs licence keys, in PEM. */
  @Column('text')
  signingKey!: string;
}

export async function readSettings(manager: EntityManager): Promise<SettingsEntity> {
  const [settings] = await manager.find(SettingsEntity);
  if (!settings) throw new Error('The database has no settings.');
  return settings;
}
