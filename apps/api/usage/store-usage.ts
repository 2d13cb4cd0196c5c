import { type EntityManager, In } from 'typeorm';
import type { UsageRow } from '#libs/contract/ledger';
import { UsageEntity } from './usage.entity.js';

/** Keeps the greater of what is stored and what has come, so a batch that comes twice, or late, changes nothing. */
export async function storeUsage(manager: EntityManager, node: string, rows: readonly UsageRow[]): Promise<void> {
  if (rows.length === 0) return;
  const stored = new Map(
    (await manager.findBy(UsageEntity, { id: In(rows.map(({ id }) => id)) })).map((row) => [row.id, row]),
  );
  const merged = rows.map((row) => {
    const greater = { ...row, node };
    for (const figure of ['bytesIn', 'bytesOut', 'viewerMs', 'peakConnections'] as const) {
      greater[figure] = Math.max(row[figure], stored.get(row.id)?.[figure] ?? 0);
    }
    return greater;
  });
  await manager.upsert(UsageEntity, merged, ['id']);
}
