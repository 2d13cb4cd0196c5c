import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { columns, ownedBy, unique } from './columns.js';

const NAME = 'transcoder_templates';
/** To `applications`, in plain SQL, because TypeORM would copy the whole table to add a column on SQLite. */
const ADDED = [
  ['transcoder', 'text'],
  ['captions', "text NOT NULL DEFAULT ('{}')"],
] as const;

export class Transcoding1798243200000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({
        name: NAME,
        columns: columns({
          id: 'varchar',
          createdAt: 'varchar',
          version: 'integer',
          vhostId: 'varchar',
          name: 'varchar',
          description: 'varchar',
          settings: 'text',
        }),
        indices: [unique('transcoder_templates_name', 'vhostId', 'name')],
        foreignKeys: [ownedBy(NAME, 'vhostId', 'vhosts')],
      }),
    );
    for (const [column, type] of ADDED) await runner.query(`ALTER TABLE "applications" ADD COLUMN "${column}" ${type}`);
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const [column] of ADDED) await runner.query(`ALTER TABLE "applications" DROP COLUMN "${column}"`);
    await runner.dropTable(NAME);
  }
}
