import { expect, it } from 'vitest';
import { openPglitePool, QUERIES_BETWEEN_CLEANINGS } from './pglite-pool.js';

it('gives back the room of dead rows and of its log while it is in use', async () => {
  const pool = await openPglitePool();
  const valueOf = async (sql) => (await pool.query(`SELECT (${sql})::text AS value`)).rows[0].value;
  expect(await valueOf("current_setting('wal_segment_size')")).toBe('1MB');
  const logStart = 'SELECT redo_lsn FROM pg_control_checkpoint()';
  const startedAt = await valueOf(logStart);
  await pool.query("INSERT INTO meta SELECT 'gone', n, n FROM generate_series(1, 1000) n");
  await pool.query('DELETE FROM meta');
  expect(await valueOf("pg_relation_size('meta')")).not.toBe('0');
  for (let count = 0; count < QUERIES_BETWEEN_CLEANINGS; count++) await pool.query('SELECT 1');
  expect(await valueOf("pg_relation_size('meta')")).toBe('0');
  expect(await valueOf(logStart)).not.toBe(startedAt);
  await pool.end();
});
