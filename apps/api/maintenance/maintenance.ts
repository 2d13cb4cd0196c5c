import { existsSync } from 'node:fs';
import { chmod, copyFile, link, mkdtemp, open, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { DataSource } from 'typeorm';
import { OWNER_ONLY_FILE, OWNER_ONLY_FOLDER, prepareFolder } from '#libs/runtime/files';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { audit } from '../audit/audit.js';
import { revokeSessions } from '../auth/auth.service.js';
import { credentialsFor } from '../auth/credentials.js';
import { DigestVault } from '../auth/digest-vault.js';
import { databasePath, openDataSource } from '../database/data-source.js';
import { SqliteDriver } from '../database/sqlite-driver.js';
import { LOCAL_NODE } from '../nodes/node.entity.js';
import { UserEntity } from '../users/user.entity.js';

// These work on the database's file, and are safe beside a running API: SQLite has the two take turns.

const COMMAND_LINE = { username: '(command line)', remoteAddress: 'local' };
const BUSY_TIMEOUT_MS = 10_000;
/** What a restore leaves as it is now. */
const KEPT_TABLES = ['migrations', 'configuration_version', 'sessions'];
/** Records of what happened, which a restore only adds to: going back to old settings doesn't unmake a bill. */
const HISTORY_TABLES = ['usage', 'audit_entries', 'events', 'recordings', 'jobs'];

export async function resetPassword(dataFolder: string, username: string, password: string): Promise<void> {
  const path = existingDatabase(dataFolder);
  const credentials = await credentialsFor(await DigestVault.open(dirname(path)), username, password);
  await withDatabase(path, (dataSource) =>
    dataSource.transaction(async (manager) => {
      await manager.update(UserEntity, { username }, credentials);
      const user = await manager.findOneBy(UserEntity, { username });
      if (!user) throw new StartupError(`There is no user ${JSON.stringify(username)}. Name one with --user.`);
      await revokeSessions(manager, user.id);
      await audit(manager, COMMAND_LINE, { action: 'user.reset-password', target: username });
    }),
  );
}

/** The file appears whole or not at all, and never replaces another. */
export async function backUp(dataFolder: string, target: string): Promise<void> {
  const source = existingDatabase(dataFolder);
  try {
    await withScratchFile(dirname(target), async (draft) => {
      withConnection(source, (database) => database.prepare('VACUUM INTO ?').run(draft));
      const file = await open(draft, 'r+');
      await file.chmod(OWNER_ONLY_FILE);
      await file.sync().finally(() => file.close());
      await link(draft, target);
    });
  } catch (error) {
    throw new StartupError(`Cannot back up to ${target}: ${causeOf(error)}.`);
  }
}

/** Replaces the configuration with a backup's, in one transaction. Returns where the old database was saved, if there was one. */
export async function restore(dataFolder: string, backup: string): Promise<string | undefined> {
  const path = databasePath(dataFolder);
  await prepareFolder(dirname(path), OWNER_ONLY_FOLDER);
  return withScratchFile(dirname(path), async (copy) => {
    await prepareCopy(backup, copy);
    const saved = existsSync(path) ? join(dirname(path), `before-restore-${Date.now()}.db`) : undefined;
    if (saved) await backUp(dataFolder, saved);
    await withDatabase(path, async (dataSource) => {
      const tables = dataSource.entityMetadatas
        .map(({ tableName }) => tableName)
        .filter((name) => !KEPT_TABLES.includes(name));
      withConnection(path, (database) => replaceRows(database, copy, tables));
      await audit(dataSource.manager, COMMAND_LINE, { action: 'database.restore', target: backup });
    });
    return saved;
  });
}

/** Checks a copy of the backup, and brings it to this release's schema. */
async function prepareCopy(backup: string, copy: string): Promise<void> {
  try {
    await copyFile(backup, copy);
    await chmod(copy, OWNER_ONLY_FILE);
    withConnection(copy, (database) => {
      if (database.prepare('PRAGMA integrity_check').all()[0]?.integrity_check !== 'ok')
        throw new Error('it is damaged');
      const tables = database.prepare("SELECT 1 FROM sqlite_master WHERE name = 'configuration_version'").all();
      if (tables.length === 0) throw new Error('it is not a Millrace backup');
    });
    await withDatabase(copy, () => Promise.resolve());
  } catch (error) {
    throw new StartupError(
      `Cannot restore from ${backup}: ${causeOf(error).replace(/^Cannot open.*?: (.*)\.$/, '$1')}.`,
    );
  }
}

function replaceRows(database: SqliteDriver, copy: string, tables: string[]): void {
  const run = (sql: string, ...parameters: unknown[]): unknown => database.prepare(sql).run(...parameters);
  database.pragma('foreign_keys = OFF');
  run('ATTACH DATABASE ? AS backup', copy);
  run('BEGIN IMMEDIATE');
  // The node that runs beside the API was given its token at start.
  const [local] = database.prepare('SELECT "tokenHash" FROM main.nodes WHERE name = ?').all(LOCAL_NODE);
  if (local) {
    run('INSERT OR IGNORE INTO backup.nodes SELECT * FROM main.nodes WHERE name = ?', LOCAL_NODE);
    run('UPDATE backup.nodes SET "tokenHash" = ? WHERE name = ?', local.tokenHash, LOCAL_NODE);
  }
  for (const table of tables) {
    if (!HISTORY_TABLES.includes(table)) run(`DELETE FROM main."${table}"`);
    run(`INSERT OR IGNORE INTO main."${table}" SELECT * FROM backup."${table}"`);
  }
  run('DELETE FROM main.sessions');
  run('UPDATE main.configuration_version SET version = version + 1');
  run('COMMIT');
}

function existingDatabase(dataFolder: string): string {
  const path = databasePath(dataFolder);
  if (!existsSync(path)) throw new StartupError(`There is no database at ${path}. Pass the server's --data.`);
  return path;
}

function withConnection(path: string, work: (database: SqliteDriver) => unknown): void {
  const database = new SqliteDriver(path, { timeout: BUSY_TIMEOUT_MS });
  try {
    work(database);
  } finally {
    database.close();
  }
}

async function withDatabase(path: string, work: (dataSource: DataSource) => Promise<unknown>): Promise<void> {
  const dataSource = await openDataSource(path);
  await work(dataSource).finally(() => dataSource.destroy());
}

async function withScratchFile<T>(parent: string, work: (path: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(parent, '.millrace-'));
  return work(join(folder, 'copy.db')).finally(() => rm(folder, { recursive: true, force: true }));
}
