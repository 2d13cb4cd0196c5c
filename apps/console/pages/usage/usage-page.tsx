import { ChartColumn, Download } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { useReadAll } from '../../api/cache';
import { fetchFile } from '../../api/client';
import { optionsOf } from '../../forms/field';
import { useLocation } from '../../shell/location';
import { useChosenVhost } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { Load } from '../../ui/load';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { saveFile } from '../../ui/save-file';
import { bytes, count } from '../../ui/units';
import { ApplicationFilter } from '../content/application-choice';
import { nameOfPeriod, type Period, RANGE_OPTIONS, rangeOf } from './ranges';
import { hours, USAGE } from './usage';
import { UsageCharts } from './usage-charts';

/** How soon a page that was left open moves on to a new hour. */
const CLOCK_MS = 60_000;
const GROUPINGS = optionsOf({ application: 'Each application', vhost: 'Each vhost' });
const PERIOD_TITLES = { hour: 'Hour (UTC)', day: 'Day (UTC)', month: 'Month (UTC)' };

interface Criteria {
  readonly vhost: string | undefined;
  readonly application: string | undefined;
  readonly groupBy: string;
  readonly period: Period;
  readonly from: string;
  readonly to: string;
}

export default function UsagePage(): ReactNode {
  const vhost = useChosenVhost();
  const { parameters } = useLocation();
  const range = rangeOf(parameters.range, useNow());
  const { period, from, to } = range;
  const application = vhost && parameters.application;
  const scope = { vhost, application, period, from, to };
  // A vhost's own rows have its true peak, which can't be had from its applications'.
  const totals = useReadAll(USAGE, { ...scope, groupBy: application ? 'application' : 'vhost' }, ({ usage }) => usage);
  const groupBy = parameters.by === 'vhost' && !application ? 'vhost' : 'application';
  return (
    <Page
      title="Usage"
      description="Traffic and viewing. Hours, days and months are in UTC."
      actions={
        <>
          {vhost !== undefined && <ApplicationFilter vhost={vhost} />}
          <Filter label="Range" parameter="range" value={range.id} options={RANGE_OPTIONS} />
        </>
      }
    >
      <Load from={totals}>{(rows) => rows.length > 0 && <UsageCharts range={range} rows={rows} />}</Load>
      <Details filter={{ ...scope, groupBy }} />
    </Page>
  );
}

function useNow(): number {
  const [nowMs, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), CLOCK_MS);
    return (): void => clearInterval(timer);
  }, []);
  return nowMs;
}

function Details({ filter }: { filter: Criteria }): ReactNode {
  const { vhost, application, groupBy, period } = filter;
  return (
    <Card
      title="Details"
      actions={
        <>
          {!application && <Filter label="Rows for" parameter="by" value={groupBy} options={GROUPINGS} />}
          <ActionButton icon={Download} run={() => exportCsv(filter)}>
            Export CSV
          </ActionButton>
        </>
      }
    >
      <PagedTable
        label="Usage"
        query={USAGE}
        variables={{ ...filter }}
        pageOf={({ usage }) => usage}
        // An application that was deleted and made again has two rows with the same names.
        keyOf={(row) => JSON.stringify(row)}
        columns={[
          { title: PERIOD_TITLES[period], kind: 'short', cell: (row) => nameOfPeriod(period, Date.parse(row.period)) },
          (vhost === undefined || groupBy === 'vhost') && { title: 'Vhost', cell: (row) => row.vhost },
          groupBy === 'application' && { title: 'Application', cell: (row) => row.application },
          { title: 'Sent', kind: 'number', cell: ({ bytesOut }) => bytes(bytesOut) },
          { title: 'Received', kind: 'number', cell: ({ bytesIn }) => bytes(bytesIn) },
          { title: 'Viewer-hours', kind: 'number', cell: ({ viewerSeconds }) => hours(viewerSeconds / 3600) },
          { title: 'Peak', kind: 'number', cell: ({ peakConnections }) => count(peakConnections) },
        ]}
        empty={
          <Empty icon={ChartColumn} title="No usage in this range">
            It is counted whenever someone publishes or watches.
          </Empty>
        }
      />
    </Card>
  );
}

/** The table's rows, of all its pages. */
async function exportCsv(filter: Criteria): Promise<void> {
  const { vhost, application, from, to } = filter;
  const given = Object.entries(filter).filter((entry): entry is [string, string] => Boolean(entry[1]));
  const lastDay = new Date(Date.parse(to) - 1).toISOString().slice(0, 10);
  const name = ['usage', vhost, application, from.slice(0, 10), 'to', lastDay].filter(Boolean).join('-');
  saveFile(await fetchFile(`api/v1/usage.csv?${new URLSearchParams(given).toString()}`), `${name}.csv`);
}
