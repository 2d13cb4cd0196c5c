import { existsSync } from 'node:fs';
import { chmod, copyFile, open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { OWNER_ONLY_FILE, OWNER_ONLY_FOLDER, placeNew, prepareFolder } from '#libs/runtime/files';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { audit, COMMAND_LINE } from '../audit/audit.js';
import { embeddedPath } from '../database/embedded.js';
import { SqliteDriver } from '../database/sqlite-driver.js';
import { LOCAL_NODE } from '../nodes/node.entity.js';
import { existingDatabase, withDatabase, withScratchFile } from './files.js';

// These work on the database's file, and are safe beside a running API: SQLite has the two take turns.

const BUSY_TIMEOUT_MS = 10_000;
/** What a restore leaves as it is now. */
const KEPT_TABLES = ['migrations', 'configuration_version', 'configuration_changes', 'sessions'];
/** Records of what happened, which a restore only adds to: going back to old settings doesn't unmake a bill. */
const HISTORY_TABLES = ['usage', 'audit_entries', 'events', 'recordings', 'jobs'];

/** The file appears whole or not at all, and never replaces another. */
export async function backUp(dataFolder: string, target: string): Promise<void> {
  const source = existingDatabase(dataFolder);
  try {
    await withScratchFile(dirname(target), async (draft) => {
      withConnection(source, (database) => database.prepare('VACUUM INTO ?').run(draft));
      const file = await open(draft, 'r+');
      await file.chmod(OWNER_ONLY_FILE);
      await file.sync().finally(() => file.close());
      await placeNew(draft, target);
    });
  } catch (error) {
    throw new StartupError(`Cannot back up to ${target}: ${causeOf(error)}.`);
  }
}

/** Replaces the configuration with a backup's, in one transaction. Returns where the old database was saved, if there was one. */
export async function restore(dataFolder: string, backup: string): Promise<string | undefined> {
  const path = embeddedPath(dataFolder);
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

function withConnection(path: string, work: (database: SqliteDriver) => unknown): void {
  const database = new SqliteDriver(path, { timeout: BUSY_TIMEOUT_MS });
  try {
    work(database);
  } finally {
    database.close();
  }
}
