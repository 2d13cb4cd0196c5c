import { Server } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import type { Column } from '../../ui/table';
import { bitRate, bytes, count } from '../../ui/units';
import { EnrolButton, NodeActions } from './node-actions';
import { NodeHealth } from './node-health';
import { NodeTranscoders } from './node-transcoders';

const NODES = graphql(`
  query Nodes($cursor: String, $limit: Int) {
    nodes(cursor: $cursor, limit: $limit) {
      items {
        name
        version
        health
        isDraining
        problems
        publicAddress
        vhosts
        load {
          connections
          bytesOutPerSecond
          cores
          eventLoopUse
          memoryBytes
          workers
        }
      }
      nextCursor
    }
  }
`);

const COLUMNS: Column<ResultOf<typeof NODES>['nodes']['items'][number]>[] = [
  {
    title: 'Name',
    cell: ({ name, publicAddress }) => (
      <>
        <strong>{name}</strong>
        <small>{publicAddress}</small>
      </>
    ),
  },
  {
    title: 'Health',
    cell: (node) => (
      <>
        <NodeHealth node={node} />
        {node.problems.map((problem, at) => (
          <small key={at}>{problem}</small>
        ))}
      </>
    ),
  },
  { title: 'Vhosts', cell: ({ vhosts }) => (vhosts === null ? 'All' : vhosts.join(', ') || 'None') },
  { title: 'Connections', kind: 'number', cell: ({ load }) => load && count(load.connections) },
  { title: 'Bandwidth', kind: 'number', cell: ({ load }) => load && bitRate(load.bytesOutPerSecond * 8) },
  {
    title: 'Busy',
    kind: 'number',
    cell: ({ load }) =>
      load && (
        <>
          {count(load.eventLoopUse * 100)}%
          <small>
            {load.cores.toFixed(2)} cores, {count(load.workers, 'worker')}
          </small>
        </>
      ),
  },
  { title: 'Memory', kind: 'number', cell: ({ load }) => load && bytes(load.memoryBytes) },
  { title: 'Actions', kind: 'actions', cell: (node) => <NodeActions node={node} /> },
];

export default function NodesPage(): ReactNode {
  return (
    <Page
      title="Nodes"
      description="The machines that move the video. Viewers fall behind on one that is 100% busy."
      actions={<EnrolButton />}
    >
      <Card>
        <PagedTable
          label="Nodes"
          query={NODES}
          variables={{}}
          pageOf={(result) => result.nodes}
          keyOf={({ name }) => name}
          everyMs={LIVE_MS}
          columns={COLUMNS}
          empty={
            <Empty icon={Server} title="No nodes">
              Nothing can be streamed until a node is enrolled and running.
            </Empty>
          }
        />
      </Card>
      <NodeTranscoders />
    </Page>
  );
}
