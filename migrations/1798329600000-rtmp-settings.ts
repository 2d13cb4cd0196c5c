import type { MigrationInterface, QueryRunner } from 'typeorm';

/** To `applications`, in plain SQL, because TypeORM would copy the whole table to add a column on SQLite. */
const ADDED = [
  ['rtmp', "text NOT NULL DEFAULT ('{}')"],
  ['stopReason', 'varchar'],
] as const;

export class RtmpSettings1798329600000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const [column, type] of ADDED) await runner.query(`ALTER TABLE "applications" ADD COLUMN "${column}" ${type}`);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const [column] of ADDED) await runner.query(`ALTER TABLE "applications" DROP COLUMN "${column}"`);
  }
}
