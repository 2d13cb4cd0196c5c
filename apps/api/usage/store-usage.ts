import type { EntityManager } from 'typeorm';
import type { UsageEntity } from './usage.entity.js';

const FIGURES = ['bytesIn', 'bytesOut', 'viewerMs', 'peakConnections'] as const;
const COLUMNS = ['id', 'node', 'hour', 'vhostId', 'vhost', 'applicationId', 'application', ...FIGURES] as const;
const KEEP_GREATER = FIGURES.map(
  (name) =>
    `"${name}" = CASE WHEN excluded."${name}" > usage."${name}" THEN excluded."${name}" ELSE usage."${name}" END`,
).join();
/** A statement takes 32,766 values at most. */
const ROWS_AT_ONCE = 1000;

/**
 * Keeps the greater of what is stored and what has come, so a batch that comes twice, or late, changes nothing. In plain
 * SQL, as every node sends its rows every second.
 */
export async function storeUsage(manager: EntityManager, rows: readonly UsageEntity[]): Promise<void> {
  const { driver } = manager.dataSource;
  for (const group of distinctGroups(rows)) {
    const places = group.map((_, row) =>
      COLUMNS.map((name, column) => driver.createParameter(name, row * COLUMNS.length + column)).join(),
    );
    await manager.query(
      `INSERT INTO usage ("${COLUMNS.join('","')}") VALUES (${places.join('),(')})
        ON CONFLICT (id) DO UPDATE SET ${KEEP_GREATER}`,
      group.flatMap((row) => COLUMNS.map((name) => row[name])),
    );
  }
}

/** PostgreSQL refuses a statement that names a row twice. */
function* distinctGroups(rows: readonly UsageEntity[]): Generator<UsageEntity[]> {
  const group = new Map<string, UsageEntity>();
  for (const row of rows) {
    if (group.has(row.id) || group.size === ROWS_AT_ONCE) {
      yield [...group.values()];
      group.clear();
    }
    group.set(row.id, row);
  }
  if (group.size > 0) yield [...group.values()];
}
