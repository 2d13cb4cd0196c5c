import { Bell } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS } from '../../api/cache';
import { useLocation } from '../../shell/location';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { EVENT_OPTIONS, EventBadge, EVENTS, subjectOf } from './event';

export default function EventsPage(): ReactNode {
  const vhost = useChosenVhost();
  const { type } = useLocation().parameters;
  return (
    <Page
      title="Events"
      description="What has happened in the last 30 days."
      actions={<Filter label="Kind" parameter="type" any="All" options={EVENT_OPTIONS} />}
    >
      <Card>
        <PagedTable
          label="Events"
          query={EVENTS}
          variables={{ vhost, type }}
          pageOf={(result) => result.events}
          keyOf={({ id }) => id}
          everyMs={SLOW_MS}
          columns={[
            { title: 'Event', kind: 'short', cell: (event) => <EventBadge type={event.type} /> },
            { title: 'Subject', cell: (event) => subjectOf(event, vhost) },
            { title: 'Details', cell: ({ message }) => message },
            { title: 'When', kind: 'short', cell: ({ occurredAt }) => <Time at={occurredAt} /> },
          ]}
          empty={
            <Empty icon={Bell} title="No events">
              Streams that start and stop, finished recordings, faults and limits are listed here.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
