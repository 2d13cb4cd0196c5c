import type { ReactNode } from 'react';
import { Card } from '../../ui/card';
import { Chart } from '../../ui/chart';
import { Stats } from '../../ui/facts';
import { bytes, count } from '../../ui/units';
import { nameOfPeriod, PERIOD_SECONDS, type Range } from './ranges';
import { hours, totalOf, type Usage } from './usage';

export function UsageCharts({ range, rows }: { range: Range; rows: readonly Usage[] }): ReactNode {
  const { period, startsMs } = range;
  const byPeriod = new Map(startsMs.map((startMs) => [startMs, totalOf([])]));
  for (const row of rows) {
    const startMs = Date.parse(row.period);
    byPeriod.set(startMs, totalOf([byPeriod.get(startMs) ?? totalOf([]), row]));
  }
  const periods = [...byPeriod.values()];
  const total = totalOf(periods);
  const isOfSeveral = new Set(rows.map(({ vhostId }) => vhostId)).size > 1;
  const peakNote = isOfSeveral ? 'Of the busiest vhost, not of all together' : 'Viewers and publishers at once';
  const shared = {
    seconds: startsMs.map((startMs) => startMs / 1000),
    bars: {
      periodSeconds: PERIOD_SECONDS[period],
      nameOf: (seconds: number): string => nameOfPeriod(period, seconds * 1000),
    },
  };
  return (
    <>
      <Stats
        items={[
          { name: 'Sent', value: bytes(total.bytesOut), note: 'To viewers' },
          { name: 'Received', value: bytes(total.bytesIn), note: 'From publishers' },
          { name: 'Viewer-hours', value: hours(total.viewerSeconds / 3600), note: 'All viewers’ time together' },
          { name: 'Peak connections', value: count(total.peakConnections), note: peakNote },
        ]}
      />
      <Card title="Traffic">
        <Chart
          {...shared}
          label={`Traffic by the ${period}`}
          names={['Sent', 'Received']}
          format={bytes}
          emptyTop={1e9}
          values={[periods.map(({ bytesOut }) => bytesOut), periods.map(({ bytesIn }) => bytesIn)]}
        />
      </Card>
      <div className="columns">
        <Card title="Viewer-hours">
          <Chart
            {...shared}
            label={`Viewer-hours by the ${period}`}
            names={['Hours']}
            format={hours}
            values={[periods.map(({ viewerSeconds }) => viewerSeconds / 3600)]}
          />
        </Card>
        <Card title="Peak connections">
          <Chart
            {...shared}
            label={`Peak connections by the ${period}`}
            names={[isOfSeveral ? 'Busiest vhost' : 'Connections']}
            format={(value) => count(value)}
            values={[periods.map(({ peakConnections }) => peakConnections)]}
          />
        </Card>
      </div>
    </>
  );
}
