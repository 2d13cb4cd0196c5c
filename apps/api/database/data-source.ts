import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { DataSource, type EntityManager, MigrationExecutor } from 'typeorm';
import { OWNER_ONLY_FILE } from '#libs/runtime/files';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { MIGRATIONS } from '#migrations';
import { ApiKeyEntity } from '../api-keys/api-key.entity.js';
import { ApplicationEntity } from '../applications/application.entity.js';
import { AuditEntryEntity } from '../audit/audit-entry.entity.js';
import { SessionEntity } from '../auth/session.entity.js';
import { newAccountKey } from '../certificates/acme.js';
import { CertificateEntity } from '../certificates/certificate.entity.js';
import { ConfigurationVersionEntity } from '../configuration/configuration-version.entity.js';
import { EventEntity } from '../events/event.entity.js';
import { newSigningKey } from '../licences/licence-key.js';
import { LicenceEntity } from '../licences/licence.entity.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { PublisherEntity } from '../publishers/publisher.entity.js';
import { RecorderEntity } from '../recorders/recorder.entity.js';
import { JobEntity, RecordingEntity } from '../recordings/recording.entity.js';
import { RelayEntity } from '../relays/relay.entity.js';
import { DEFAULT_ACCESS_LOG } from '../settings/access-log.dto.js';
import { SettingsEntity } from '../settings/settings.entity.js';
import { StreamKeyEntity } from '../stream-keys/stream-key.entity.js';
import { storeBuiltInTypes } from '../stream-types/built-in.js';
import { StreamTypeEntity } from '../stream-types/stream-type.entity.js';
import { UsageEntity } from '../usage/usage.entity.js';
import { UserEntity } from '../users/user.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { DeliveryEntity } from '../webhooks/delivery.entity.js';
import { WebhookEntity } from '../webhooks/webhook.entity.js';
import { SqliteDriver } from './sqlite-driver.js';
import { StatementCounter } from './statement-counter.js';
import { firstVersion } from './stored.entity.js';

const ENTITIES = [
  ApiKeyEntity,
  ApplicationEntity,
  AuditEntryEntity,
  CertificateEntity,
  ConfigurationVersionEntity,
  DeliveryEntity,
  EventEntity,
  JobEntity,
  LicenceEntity,
  NodeEntity,
  PublisherEntity,
  RecorderEntity,
  RelayEntity,
  RecordingEntity,
  SessionEntity,
  SettingsEntity,
  StreamKeyEntity,
  StreamTypeEntity,
  UsageEntity,
  UserEntity,
  VhostEntity,
  WebhookEntity,
];

export function databasePath(dataFolder: string): string {
  return join(dataFolder, 'api', 'millrace.db');
}

/** Opens the database, making it if need be, and brings its schema up to date. */
export async function openDataSource(path: string): Promise<DataSource> {
  const dataSource = new DataSource({
    type: 'better-sqlite3',
    driver: SqliteDriver,
    database: path,
    enableWAL: true,
    prepareDatabase: (database: SqliteDriver): void => void database.pragma('synchronous = FULL'),
    entities: ENTITIES,
    migrations: MIGRATIONS,
    logger: new StatementCounter(),
  });
  try {
    // It holds publish keys. SQLite gives its side files the same mode.
    await (await open(path, 'a', OWNER_ONLY_FILE)).close();
    await dataSource.initialize();
    const known = new Set(MIGRATIONS.map((migration) => migration.name));
    const applied = await new MigrationExecutor(dataSource).getExecutedMigrations();
    if (applied.some(({ name }) => !known.has(name))) throw new Error('a newer Millrace wrote it, so upgrade first');
    await dataSource.runMigrations({ transaction: 'all' });
    await dataSource.transaction(storeBuiltIns);
    return dataSource;
  } catch (error) {
    if (dataSource.isInitialized) await dataSource.destroy().catch(() => undefined);
    throw new StartupError(`Cannot open the database ${path}: ${causeOf(error)}.`);
  }
}

/** The rows that every database has, whatever its users do. */
async function storeBuiltIns(manager: EntityManager): Promise<void> {
  await storeBuiltInTypes(manager);
  if (await manager.exists(SettingsEntity)) return;
  const settings = {
    wowzaVersion: 3,
    allowedRanges: [],
    trustedProxies: [],
    acme: null,
    acmeAccountKey: newAccountKey(),
    accessLog: DEFAULT_ACCESS_LOG,
    signingKey: newSigningKey(),
  } satisfies Partial<SettingsEntity>;
  await manager.insert(SettingsEntity, { ...firstVersion(), ...settings });
}
