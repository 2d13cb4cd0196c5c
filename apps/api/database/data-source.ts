import { open } from 'node:fs/promises';
import { DataSource, MigrationExecutor } from 'typeorm';
import { OWNER_ONLY_FILE } from '#libs/runtime/files';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { MIGRATIONS } from '#migrations';
import { ApplicationEntity } from '../applications/application.entity.js';
import { SessionEntity } from '../auth/session.entity.js';
import { ConfigurationVersionEntity } from '../configuration/configuration-version.entity.js';
import { NodeEntity } from '../nodes/node.entity.js';
import { UserEntity } from '../users/user.entity.js';
import { VhostEntity } from '../vhosts/vhost.entity.js';
import { SqliteDriver } from './sqlite-driver.js';

const ENTITIES = [ApplicationEntity, ConfigurationVersionEntity, NodeEntity, SessionEntity, UserEntity, VhostEntity];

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
  });
  try {
    // It holds publish keys. SQLite gives its side files the same mode.
    await (await open(path, 'a', OWNER_ONLY_FILE)).close();
    await dataSource.initialize();
    const known = new Set(MIGRATIONS.map((migration) => migration.name));
    const applied = await new MigrationExecutor(dataSource).getExecutedMigrations();
    if (applied.some(({ name }) => !known.has(name))) throw new Error('a newer Millrace wrote it, so upgrade first');
    await dataSource.runMigrations({ transaction: 'all' });
    return dataSource;
  } catch (error) {
    if (dataSource.isInitialized) await dataSource.destroy().catch(() => undefined);
    throw new StartupError(`Cannot open the database ${path}: ${causeOf(error)}.`);
  }
}
