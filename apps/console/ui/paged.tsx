import { ChevronLeft, ChevronRight } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Page, type PageVariables, useRead } from '../api/cache';
import type { Document } from '../api/graphql';
import { Button } from './button';
import { Load } from './load';
import { Table, type TableProps } from './table';

const PAGE_SIZE = 25;

interface Source<Result, Variables, Item> {
  /** What the list is of, for screen readers. */
  readonly label: string;
  /** It takes `$cursor` and `$limit`. */
  readonly query: Document<Result, Variables>;
  readonly variables: NoInfer<Variables>;
  readonly pageOf: (result: Result) => Page<Item>;
  readonly pageSize?: number;
  readonly everyMs?: number;
  readonly empty: ReactNode;
}

type PagedProps<Result, Variables, Item> = Source<Result, Variables, Item> & {
  readonly children: (items: Item[]) => ReactNode;
};

interface PagedTableProps<Result, Variables, Item>
  extends Source<Result, Variables, Item>, Omit<TableProps<Item>, 'items'> {}

/** One page of a list, with its states and the buttons to the others. Other variables start again at the first page. */
export function Paged<Result, Variables extends PageVariables, Item>(
  props: PagedProps<Result, Variables, Item>,
): ReactNode {
  return <Pages key={JSON.stringify(props.variables)} {...props} />;
}

export function PagedTable<Result, Variables extends PageVariables, Item>({
  columns,
  keyOf,
  ...source
}: PagedTableProps<Result, Variables, Item>): ReactNode {
  return (
    <Paged {...source}>{(items) => <Table label={source.label} columns={columns} keyOf={keyOf} items={items} />}</Paged>
  );
}

function Pages<Result, Variables extends PageVariables, Item>(props: PagedProps<Result, Variables, Item>): ReactNode {
  const { label, query, variables, pageOf, pageSize = PAGE_SIZE, everyMs, empty, children } = props;
  const [cursors, setCursors] = useState<readonly string[]>([]);
  const reading = useRead(query, { ...variables, cursor: cursors.at(-1), limit: pageSize }, { everyMs });
  const page = reading.data === undefined ? undefined : pageOf(reading.data);
  const next = page?.nextCursor;
  // Its last item has gone.
  if (page?.items.length === 0 && !next && cursors.length > 0) setCursors(cursors.slice(0, -1));

  return (
    <>
      <Load from={reading}>{() => (page?.items.length ? children(page.items) : empty)}</Load>
      {(cursors.length > 0 || next) && (
        <nav className="pager" aria-label={`Pages of ${label}`}>
          <Button
            icon={ChevronLeft}
            aria-disabled={cursors.length === 0}
            onClick={() => setCursors(cursors.slice(0, -1))}
          >
            Previous
          </Button>
          <span aria-live="polite">Page {cursors.length + 1}</span>
          <Button
            icon={ChevronRight}
            aria-disabled={!next}
            onClick={() => setCursors(next ? [...cursors, next] : cursors)}
          >
            Next
          </Button>
        </nav>
      )}
    </>
  );
}
