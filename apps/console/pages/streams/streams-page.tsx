import type { ReactNode } from 'react';
import { LIVE_MS } from '../../api/cache';
import { useLocation } from '../../shell/location';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Page } from '../../ui/page';
import { Paged } from '../../ui/paged';
import { Tabs } from '../../ui/tabs';
import { ApplicationFilter } from '../content/application-choice';
import { Connections } from './connections';
import { NoStreams } from './no-streams';
import { STREAMS } from './stream';
import { StreamTiles } from './stream-tiles';

const TILES = 12;

export default function StreamsPage(): ReactNode {
  const vhost = useChosenVhost();
  const { application } = useLocation().parameters;
  const streams = (
    <Paged
      label="streams"
      query={STREAMS}
      variables={{ vhost, application }}
      pageOf={(result) => result.streams}
      pageSize={TILES}
      everyMs={LIVE_MS}
      empty={
        <Card>
          <NoStreams />
        </Card>
      }
    >
      {(items) => <StreamTiles streams={items} />}
    </Paged>
  );
  return (
    <Page
      title="Streams"
      description="What is live now, and who is connected."
      actions={vhost !== undefined && <ApplicationFilter vhost={vhost} />}
    >
      <Tabs
        tabs={[
          { id: 'live', title: 'Live streams', content: streams },
          { id: 'connections', title: 'Connections', content: <Connections scope={{ vhost, application }} /> },
        ]}
      />
    </Page>
  );
}
