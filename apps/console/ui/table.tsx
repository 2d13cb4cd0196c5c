import type { ReactNode } from 'react';

export interface Column<Item> {
  readonly title: string;
  readonly cell: (item: Item) => ReactNode;
  /** `number` is set to the right, `short` never wraps, and `actions` holds buttons under no heading. */
  readonly kind?: 'number' | 'short' | 'actions';
}

export interface TableProps<Item> {
  /** For screen readers. */
  readonly label: string;
  /** One that is false is left out. */
  readonly columns: readonly (Column<Item> | false)[];
  readonly items: readonly Item[];
  readonly keyOf: (item: Item) => string;
}

/** At a phone's width each row becomes a block, in which every cell has its column's title. */
export function Table<Item>({ label, columns, items, keyOf }: TableProps<Item>): ReactNode {
  const shown = columns.filter((column) => column !== false);
  return (
    <div className="table">
      <table aria-label={label}>
        <thead>
          <tr>
            {shown.map(({ title, kind }) => (
              <th key={title} scope="col" className={kind}>
                <span className={kind === 'actions' ? 'unseen' : undefined}>{title}</span>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {items.map((item) => (
            <tr key={keyOf(item)}>
              {shown.map(({ title, kind, cell }) => (
                <td key={title} className={kind} data-title={title}>
                  <div>{cell(item)}</div>
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
