import { type MigrationInterface, type QueryRunner, Table, type TableOptions } from 'typeorm';
import { column, CREATED_AT, ID, ownedBy } from './columns.js';

const TABLES: TableOptions[] = [
  {
    name: 'configuration_version',
    columns: [column('id', 'integer', { isPrimary: true }), column('version', 'integer')],
  },
  {
    name: 'vhosts',
    columns: [
      ID,
      CREATED_AT,
      column('name', 'varchar'),
      column('connectionLimit', 'integer'),
      column('domains', 'text'),
      column('hostPorts', 'text'),
    ],
    indices: [{ name: 'vhosts_name', columnNames: ['name'], isUnique: true }],
  },
  {
    name: 'applications',
    columns: [
      ID,
      CREATED_AT,
      column('vhostId', 'varchar'),
      column('name', 'varchar'),
      column('streamType', 'varchar'),
      column('publishKey', 'varchar'),
      column('publishKeyRequired', 'boolean'),
      column('properties', 'text'),
    ],
    indices: [{ name: 'applications_name', columnNames: ['vhostId', 'name'], isUnique: true }],
    foreignKeys: [ownedBy('applications', 'vhostId', 'vhosts')],
  },
  {
    name: 'users',
    columns: [
      ID,
      CREATED_AT,
      column('username', 'varchar'),
      column('passwordHash', 'varchar'),
      column('role', 'varchar'),
      column('vhostId', 'varchar', { isNullable: true }),
    ],
    indices: [{ name: 'users_username', columnNames: ['username'], isUnique: true }],
    foreignKeys: [ownedBy('users', 'vhostId', 'vhosts')],
  },
  {
    name: 'sessions',
    columns: [
      ID,
      CREATED_AT,
      column('userId', 'varchar'),
      column('tokenHash', 'varchar'),
      column('expiresAt', 'varchar'),
    ],
    indices: [{ name: 'sessions_token', columnNames: ['tokenHash'], isUnique: true }],
    foreignKeys: [ownedBy('sessions', 'userId', 'users')],
  },
  {
    name: 'nodes',
    columns: [ID, CREATED_AT, column('name', 'varchar'), column('tokenHash', 'varchar')],
    indices: [
      { name: 'nodes_name', columnNames: ['name'], isUnique: true },
      { name: 'nodes_token', columnNames: ['tokenHash'], isUnique: true },
    ],
  },
];

export class Initial1797724800000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    for (const table of TABLES) await runner.createTable(new Table(table));
    await runner.query('INSERT INTO configuration_version (id, version) VALUES (1, 0)');
  }

  async down(runner: QueryRunner): Promise<void> {
    for (const table of TABLES.toReversed()) await runner.dropTable(table.name);
  }
}
