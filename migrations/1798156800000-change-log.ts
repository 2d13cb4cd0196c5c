import { type MigrationInterface, type QueryRunner, Table } from 'typeorm';
import { columns } from './columns.js';

const NAME = 'configuration_changes';

export class ChangeLog1798156800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.createTable(
      new Table({ name: NAME, columns: columns({ version: 'integer', vhostIds: 'text', nodeIds: 'text' }) }),
    );
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable(NAME);
  }
}
