import { Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { href } from '../../shell/location';
import { useIsOperator } from '../../shell/session';
import { StateBadge, type Tone } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { count } from '../../ui/units';
import { streamHref } from '../streams/stream';
import { ENCODERS } from './encode-fields';

const TONES: Readonly<Record<string, Tone>> = {
  starting: 'info',
  running: 'good',
  behind: 'warn',
  restarting: 'warn',
  refused: 'bad',
};

const TRANSCODES = graphql(`
  query LiveTranscodes($vhost: String!, $cursor: String, $limit: Int) {
    transcodes(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        application
        instance
        stream
        node
        template
        state
        problem
        lagMs
        restarts
        skippedFrames
        renditions {
          name
          encoder
        }
      }
      nextCursor
    }
  }
`);

export function LiveTranscodes({ vhost }: { vhost: string }): ReactNode {
  const isOperator = useIsOperator();
  return (
    <Card title="Being transcoded now">
      <PagedTable
        label="Live transcodes"
        query={TRANSCODES}
        variables={{ vhost }}
        pageOf={(result) => result.transcodes}
        keyOf={({ application, instance, stream, node }) => [application, instance, stream, node].join('/')}
        everyMs={LIVE_MS}
        columns={[
          {
            title: 'Stream',
            cell: ({ application, instance, stream }) => (
              <>
                <a href={streamHref({ vhost, application, instance, stream })}>{stream}</a>
                <small>{application}</small>
              </>
            ),
          },
          { title: 'Template', cell: ({ template: name }) => <a href={href('/template', { vhost, name })}>{name}</a> },
          {
            title: 'Renditions',
            cell: ({ renditions }) => (
              <>
                {renditions.map(({ name }) => name).join(', ')}
                <small>
                  {[...new Set(renditions.flatMap(({ encoder }) => ENCODERS[encoder ?? ''] ?? []))].join(', ')}
                </small>
              </>
            ),
          },
          {
            title: 'State',
            cell: ({ state, problem, restarts, skippedFrames }) => (
              <>
                <StateBadge state={state} tones={TONES} />
                {problem !== null && <small>{problem}</small>}
                {restarts > 0 && <small>{count(restarts, 'restart')}</small>}
                {skippedFrames > 0 && <small>{count(skippedFrames, 'frame')} skipped to catch up</small>}
              </>
            ),
          },
          { title: 'Lag', kind: 'number', cell: ({ lagMs }) => `${(lagMs / 1000).toFixed(1)} s` },
          isOperator && { title: 'Node', cell: ({ node }) => node },
        ]}
        empty={
          <Empty icon={Radio} title="No live stream is being transcoded">
            Give a live application a template, and each of its streams gets the renditions.
          </Empty>
        }
      />
    </Card>
  );
}
