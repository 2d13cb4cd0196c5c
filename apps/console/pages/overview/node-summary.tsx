import { Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, useReadAll } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { href } from '../../shell/location';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { Table } from '../../ui/table';
import { bytes, count } from '../../ui/units';
import { NodeHealth } from '../nodes/node-health';

const NODES = graphql(`
  query NodeSummary($cursor: String, $limit: Int) {
    nodes(cursor: $cursor, limit: $limit) {
      items {
        name
        health
        isDraining
        problems
        load {
          connections
          eventLoopUse
          memoryBytes
        }
      }
      nextCursor
    }
  }
`);

const SHOWN = 6;

/** Those in trouble come first, and then the busiest. */
export function NodeSummary(): ReactNode {
  const reading = useReadAll(NODES, {}, (result) => result.nodes, { everyMs: SLOW_MS });
  const healthy = reading.data?.filter(({ health }) => health === 'healthy').length ?? 0;
  return (
    <Card
      title="Node health"
      description={reading.data && reading.data.length > 1 && `${healthy} of ${reading.data.length} are healthy.`}
      actions={<a href={href('/nodes')}>All nodes</a>}
    >
      <Load from={reading}>
        {(nodes) => {
          if (nodes.length === 0) return <Empty icon={Server} title="No media node is enrolled" />;
          const urgency = ({ health, load }: (typeof nodes)[number]): number =>
            health === 'healthy' ? (load?.eventLoopUse ?? 0) : 2;
          return (
            <Table
              label="Nodes"
              items={nodes.toSorted((a, b) => urgency(b) - urgency(a)).slice(0, SHOWN)}
              keyOf={({ name }) => name}
              columns={[
                {
                  title: 'Node',
                  cell: ({ name, problems }) => (
                    <>
                      {name}
                      <small>{problems[0]}</small>
                    </>
                  ),
                },
                { title: 'Health', kind: 'short', cell: (node) => <NodeHealth node={node} /> },
                { title: 'Clients', kind: 'number', cell: ({ load }) => load && count(load.connections) },
                {
                  title: 'Busy',
                  kind: 'number',
                  cell: ({ load }) => load && `${Math.round(load.eventLoopUse * 100)}%`,
                },
                { title: 'Memory', kind: 'number', cell: ({ load }) => load && bytes(load.memoryBytes) },
              ]}
            />
          );
        }}
      </Load>
    </Card>
  );
}
