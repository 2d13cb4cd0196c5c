import { Download, Pencil, Plus, Share2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, useReadAll, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { DEFAULT_INSTANCE, type Owner } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { DeleteButton } from '../../ui/action-button';
import { Button } from '../../ui/button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { PagedTable } from '../../ui/paged';
import { saveFile } from '../../ui/save-file';
import { type Column, Table } from '../../ui/table';
import { newPushTargetFields, PUSH_TARGET_FIELDS } from './push-target-fields';
import { pushUrlOf, serverOf } from './push-url';
import { StartButton, stateColumns, StopButton, streamColumn } from './relay';

const PUSH_TARGETS = graphql(`
  query PushTargets($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    pushTargets(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        version
        name
        stream
        instance
        url
        sdp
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
  mutation CreatePushTarget($vhost: String!, $application: String!, $input: CreatePushTargetInput!) {
    createPushTarget(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdatePushTarget($vhost: String!, $application: String!, $id: String!, $input: UpdatePushTargetInput!) {
    updatePushTarget(vhost: $vhost, application: $application, id: $id, input: $input) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeletePushTarget($vhost: String!, $application: String!, $id: String!) {
    deletePushTarget(vhost: $vhost, application: $application, id: $id)
  }
`);

type PushTarget = ResultOf<typeof PUSH_TARGETS>['pushTargets']['items'][number];

interface Props extends Owner {
  /** Only this stream's. */
  readonly stream?: string;
  readonly instance?: string;
}

const EMPTY = (
  <Empty icon={Share2} title="No push targets">
    A push target sends a live stream on to a video platform, a CDN or another server.
  </Empty>
);

export function PushTargets({ vhost, application, stream, instance }: Props): ReactNode {
  const owner = { vhost, application };
  return (
    <Card
      title="Push targets"
      actions={
        <FormButton
          permission="relay:write"
          icon={Plus}
          title="Add push target"
          form={{
            fields: newPushTargetFields({ asksForStream: stream === undefined }),
            defaults: { isStarted: true },
            verb: 'Add',
            submit: ({ url, key, ...others }) =>
              write(CREATE, {
                ...owner,
                input: { stream: stream ?? '', instance, ...others, url: pushUrlOf({ url, key }) },
              }),
          }}
        >
          Add push target
        </FormButton>
      }
    >
      {stream === undefined ? (
        <PagedTable
          label="Push targets"
          query={PUSH_TARGETS}
          variables={owner}
          pageOf={(result) => result.pushTargets}
          keyOf={({ id }) => id}
          everyMs={LIVE_MS}
          columns={[streamColumn(owner), ...columnsOf(owner)]}
          empty={EMPTY}
        />
      ) : (
        <TargetsOfStream {...owner} stream={stream} instance={instance} />
      )}
    </Card>
  );
}

function TargetsOfStream({ stream, instance = DEFAULT_INSTANCE, ...owner }: Props): ReactNode {
  const reading = useReadAll(PUSH_TARGETS, owner, (result) => result.pushTargets, { everyMs: LIVE_MS });
  return (
    <Load from={reading}>
      {(all) => {
        const items = all.filter((target) => target.stream === stream && target.instance === instance);
        if (items.length === 0) return EMPTY;
        return <Table label="Push targets" items={items} keyOf={({ id }) => id} columns={columnsOf(owner)} />;
      }}
    </Load>
  );
}

function columnsOf(owner: Owner): Column<PushTarget>[] {
  return [
    {
      title: 'Destination',
      cell: ({ url, name }) => (
        <>
          {url}
          {name !== null && <div className="muted">{name}</div>}
        </>
      ),
    },
    ...stateColumns(({ isStarted }) => (isStarted ? 'Waiting for the stream' : 'Stopped')),
    { title: 'Actions', kind: 'actions', cell: (target) => <Actions owner={owner} target={target} /> },
  ];
}

function Actions({ owner, target }: { owner: Owner; target: PushTarget }): ReactNode {
  const { id, stream, url, sdp, isStarted } = target;
  const what = `the push of ${stream} to ${serverOf(url)}`;
  const toggle = (): Promise<unknown> => write(UPDATE, { ...owner, id, input: { isStarted: !isStarted } });
  return (
    <>
      {sdp !== null && (
        <Button
          look="quiet"
          icon={Download}
          label={`Download the SDP file for ${url}`}
          onClick={() => saveFile(new Blob([sdp], { type: 'application/sdp' }), `${stream}.sdp`)}
        />
      )}
      {isStarted ? (
        <StopButton what={what} consequence="Those who watch there lose the stream." run={toggle} />
      ) : (
        <StartButton what={what} run={toggle} />
      )}
      <FormButton
        permission="relay:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${what}`}
        title="Edit push target"
        form={{
          fields: PUSH_TARGET_FIELDS,
          defaults: { url: serverOf(url) },
          done: 'Saved.',
          submit: (destination) => write(UPDATE, { ...owner, id, input: { url: pushUrlOf(destination, url) } }),
        }}
      />
      <DeleteButton
        permission="relay:write"
        what={what}
        consequence="The stream is no longer sent there."
        run={() => write(DELETE, { ...owner, id })}
      />
    </>
  );
}
