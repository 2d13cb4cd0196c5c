import { graphql, type ResultOf } from '../../api/graphql';

const HOURS = new Intl.NumberFormat('en', { maximumFractionDigits: 2 });

export const USAGE = graphql(`
  query Usage(
    $vhost: String
    $application: String
    $groupBy: String
    $period: String
    $from: String
    $to: String
    $cursor: String
    $limit: Int
  ) {
    usage(
      vhost: $vhost
      application: $application
      groupBy: $groupBy
      period: $period
      from: $from
      to: $to
      cursor: $cursor
      limit: $limit
    ) {
      items {
        period
        vhost
        vhostId
        application
        bytesIn
        bytesOut
        viewerSeconds
        peakConnections
      }
      nextCursor
    }
  }
`);

export type Usage = ResultOf<typeof USAGE>['usage']['items'][number];
export type Figures = Pick<Usage, 'bytesIn' | 'bytesOut' | 'viewerSeconds' | 'peakConnections'>;

/** Peaks come at different moments, so they don't add up: this gives the highest. */
export function totalOf(rows: readonly Figures[]): Figures {
  const total = { bytesIn: 0, bytesOut: 0, viewerSeconds: 0, peakConnections: 0 };
  for (const row of rows) {
    total.bytesIn += row.bytesIn;
    total.bytesOut += row.bytesOut;
    total.viewerSeconds += row.viewerSeconds;
    total.peakConnections = Math.max(total.peakConnections, row.peakConnections);
  }
  return total;
}

export function hours(value: number): string {
  return value > 0 && value < 0.005 ? '< 0.01' : HOURS.format(value);
}
