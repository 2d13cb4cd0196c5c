import type { Type } from '@nestjs/common';
import { ArgsType, ObjectType } from '@nestjs/graphql';
import { Problem } from '../http/problem.js';
import { FromQuery, Input, Output } from './fields.js';
import { IF_ANY, OPTIONAL } from './resource.js';

export const DEFAULT_PAGE_SIZE = 50;
const MAX_PAGE_SIZE = 500;

export interface Paging {
  limit?: number | null;
  cursor?: string | null;
}

/** The base of a class of arguments that has a filter's fields and a page's. */
export function Paged<Filter extends object>(filter: Type<Filter>): Type<Filter & Paging> {
  @ArgsType()
  class PagedFilter extends (filter as Type<object>) {
    @Input('int', `Items in a page. ${DEFAULT_PAGE_SIZE} when left out.`, { ...OPTIONAL, min: 1, max: MAX_PAGE_SIZE })
    @FromQuery()
    limit?: number | null;

    @Input(String, "The last page's `nextCursor`.", OPTIONAL)
    cursor?: string | null;
  }
  return PagedFilter as Type<Filter & Paging>;
}

@ArgsType()
class NoFilter {}

@ArgsType()
export class PageArgs extends Paged(NoFilter) {}

export interface Page<T> {
  readonly items: T[];
  readonly nextCursor: string | null;
}

/** The base of a page's class. */
export function PageOf<T>(item: Type<T>): Type<Page<T>> {
  @ObjectType({ isAbstract: true })
  class ItemPage {
    @Output([item], 'This page of the list.')
    items!: T[];

    @Output(String, 'Pass it as `cursor` for the next page. Null on the last.', IF_ANY)
    nextCursor!: string | null;
  }
  return ItemPage;
}

/** Lists are sorted by a unique key, and a cursor is the last key given, so that edits between pages skip nothing. */
export class PageWindow {
  /** Empty, which sorts before every key, on the first page. */
  readonly after: string;
  /** One more than a page: the extra row tells whether another page follows. */
  readonly take: number;

  constructor({ limit, cursor }: PageArgs) {
    this.take = (limit ?? DEFAULT_PAGE_SIZE) + 1;
    this.after = Buffer.from(cursor ?? '', 'base64url').toString();
    if (encode(this.after) !== (cursor ?? '')) throw Problem.invalid('cursor', 'must be a `nextCursor` from this list');
  }

  /** @param rows at most `take`, sorted, all after `after`. */
  page<Row, T>(rows: readonly Row[], keyOf: (row: Row) => string, present: (row: Row) => T): Page<T> {
    const shown = rows.slice(0, this.take - 1);
    const last = shown.at(-1);
    return {
      items: shown.map(present),
      nextCursor: last !== undefined && rows.length >= this.take ? encode(keyOf(last)) : null,
    };
  }

  /** For a list that is held in memory. */
  slice<T>(all: readonly T[], keyOf: (item: T) => string): Page<T> {
    const later = all.filter((item) => keyOf(item) > this.after).sort((a, b) => (keyOf(a) < keyOf(b) ? -1 : 1));
    return this.page(later, keyOf, (item) => item);
  }
}

function encode(key: string): string {
  return Buffer.from(key).toString('base64url');
}
