import { Readable } from 'node:stream';
import { Injectable } from '@nestjs/common';
import { stringify } from 'csv-stringify/sync';
import type { Principal } from '../access/principal.js';
import { Database } from '../database/database.js';
import { Problem } from '../http/problem.js';
import { type Page, PageWindow } from '../schema/paging.js';
import { utc } from '../schema/resource.js';
import { vhostFilter } from '../vhosts/find-vhost.js';
import type { Usage, UsageFilter, UsagePageArgs } from './usage.dto.js';

/** How much of an ISO 8601 time names each period. */
const PERIOD_LENGTHS = { hour: 13, day: 10, month: 7 };
const START_OF_TIME = '0000-01-01T00:00:00.000Z';
const CSV_COLUMNS = [
  'period',
  'vhost',
  'vhostId',
  'application',
  'bytesIn',
  'bytesOut',
  'viewerSeconds',
  'peakConnections',
];
const CSV_PAGE_SIZE = 10_000;

type Row = Record<'key' | 'period' | 'vhost' | 'vhostId' | 'application', string> &
  Record<'bytesIn' | 'bytesOut' | 'viewerMs' | 'peak', number>;

@Injectable()
export class UsageService {
  constructor(private readonly database: Database) {}

  async list(caller: Principal, args: UsagePageArgs): Promise<Page<Usage>> {
    const window = new PageWindow(args);
    const conditions = await this.conditions(caller, args, window.after);
    const sums = 'SUM("bytesIn") AS "bytesIn", SUM("bytesOut") AS "bytesOut", SUM("viewerMs") AS "viewerMs"';
    const subject = '"vhostId", "applicationId"';
    const names = `${subject}, MAX(vhost) AS vhost, MAX(application) AS application`;
    // A node's runs follow each other, nodes run side by side, and hours follow each other: so max, sum, max.
    const ofNodes = `SELECT hour, ${names}, ${sums}, MAX("peakConnections") AS peak FROM usage
      WHERE ${conditions.sql.join(' AND ')} GROUP BY hour, ${subject}, node`;
    const ofHours = `SELECT SUBSTR(hour, 1, ${PERIOD_LENGTHS[args.period ?? 'hour']}) AS period, ${names}, ${sums}, SUM(peak) AS peak
      FROM (${ofNodes}) nodes GROUP BY hour, ${subject}`;
    const ofPeriods = `SELECT period || ' ' || MAX(vhost) || ' ' || MAX(application) || ' ' || "vhostId" || "applicationId" AS key,
      period, ${names}, ${sums}, MAX(peak) AS peak FROM (${ofHours}) hours GROUP BY period, ${subject}`;
    const rows = await this.database.reader
      .createQueryBuilder()
      .select('*')
      .from(`(${ofPeriods})`, 'periods')
      .where('key > :after', { ...conditions.values, after: window.after })
      .orderBy('key')
      .limit(window.take)
      .getRawMany<Row>();
    return window.page(rows, (row) => row.key, present);
  }

  /** Every row, read a page at a time as the client takes them. A bad filter fails before anything is sent. */
  async csv(caller: Principal, filter: UsageFilter): Promise<Readable> {
    const read = (cursor: string | null): Promise<Page<Usage>> =>
      this.list(caller, Object.assign({ limit: CSV_PAGE_SIZE, cursor }, filter));
    const first = await read(null);
    async function* lines(): AsyncGenerator<string> {
      for (
        let page: Page<Usage> | undefined = first;
        page;
        page = page.nextCursor === null ? undefined : await read(page.nextCursor)
      ) {
        const header = page === first;
        yield stringify(page.items, {
          columns: CSV_COLUMNS,
          header,
          quoted_string: true,
          escape_formulas: true,
          record_delimiter: 'windows',
        });
      }
    }
    return Readable.from(lines());
  }

  private async conditions(
    caller: Principal,
    filter: UsageFilter,
    after: string,
  ): Promise<{ sql: string[]; values: object }> {
    const { vhost, application, from, to, groupBy } = filter;
    if (application && groupBy === 'vhost') throw Problem.invalid('application', 'cannot be used with groupBy=vhost');
    // The operator may ask for a vhost that no longer exists. A tenant is held to its own.
    const { vhostId } = await vhostFilter(this.database.reader, caller, caller.vhostId === null ? null : vhost);
    const values = {
      vhostId,
      vhost,
      application,
      from: from && utc(from),
      to: to && utc(to),
      resume: after.split(' ')[0],
    };
    const sql = [
      `"applicationId" ${groupBy === 'vhost' ? '=' : '<>'} '' AND hour >= :resume`,
      vhostId && '"vhostId" = :vhostId',
      vhost && 'vhost = :vhost',
      application && 'application = :application',
      from && 'hour >= :from',
      to && 'hour < :to',
    ];
    return { sql: sql.flatMap((condition) => condition ?? []), values };
  }
}

function present({ period, vhost, vhostId, application, bytesIn, bytesOut, viewerMs, peak }: Row): Usage {
  return {
    period: period + START_OF_TIME.slice(period.length),
    vhost,
    vhostId,
    application: application || null,
    bytesIn,
    bytesOut,
    viewerSeconds: viewerMs / 1000,
    peakConnections: peak,
  };
}
