import { open } from 'node:fs/promises';
import { DataSource, type EntityManager, MigrationExecutor } from 'typeorm';
import { OWNER_ONLY_FILE, OWNER_ONLY_FOLDER, prepareFolder } from '#libs/runtime/files';
import { withoutSecrets } from '#libs/runtime/service-url';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { MIGRATIONS } from '#migrations';
import { newAccountKey } from '../certificates/acme.js';
import { newSigningKey } from '../licences/licence-key.js';
import { DEFAULT_ACCESS_LOG } from '../settings/access-log.dto.js';
import { SettingsEntity } from '../settings/settings.entity.js';
import { storeBuiltInTypes } from '../stream-types/built-in.js';
import { apiFolder, embeddedPath } from './embedded.js';
import { ENTITIES } from './entities.js';
import { checkServer, sortByBytes, takeTurn } from './postgres.js';
import { outageBehind, PostgresPool } from './postgres-driver.js';
import { checkMigrations, refuseNewerFile } from './schema-version.js';
import { SqliteDriver } from './sqlite-driver.js';
import { StatementCounter } from './statement-counter.js';
import { firstVersion } from './stored.entity.js';

/** In place of a path, for a database that is gone when it is closed. */
export const IN_MEMORY = ':memory:';

const SCHEMA = { entities: ENTITIES, migrations: MIGRATIONS };

/** The one that the flags name. The API's folder is made in either case, as the digest key is kept there. */
export async function openDatabase(dataFolder: string, databaseUrl: string | undefined): Promise<DataSource> {
  await prepareFolder(apiFolder(dataFolder), OWNER_ONLY_FOLDER);
  return databaseUrl ? openPostgres(databaseUrl) : openEmbedded(embeddedPath(dataFolder));
}

/** Opens the database, making it if need be, and brings its schema up to date. */
export function openEmbedded(path: string): Promise<DataSource> {
  const dataSource = new DataSource({
    type: 'better-sqlite3',
    driver: SqliteDriver,
    database: path,
    enableWAL: true,
    prepareDatabase: (database: SqliteDriver): void => void database.pragma('synchronous = FULL'),
    logger: new StatementCounter(),
    ...SCHEMA,
  });
  return prepare(dataSource, path, async () => {
    refuseNewerFile(path);
    // It holds publish keys. SQLite gives its side files the same mode.
    if (path !== IN_MEMORY) await (await open(path, 'a', OWNER_ONLY_FILE)).close();
    await dataSource.initialize();
    await migrate(new MigrationExecutor(dataSource));
    await dataSource.transaction(storeBuiltIns);
  });
}

/** The same. Of processes that start at once, one does the work while the others wait. `check` may refuse first. */
export async function openPostgres(
  url: string,
  check?: (manager: EntityManager) => Promise<void>,
): Promise<DataSource> {
  const dataSource = await connectPostgres(url);
  return prepare(dataSource, withoutSecrets(url), () =>
    dataSource.transaction(async (manager) => {
      await takeTurn(manager);
      await check?.(manager);
      await migratePostgres(manager);
      await storeBuiltIns(manager);
    }),
  );
}

/** Writes nothing. */
export function connectPostgres(url: string): Promise<DataSource> {
  const dataSource = new DataSource({
    type: 'postgres',
    driver: { Pool: PostgresPool },
    // Not as `url`, which TypeORM would read by rules of its own.
    extra: { connectionString: url },
    installExtensions: false,
    logger: new StatementCounter(),
    ...SCHEMA,
  });
  // With RETURNING, TypeORM writes a column that has a default back into the inserted entity, and JSON as bare text.
  dataSource.driver.isReturningSqlSupported = (): boolean => false;
  return prepare(dataSource, withoutSecrets(url), async () => checkServer((await dataSource.initialize()).manager));
}

/** Within the caller's transaction. */
export async function migratePostgres(manager: EntityManager): Promise<void> {
  await migrate(new MigrationExecutor(manager.dataSource, manager.queryRunner));
  await sortByBytes(manager);
}

export function reasonOf(error: unknown): string {
  return outageBehind(error)?.reason ?? causeOf(error);
}

async function prepare(dataSource: DataSource, name: string, steps: () => Promise<void>): Promise<DataSource> {
  try {
    await steps();
    return dataSource;
  } catch (error) {
    if (dataSource.isInitialized) await dataSource.destroy().catch(() => undefined);
    throw error instanceof StartupError
      ? error
      : new StartupError(`Cannot open the database ${name}: ${reasonOf(error)}.`);
  }
}

async function migrate(executor: MigrationExecutor): Promise<void> {
  checkMigrations(await executor.getExecutedMigrations());
  await executor.executePendingMigrations();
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
