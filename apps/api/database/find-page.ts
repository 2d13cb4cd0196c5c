import {
  type EntityManager,
  type EntityTarget,
  type FindManyOptions,
  LessThan,
  MoreThan,
  type ObjectLiteral,
} from 'typeorm';
import { type Page, type PageArgs, PageWindow } from '../schema/paging.js';

/** Sorts after every id. */
const END = 'z';

interface PageQuery<Row> extends Pick<FindManyOptions<Row>, 'relations'> {
  /** A unique text column. */
  readonly key: keyof Row & string;
  readonly isNewestFirst?: boolean;
  readonly where?: object;
}

export async function findPage<Row extends ObjectLiteral, T>(
  manager: EntityManager,
  entity: EntityTarget<Row>,
  { key, isNewestFirst, where, relations }: PageQuery<NoInfer<Row>>,
  args: PageArgs,
  present: (row: Row) => T,
): Promise<Page<T>> {
  const window = new PageWindow(args);
  const rows = await manager.find(entity, {
    where: { ...where, [key]: isNewestFirst ? LessThan(window.after || END) : MoreThan(window.after) },
    order: { [key]: isNewestFirst ? 'DESC' : 'ASC' },
    take: window.take,
    relations,
  } as FindManyOptions<Row>);
  return window.page(rows, (row) => String(row[key]), present);
}
