import { Unplug, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { useCan } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { bytes } from '../../ui/units';
import type { StreamPlace } from './stream';

const CONNECTIONS = graphql(`
  query Connections(
    $vhost: String
    $application: String
    $instance: String
    $stream: String
    $cursor: String
    $limit: Int
  ) {
    connections(
      vhost: $vhost
      application: $application
      instance: $instance
      stream: $stream
      cursor: $cursor
      limit: $limit
    ) {
      items {
        id
        vhost
        application
        stream
        role
        protocol
        transport
        remoteAddress
        userAgent
        referrer
        startedAt
        bytesIn
        bytesOut
      }
      nextCursor
    }
  }
`);

const DISCONNECT = graphql(`
  mutation Disconnect($id: String!) {
    disconnect(id: $id)
  }
`);

type Connection = ResultOf<typeof CONNECTIONS>['connections']['items'][number];

const MAX_SHOWN_CHARACTERS = 140;

export function Connections({ scope }: { scope: Partial<StreamPlace> }): ReactNode {
  const mayDisconnect = useCan('stream:write');
  return (
    <Card title={scope.stream === undefined ? undefined : 'Viewers and publisher'}>
      <PagedTable
        label="Connections"
        query={CONNECTIONS}
        variables={scope}
        pageOf={(result) => result.connections}
        keyOf={({ id }) => id}
        everyMs={LIVE_MS}
        columns={[
          {
            title: 'Address',
            kind: 'short',
            cell: ({ remoteAddress, role }) => (
              <span className="row">
                {remoteAddress}
                {role === 'publisher' && <Badge tone="info">Publisher</Badge>}
              </span>
            ),
          },
          scope.stream === undefined && {
            title: 'Stream',
            cell: ({ vhost, application, stream }) => (
              <>
                {stream}
                <small>{scope.vhost === undefined ? `${vhost} / ${application}` : application}</small>
              </>
            ),
          },
          {
            title: 'Protocol',
            kind: 'short',
            cell: ({ protocol, transport }) =>
              transport?.toUpperCase() ?? (protocol.length > 4 ? protocol : protocol.toUpperCase()),
          },
          {
            title: 'Client',
            cell: ({ userAgent, referrer }) => (
              <>
                <span title={userAgent}>{shortened(userAgent) || '–'}</span>
                {referrer !== '' && <small title={referrer}>on {shortened(referrer)}</small>}
              </>
            ),
          },
          { title: 'Since', kind: 'short', cell: ({ startedAt }) => <Time at={startedAt} /> },
          { title: 'Data', kind: 'number', cell: ({ bytesIn, bytesOut }) => bytes(bytesIn + bytesOut) },
          mayDisconnect && { title: 'Actions', kind: 'actions', cell: (each) => <Disconnect connection={each} /> },
        ]}
        empty={<Empty icon={Users} title="Nobody is connected" />}
      />
    </Card>
  );
}

function shortened(text: string): string {
  return text.length > MAX_SHOWN_CHARACTERS ? `${text.slice(0, MAX_SHOWN_CHARACTERS)}…` : text;
}

function Disconnect({ connection: { id, role, remoteAddress } }: { connection: Connection }): ReactNode {
  const body =
    role === 'publisher'
      ? 'The stream stops for all its viewers. Most encoders come back by themselves: change the key to keep one out.'
      : 'Playback stops. The viewer can start again, unless the application’s access rules forbid it.';
  return (
    <ActionButton
      look="quiet"
      icon={Unplug}
      label={`Disconnect the ${role} at ${remoteAddress}`}
      question={{ title: `Disconnect the ${role} at ${remoteAddress}?`, body, verb: 'Disconnect' }}
      run={() => write(DISCONNECT, { id })}
      done="Disconnected."
    />
  );
}
