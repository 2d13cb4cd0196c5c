import type { EntityManager } from 'typeorm';

/** The first to have `idle_session_timeout`, which frees the locks of a process that hangs. */
const MIN_VERSION = 14;
/** "Mill", in ASCII: the first key of each of our advisory locks. */
const LOCK_SPACE = 0x4d_69_6c_6c;

/** The arguments of PostgreSQL's advisory lock functions. */
export const LOCKS = {
  /** Each write transaction has it, so that writes take turns as they do on SQLite. */
  write: `${LOCK_SPACE}, 1`,
  /** The process that has it does the chores that must be done once. */
  leader: `${LOCK_SPACE}, 2`,
  /** Shared by the processes that have Redis, or held by one that has none. */
  database: `${LOCK_SPACE}, 3`,
  localNode: `${LOCK_SPACE}, 4`,
};

export function isPostgres(manager: EntityManager): boolean {
  return manager.dataSource.options.type === 'postgres';
}

/** Comes first in a transaction that writes. On SQLite, beginning the transaction has done it. */
export async function takeTurn(manager: EntityManager): Promise<void> {
  if (isPostgres(manager)) await manager.query(`SELECT pg_advisory_xact_lock(${LOCKS.write})`);
}

export async function checkServer(manager: EntityManager): Promise<void> {
  const [{ version, encoding }] = await manager.query<[{ version: number; encoding: string }]>(
    `SELECT current_setting('server_version_num')::integer / 10000 AS version,
      current_setting('server_encoding') AS encoding`,
  );
  if (version < MIN_VERSION) throw new Error(`it is PostgreSQL ${version}, and ${MIN_VERSION} or later is needed`);
  if (encoding !== 'UTF8') throw new Error(`its encoding is ${encoding}, so create one with ENCODING 'UTF8'`);
}

/**
 * Has text sort by its bytes, as SQLite's does, whatever the database's language. Cursors and times rely on that. It
 * follows the migrations, as SQLite has no name for this order that they could share.
 */
export async function sortByBytes(manager: EntityManager): Promise<void> {
  const tables = manager.dataSource.entityMetadatas.map(({ tableName }) => tableName);
  const changes = await manager.query<{ statement: string }[]>(
    `SELECT format('ALTER TABLE %I %s', table_name,
        string_agg(format('ALTER %I TYPE %s COLLATE "C"', column_name, data_type), ', ')) AS statement
      FROM information_schema.columns
      WHERE table_schema = current_schema() AND table_name = ANY($1) AND collation_name IS NULL
        AND data_type IN ('text', 'character varying')
      GROUP BY table_name`,
    [tables],
  );
  for (const { statement } of changes) await manager.query(statement);
}
