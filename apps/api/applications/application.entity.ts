import { Column, Entity, Index } from 'typeorm';
import type { AccessLogConfig } from '#libs/contract/access-log';
import { type CaptionsConfig, DEFAULT_CAPTIONS } from '#libs/contract/captions';
import { DEFAULT_RTMP, PLAIN_RTMP, type RtmpConfig } from '#libs/contract/rtmp';
import { type HashedKey, NO_RULES, type Security } from '#libs/contract/security';
import { type ApplicationConfig, HTTP_STREAMERS, PACKETIZERS, type StreamProperties } from '#libs/contract/snapshot';
import { DEFAULT_STORAGE_DIR } from '#libs/contract/storage-dir';
import { randomSecret } from '#libs/runtime/secrets';
import { firstVersion, OwnedBy, VersionedEntity } from '../database/stored.entity.js';
import type { StoredModule } from '../modules/module-uses.js';
import { DEFAULT_ACCESS_LOG } from '../settings/access-log.dto.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import type { TranscoderSettings } from './transcoder.dto.js';

@Entity('applications')
@Index('applications_name', ['vhostId', 'name'], { unique: true })
export class ApplicationEntity extends VersionedEntity {
  @Column('varchar')
  vhostId!: string;

  @OwnedBy('applications', 'vhostId', () => VhostEntity)
  vhost?: VhostEntity;

  @Column('varchar')
  name!: string;

  @Column('varchar')
  streamType!: string;

  /** Kept as it is, because its owner must be able to read it again. */
  @Column('varchar')
  publishKey!: string;

  @Column('boolean')
  publishKeyRequired!: boolean;

  @Column('simple-json', { nullable: true })
  previousPublishKey!: HashedKey | null;

  @Column('simple-json')
  security!: Security;

  /** It never changes, and is never shown. */
  @Column('varchar')
  secret!: string;

  /** Only what differs from the stream type. */
  @Column('simple-json')
  properties!: Partial<StreamProperties>;

  @Column('boolean')
  isRunning!: boolean;

  /** Set only while it is stopped. */
  @Column('varchar', { nullable: true })
  stopReason!: string | null;

  @Column('integer')
  connectionLimit!: number;

  @Column('simple-json')
  packetizers!: ApplicationConfig['packetizers'];

  @Column('simple-json')
  httpStreamers!: ApplicationConfig['httpStreamers'];

  @Column('varchar')
  storageDir!: string;

  @Column('simple-json')
  mediaCacheSources!: ApplicationConfig['mediaCacheSources'];

  @Column('simple-json')
  recording!: ApplicationConfig['recording'];

  @Column('simple-json', { nullable: true })
  dvr!: ApplicationConfig['dvr'];

  @Column('simple-json', { nullable: true })
  transcoder!: TranscoderSettings | null;

  /** Only what has been set. */
  @Column('simple-json', { default: '{}' })
  captions!: Partial<CaptionsConfig>;

  /** What is missing is as in `PLAIN_RTMP`. */
  @Column('simple-json', { default: '{}' })
  rtmp!: Partial<RtmpConfig>;

  @Column('simple-json', { default: '[]' })
  origins!: ApplicationConfig['origins'];

  @Column('varchar', { nullable: true })
  edgeKey!: string | null;

  @Column('boolean', { default: () => 'false' })
  balancesViewers!: boolean;

  @Column('simple-json')
  modules!: StoredModule[];

  @Column('simple-json')
  accessLog!: AccessLogConfig;
}

export function newApplication(vhostId: string, name: string, streamType: string): ApplicationEntity {
  return {
    ...firstVersion(),
    vhostId,
    name,
    streamType,
    publishKey: randomSecret(16),
    publishKeyRequired: true,
    previousPublishKey: null,
    security: NO_RULES,
    secret: randomSecret(32),
    properties: {},
    isRunning: true,
    stopReason: null,
    connectionLimit: 0,
    packetizers: [...PACKETIZERS],
    httpStreamers: HTTP_STREAMERS.filter((streamer) => streamer !== 'download'),
    storageDir: DEFAULT_STORAGE_DIR,
    mediaCacheSources: [],
    recording: { makesPoster: true, retentionSeconds: 0, upload: null },
    dvr: null,
    transcoder: null,
    captions: {},
    rtmp: DEFAULT_RTMP,
    origins: [],
    edgeKey: null,
    balancesViewers: false,
    modules: [],
    accessLog: DEFAULT_ACCESS_LOG,
  };
}

const SHARED = [
  'id',
  'name',
  'streamType',
  'isRunning',
  'connectionLimit',
  'packetizers',
  'httpStreamers',
  'storageDir',
  'dvr',
  'balancesViewers',
  'accessLog',
] as const;

/** What both callers and nodes are told. */
export function applicationSettings(
  application: ApplicationEntity,
): Pick<ApplicationConfig, (typeof SHARED)[number] | 'captions' | 'rtmp'> {
  const shared = Object.fromEntries(SHARED.map((field) => [field, application[field]])) as Pick<
    ApplicationEntity,
    (typeof SHARED)[number]
  >;
  return {
    ...shared,
    captions: { ...DEFAULT_CAPTIONS, ...application.captions },
    rtmp: { ...PLAIN_RTMP, ...application.rtmp },
  };
}
