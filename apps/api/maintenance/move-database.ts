import { chmod } from 'node:fs/promises';
import { dirname } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { type EntityManager, type EntityMetadata, MoreThan, type ObjectLiteral } from 'typeorm';
import { OWNER_ONLY_FILE } from '#libs/runtime/files';
import { withoutSecrets } from '#libs/runtime/service-url';
import { StartupError } from '#libs/runtime/startup-error';
import { connectPostgres, migratePostgres, reasonOf } from '../database/data-source.js';
import { markMoved } from '../database/embedded.js';
import { takeTurn } from '../database/postgres.js';
import { SqliteDriver } from '../database/sqlite-driver.js';
import { existingDatabase, withDatabase, withScratchFile } from './files.js';

const PAGE_ROWS = 500;

/**
 * Copies the embedded database into an empty one in PostgreSQL, schema and all in one transaction, which commits only
 * once every row has been read back. The embedded one is only read. Returns the number of rows.
 */
export async function moveDatabase(dataFolder: string, url: string): Promise<number> {
  const path = existingDatabase(dataFolder);
  try {
    const original = holdAlone(path);
    const rows = await withScratchFile(dirname(path), async (copy) => {
      original.prepare('VACUUM INTO ?').run(copy);
      await chmod(copy, OWNER_ONLY_FILE);
      // It is the copy that is brought to this release's schema.
      return withDatabase(copy, ({ manager }) => copyInto(url, manager));
    });
    await markMoved(dataFolder, url);
    original.close();
    return rows;
  } catch (error) {
    if (error instanceof StartupError) throw error;
    throw new StartupError(`Cannot move ${path} to ${withoutSecrets(url)}: ${reasonOf(error)}.`);
  }
}

/** Whatever a running API wrote after the copy would be left behind. */
function holdAlone(path: string): SqliteDriver {
  try {
    const database = new SqliteDriver(path, { timeout: 0 });
    database.holdAlone();
    return database;
  } catch (error) {
    throw /locked/.test(reasonOf(error)) ? new Error('it is in use. Stop the API first; nodes serve on') : error;
  }
}

async function copyInto(url: string, source: EntityManager): Promise<number> {
  const dataSource = await connectPostgres(url);
  const moving = dataSource.transaction(async (target) => {
    await takeTurn(target);
    const [taken] = await target.query<{ tablename: string }[]>(
      'SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1',
    );
    if (taken) throw new Error(`that is not empty, as it has the table ${JSON.stringify(taken.tablename)}`);
    await migratePostgres(target);

    const tables = ownersFirst(dataSource.entityMetadatas);
    let count = 0;
    for (const table of tables) {
      await target.deleteAll(table.target); // A migration may have made a row.
      for await (const rows of pagesOf(source, table)) {
        await target.insert(table.target, rows);
        count += rows.length;
      }
    }
    for (const table of tables) await compare(source, target, table);
    return count;
  });
  return moving.finally(() => dataSource.destroy());
}

function ownersFirst(tables: readonly EntityMetadata[]): EntityMetadata[] {
  const withOwners = (table: EntityMetadata): EntityMetadata[] => [
    ...table.foreignKeys.flatMap(({ referencedEntityMetadata }) => withOwners(referencedEntityMetadata)),
    table,
  ];
  return [...new Set(tables.flatMap(withOwners))];
}

async function compare(source: EntityManager, target: EntityManager, table: EntityMetadata): Promise<void> {
  const [originals, copies] = [pagesOf(source, table), pagesOf(target, table)];
  for (let isDone = false; !isDone;) {
    const page = await originals.next();
    if (!isDeepStrictEqual(page, await copies.next()))
      throw new Error(`the table ${table.tableName} did not read back as it was written`);
    isDone = page.done === true;
  }
}

async function* pagesOf(manager: EntityManager, table: EntityMetadata): AsyncGenerator<ObjectLiteral[], void> {
  const key = table.primaryColumns[0]?.propertyName ?? '';
  for (let where = {}; ;) {
    const rows = await manager.find<ObjectLiteral>(table.target, { where, order: { [key]: 'ASC' }, take: PAGE_ROWS });
    const last = rows.at(-1);
    if (!last) return;
    where = { [key]: MoreThan<unknown>(last[key]) };
    yield rows;
  }
}
