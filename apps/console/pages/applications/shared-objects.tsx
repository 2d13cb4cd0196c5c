import { Boxes } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import type { Owner } from '../../api/names';
import { DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { bytes } from '../../ui/units';

export const SHARED_OBJECTS = graphql(`
  query SharedObjects($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    sharedObjects(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        node
        instance
        name
        isPersistent
        bytes
        clients
      }
      nextCursor
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteSharedObject($vhost: String!, $application: String!, $id: String!) {
    deleteSharedObject(vhost: $vhost, application: $application, id: $id)
  }
`);

export function SharedObjects(owner: Owner): ReactNode {
  return (
    <PagedTable
      label="Shared objects"
      query={SHARED_OBJECTS}
      variables={owner}
      pageOf={(result) => result.sharedObjects}
      keyOf={({ id }) => id}
      everyMs={SLOW_MS}
      columns={[
        { title: 'Name', cell: ({ name }) => <strong>{name}</strong> },
        { title: 'Instance', kind: 'short', cell: ({ instance }) => instance },
        { title: 'Node', kind: 'short', cell: ({ node }) => node },
        {
          title: 'Kind',
          kind: 'short',
          cell: ({ isPersistent }) => <Badge>{isPersistent ? 'Persistent' : 'Temporary'}</Badge>,
        },
        { title: 'Clients', kind: 'number', cell: ({ clients }) => clients },
        { title: 'Size', kind: 'number', cell: (object) => bytes(object.bytes) },
        {
          title: 'Actions',
          kind: 'actions',
          cell: ({ id, name }) => (
            <DeleteButton
              permission="stream:write"
              what={`the shared object ${name}`}
              consequence="All that it holds is lost. Clients that are using it go on with an empty one."
              run={() => write(DELETE, { ...owner, id })}
            />
          ),
        },
      ]}
      empty={
        <Empty icon={Boxes} title="No shared objects">
          RTMP clients and modules make them as they need them.
        </Empty>
      }
    />
  );
}
