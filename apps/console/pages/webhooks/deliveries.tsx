import { Send } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { StateBadge } from '../../ui/badge';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { count } from '../../ui/units';
import { EventBadge } from '../events/event';

const DELIVERIES = graphql(`
  query Deliveries($id: String!, $cursor: String, $limit: Int) {
    webhookDeliveries(id: $id, cursor: $cursor, limit: $limit) {
      items {
        id
        state
        nextAttemptAt
        event {
          type
          message
        }
        attempts {
          at
          status
          error
        }
      }
      nextCursor
    }
  }
`);

type Attempt = ResultOf<typeof DELIVERIES>['webhookDeliveries']['items'][number]['attempts'][number];

const TONES = { delivered: 'good', pending: 'warn', failed: 'bad' } as const;

export function Deliveries({ id }: { id: string }): ReactNode {
  return (
    <PagedTable
      label="Deliveries"
      query={DELIVERIES}
      variables={{ id }}
      pageOf={(result) => result.webhookDeliveries}
      pageSize={10}
      keyOf={(delivery) => delivery.id}
      everyMs={SLOW_MS}
      columns={[
        {
          title: 'Event',
          cell: ({ event }) => (
            <>
              <EventBadge type={event.type} />
              <small>{event.message}</small>
            </>
          ),
        },
        {
          title: 'State',
          cell: ({ state, nextAttemptAt }) => (
            <>
              <StateBadge state={state} tones={TONES} />
              {nextAttemptAt !== null && (
                <small>
                  Next try <Time at={nextAttemptAt} />
                </small>
              )}
            </>
          ),
        },
        { title: 'Attempts', cell: ({ attempts }) => <Attempts attempts={attempts} /> },
      ]}
      empty={
        <Empty icon={Send} title="Nothing has been sent">
          Each event is listed here with your server’s answer. One that fails is tried again for about a day.
        </Empty>
      }
    />
  );
}

/** The last, with the others folded away. */
function Attempts({ attempts }: { attempts: readonly Attempt[] }): ReactNode {
  const [last, ...earlier] = attempts.toReversed().map(({ at, status, error }, index) => (
    <div key={index}>
      {status === null ? error : `Answered ${status}`}
      <small>
        <Time at={at} />
      </small>
    </div>
  ));
  return (
    <>
      {last}
      {earlier.length > 0 && (
        <details>
          <summary>{count(earlier.length, 'earlier attempt')}</summary>
          {earlier}
        </details>
      )}
    </>
  );
}
