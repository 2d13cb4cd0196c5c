import type { ReactNode } from 'react';
import { LIVE_MS, useRead } from '../../api/cache';
import { href } from '../../shell/location';
import { useCan, useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Chart } from '../../ui/chart';
import { Stats } from '../../ui/facts';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { bitRate, count } from '../../ui/units';
import { NoStreams } from '../streams/no-streams';
import { STREAMS } from '../streams/stream';
import { StreamTiles } from '../streams/stream-tiles';
import { NodeSummary } from './node-summary';
import { RecentEvents } from './recent-events';
import { type Counts, useTraffic } from './use-traffic';

const SHOWN_STREAMS = 4;
const PROTOCOLS = {
  hls: 'HLS',
  dash: 'DASH',
  smooth: 'Smooth',
  hds: 'HDS',
  rtmp: 'RTMP',
  rtsp: 'RTSP',
  flv: 'FLV',
  download: 'download',
  push: 'push',
};

export default function OverviewPage(): ReactNode {
  const vhost = useChosenVhost();
  const { counts, samples, isBroken } = useTraffic(vhost);
  const streams = useRead(STREAMS, { vhost, limit: SHOWN_STREAMS }, { everyMs: LIVE_MS });
  const seconds = samples.map((each) => each.seconds);
  const figure = (text: (known: Counts) => string): string => (counts && !isBroken ? text(counts) : '–');

  return (
    <Page title="Overview" description={vhost ?? 'The whole server'}>
      {isBroken && <Notice tone="warn">The live figures have stopped coming. Trying again…</Notice>}
      <Stats
        items={[
          {
            name: 'Viewers',
            value: figure(({ viewers }) => count(viewers.total)),
            note: (counts && byProtocol(counts)) ?? 'Now',
          },
          { name: 'Publishers', value: figure(({ publishers }) => count(publishers)), note: 'Sending now' },
          { name: 'Outgoing', value: figure((known) => bitRate(known.bytesOutPerSecond * 8)), note: 'To viewers' },
          { name: 'Incoming', value: figure((known) => bitRate(known.bytesInPerSecond * 8)), note: 'From publishers' },
        ]}
      />
      <div className="columns">
        <Card title="Viewers">
          <Chart
            label="Viewers in the last 15 minutes"
            names={['Viewers']}
            format={(value) => count(value)}
            seconds={seconds}
            values={[samples.map(({ viewers }) => viewers)]}
          />
        </Card>
        <Card title="Bandwidth">
          <Chart
            label="Bandwidth in the last 15 minutes"
            names={['Outgoing', 'Incoming']}
            format={bitRate}
            emptyTop={1e6}
            seconds={seconds}
            values={[
              samples.map((each) => each.bytesOutPerSecond * 8),
              samples.map((each) => each.bytesInPerSecond * 8),
            ]}
          />
        </Card>
      </div>
      <Card title="Live now" actions={<a href={href('/streams', { vhost })}>All streams</a>}>
        <Load from={streams}>
          {({ streams: { items } }) => (items.length > 0 ? <StreamTiles streams={items} /> : <NoStreams />)}
        </Load>
      </Card>
      <div className="columns">
        <RecentEvents vhost={vhost} />
        {useCan('node:read') && <NodeSummary />}
      </div>
    </Page>
  );
}

/** The three with the most. */
function byProtocol({ viewers }: Counts): string | undefined {
  const shares = Object.entries(PROTOCOLS).map(([protocol, name]) => ({
    name,
    total: viewers[protocol as keyof typeof PROTOCOLS],
  }));
  const largest = shares
    .filter(({ total }) => total > 0)
    .sort((a, b) => b.total - a.total)
    .slice(0, 3);
  return largest.length > 0 ? largest.map(({ name, total }) => `${count(total)} ${name}`).join(' · ') : undefined;
}
