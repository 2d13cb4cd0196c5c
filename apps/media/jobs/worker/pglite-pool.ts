import { EventEmitter } from 'node:events';
import { readFile } from 'node:fs/promises';
import { setFlagsFromString } from 'node:v8';
import { PGlite, types } from '@electric-sql/pglite';
import { DEFAULT_SCHEMA, type PgPool, type PgPoolClient, type PgQueryResult, runMigrations } from 'bullmq';
import { builtFile } from '#libs/runtime/built';

/** PGlite has no autovacuum or checkpointer. Without them, dead rows and its log would keep 4 kB of memory for each job. */
export const QUERIES_BETWEEN_CLEANINGS = 1000;

const asItIs = (text: string): string => text;
/** As node-postgres does it: text is taken for JSON already. */
const toJson = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/**
 * A database in memory, in the shape of the `pg.Pool` that BullMQ wants. All its clients are one session, which does as
 * BullMQ opens a transaction only to migrate.
 */
export async function openPglitePool(): Promise<PgPool> {
  // Optimising all of PostgreSQL takes seconds of CPU, which a queue's few statements never earn back.
  setFlagsFromString('--no-wasm-tier-up --no-wasm-dynamic-tiering');
  const database = await PGlite.create({
    // Only the version that made it is sure to read it, so package.json names that one exactly.
    loadDataDir: new Blob([await readFile(builtFile('empty-queue.tar.gz'))], { type: 'application/x-gzip' }),
    parsers: { [types.INT8]: asItIs },
    serializers: { [types.JSON]: toJson, [types.JSONB]: toJson },
  });
  let queries = 0;
  const query = async <Row>(text: string, parameters?: readonly unknown[]): Promise<PgQueryResult<Row>> => {
    // Each by itself, as several statements together are a transaction. Both take their turn before the query.
    if (++queries % QUERIES_BETWEEN_CLEANINGS === 0)
      for (const chore of ['VACUUM', 'CHECKPOINT']) database.exec(chore).catch(() => undefined);
    // Only text with no parameters may hold several statements.
    const result = parameters?.length
      ? await database.query(text, [...parameters])
      : (await database.exec(text)).at(-1);
    const rows = (result?.rows ?? []) as Row[];
    return { rows, rowCount: rows.length || result?.affectedRows };
  };
  const connect = (): Promise<PgPoolClient> => {
    const client = new EventEmitter();
    const release = database.onNotification((channel, payload) => client.emit('notification', { channel, payload }));
    return Promise.resolve(Object.assign(client, { query, release }));
  };
  await runMigrations({ query });
  await database.exec(`SET search_path TO ${DEFAULT_SCHEMA}`);
  return Object.assign(new EventEmitter(), { query, connect, end: () => database.close() });
}
