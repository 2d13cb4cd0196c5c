import type { TableColumnOptions, TableForeignKeyOptions, TableIndexOptions } from 'typeorm';

/**
 * Columns by name and type, with `?` for one that may be null. The first is the primary key. Use only types that SQLite
 * and PostgreSQL share: times are ISO 8601 text, which sorts the same in both.
 */
export function columns(types: Record<string, string>): TableColumnOptions[] {
  return Object.entries(types).map(([name, type], index) => ({
    name,
    type: type.replace('?', ''),
    isNullable: type.endsWith('?'),
    isPrimary: index === 0,
  }));
}

export function index(name: string, ...columnNames: string[]): TableIndexOptions {
  return { name, columnNames };
}

export function unique(name: string, ...columnNames: string[]): TableIndexOptions {
  return { name, columnNames, isUnique: true };
}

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
