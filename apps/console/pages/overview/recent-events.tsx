import { Bell } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useRead } from '../../api/cache';
import { useFeed } from '../../api/feed';
import { graphql } from '../../api/graphql';
import { href } from '../../shell/location';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { Table } from '../../ui/table';
import { Time } from '../../ui/time';
import { EVENT, EventBadge, EVENTS, type ServerEvent, subjectOf } from '../events/event';

const NEW_EVENTS = graphql(
  `
    subscription NewEvents($vhost: String) {
      events(vhost: $vhost) {
        ...EventFacts
      }
    }
  `,
  [EVENT],
);

const SHOWN = 6;
/** Fills in what came while the subscription was broken, or before it began. */
const CATCH_UP_MS = 15_000;

export function RecentEvents({ vhost }: { vhost: string | undefined }): ReactNode {
  const reading = useRead(EVENTS, { vhost, limit: SHOWN }, { everyMs: CATCH_UP_MS });
  const [heard, setHeard] = useState<readonly ServerEvent[]>([]);
  useFeed(NEW_EVENTS, { vhost }, ({ events }) => setHeard((earlier) => newest([events, ...earlier])));

  return (
    <Card title="Recent events" actions={<a href={href('/events', { vhost })}>All events</a>}>
      <Load from={reading}>
        {({ events }) => {
          const items = newest([...heard, ...events.items]);
          if (items.length === 0) return <Empty icon={Bell} title="No events yet" />;
          return (
            <Table
              label="Recent events"
              items={items}
              keyOf={({ id }) => id}
              columns={[
                { title: 'Event', kind: 'short', cell: ({ type }) => <EventBadge type={type} /> },
                { title: 'Subject', cell: (event) => <span title={event.message}>{subjectOf(event, vhost)}</span> },
                { title: 'When', kind: 'short', cell: ({ occurredAt }) => <Time at={occurredAt} /> },
              ]}
            />
          );
        }}
      </Load>
    </Card>
  );
}

/** Ids sort by time. */
function newest(events: readonly ServerEvent[]): ServerEvent[] {
  const unique = new Map(events.map((event) => [event.id, event]));
  return [...unique.values()].sort((a, b) => (a.id < b.id ? 1 : -1)).slice(0, SHOWN);
}
