import type { MigrationInterface, QueryRunner } from 'typeorm';

/** In plain SQL, because TypeORM would copy the whole table to add a column on SQLite. */
const ADDED = [
  ['applications', 'origins', "text NOT NULL DEFAULT ('[]')"],
  ['applications', 'edgeKey', 'varchar'],
  ['applications', 'balancesViewers', 'boolean NOT NULL DEFAULT (false)'],
  ['nodes', 'isDraining', 'boolean NOT NULL DEFAULT (false)'],
] as const;

export class Scaling1798070400000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const [table, column, type] of ADDED)
      await runner.query(`ALTER TABLE "${table}" ADD COLUMN "${column}" ${type}`);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const [table, column] of ADDED) await runner.query(`ALTER TABLE "${table}" DROP COLUMN "${column}"`);
  }
}
