import type { TableColumnOptions, TableForeignKeyOptions } from 'typeorm';

/** Only types that SQLite and PostgreSQL share. Times are ISO 8601 text, which sorts the same in both. */
export function column(name: string, type: string, options: Partial<TableColumnOptions> = {}): TableColumnOptions {
  return { name, type, ...options };
}

export const ID = column('id', 'varchar', { isPrimary: true });
export const CREATED_AT = column('createdAt', 'varchar');

/** The row goes when its owner does. */
export function ownedBy(table: string, columnName: string, ownerTable: string): TableForeignKeyOptions {
  return {
    name: `${table}_${columnName}_fk`,
    columnNames: [columnName],
    referencedTableName: ownerTable,
    referencedColumnNames: ['id'],
    onDelete: 'CASCADE',
  };
}
