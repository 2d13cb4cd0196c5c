import { Cctv, Pencil, Plus, RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import type { Owner } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { useCan } from '../../shell/session';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { streamLabel } from '../streams/stream';
import { useNodeNames } from './node-names';
import { StartButton, stateColumns, StopButton, streamColumn } from './relay';
import { newSourceFields, sourceFields } from './source-fields';

const SOURCES = graphql(`
  query Sources($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    sources(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        version
        stream
        instance
        url
        isFile
        transport
        node
        isStarted
        state
        bitsPerSecond
        lastError
        lastErrorAt
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateSource($vhost: String!, $application: String!, $input: CreateSourceInput!) {
    createSource(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateSource(
    $vhost: String!
    $application: String!
    $id: String!
    $input: UpdateSourceInput!
    $version: Int
  ) {
    updateSource(vhost: $vhost, application: $application, id: $id, input: $input, version: $version) {
      id
    }
  }
`);

const START = graphql(`
  mutation StartSource($vhost: String!, $application: String!, $id: String!) {
    startSource(vhost: $vhost, application: $application, id: $id) {
      id
    }
  }
`);

const STOP = graphql(`
  mutation StopSource($vhost: String!, $application: String!, $id: String!) {
    stopSource(vhost: $vhost, application: $application, id: $id) {
      id
    }
  }
`);

const RESET = graphql(`
  mutation ResetSource($vhost: String!, $application: String!, $id: String!) {
    resetSource(vhost: $vhost, application: $application, id: $id) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteSource($vhost: String!, $application: String!, $id: String!) {
    deleteSource(vhost: $vhost, application: $application, id: $id)
  }
`);

type Source = ResultOf<typeof SOURCES>['sources']['items'][number];

export function Sources({ pullsOnDemand, ...owner }: Owner & { pullsOnDemand: boolean }): ReactNode {
  const nodes = useNodeNames();
  const mayWrite = useCan('relay:write');
  return (
    <Card
      title="Sources"
      actions={
        <FormButton
          permission="relay:write"
          icon={Plus}
          title="Add source"
          form={{
            fields: newSourceFields(nodes, pullsOnDemand),
            defaults: { transport: 'tcp', isStarted: !pullsOnDemand },
            verb: 'Add',
            submit: (input) => write(CREATE, { ...owner, input }),
          }}
        >
          Add source
        </FormButton>
      }
    >
      <PagedTable
        label="Sources"
        query={SOURCES}
        variables={owner}
        pageOf={(result) => result.sources}
        keyOf={({ id }) => id}
        everyMs={LIVE_MS}
        columns={[
          streamColumn(owner),
          { title: 'From', cell: ({ url, isFile }) => url ?? (isFile ? 'Its file' : 'An alias or a module') },
          ...stateColumns(({ isStarted }) => (isStarted ? 'Idle' : pullsOnDemand ? 'Waiting for a viewer' : 'Stopped')),
          mayWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (source) => <Actions owner={owner} source={source} nodes={nodes} />,
          },
        ]}
        empty={
          <Empty icon={Cctv} title="No sources">
            A source pulls a stream from a camera, a radio station or another server.
          </Empty>
        }
      />
    </Card>
  );
}

function Actions({ owner, source, nodes }: { owner: Owner; source: Source; nodes: readonly string[] }): ReactNode {
  const { id, isStarted, isFile, state, version } = source;
  const one = { ...owner, id };
  const what = `the source ${streamLabel(source)}`;
  // The others are there only while a viewer has them pulled, by a file, an alias or a module.
  const isStored = version > 0;
  return (
    <>
      {!isStarted && (isStored || isFile) && <StartButton what={what} run={() => write(START, one)} />}
      {(isStarted || state !== 'idle') && (
        <>
          <StopButton what={what} consequence="Its viewers lose the stream." run={() => write(STOP, one)} />
          <ActionButton
            look="quiet"
            icon={RotateCw}
            label={`Reconnect ${what}`}
            question={{
              title: `Reconnect ${what}?`,
              body: 'The stream is interrupted for a moment.',
              verb: 'Reconnect',
            }}
            run={() => write(RESET, one)}
          />
        </>
      )}
      {isStored && (
        <>
          <FormButton
            permission="relay:write"
            look="quiet"
            icon={Pencil}
            label={`Edit ${what}`}
            title={`Edit ${what}`}
            form={{
              fields: sourceFields(nodes),
              edits: { ...source, ...(isFile && { url: null }) },
              done: 'Saved.',
              submit: (input, since) => write(UPDATE, { ...one, input, version: since }),
            }}
          />
          <DeleteButton
            permission="relay:write"
            what={what}
            consequence="Its viewers lose the stream."
            run={() => write(DELETE, one)}
          />
        </>
      )}
    </>
  );
}
