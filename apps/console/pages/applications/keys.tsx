import { KeyRound, Plus, RefreshCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import type { Owner } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { useCan } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { CopyField } from '../../ui/copy-field';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { streamLabel } from '../streams/stream';
import { type Application, change } from './application';
import { OWN_KEY_FIELDS, ROTATION_FIELDS, STREAM_KEY_FIELDS } from './credential-fields';

const ROTATE_PUBLISH_KEY = graphql(`
  mutation RotatePublishKey($vhost: String!, $application: String!, $input: RotateKeyInput!) {
    rotatePublishKey(vhost: $vhost, application: $application, input: $input) {
      version
    }
  }
`);

const STREAM_KEYS = graphql(`
  query StreamKeys($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    streamKeys(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        stream
        instance
        key
        createdAt
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateStreamKey($vhost: String!, $application: String!, $input: CreateStreamKeyInput!) {
    createStreamKey(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const ROTATE = graphql(`
  mutation RotateStreamKey($vhost: String!, $application: String!, $id: String!, $input: RotateKeyInput!) {
    rotateStreamKey(vhost: $vhost, application: $application, id: $id, input: $input) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteStreamKey($vhost: String!, $application: String!, $id: String!) {
    deleteStreamKey(vhost: $vhost, application: $application, id: $id)
  }
`);

const ON_ROTATION = 'An encoder that is sending now goes on, but needs the new key the next time that it connects.';
const ROTATION = { fields: ROTATION_FIELDS, verb: 'Replace', done: 'The key has been replaced.' };

export function PublishKey({ application }: { application: Application }): ReactNode {
  const { vhost, name, publishKey } = application;
  if (publishKey === null) return null;
  return (
    <Card
      title="Publish key"
      description="With it an encoder may publish under any name, as NAME?key=KEY."
      actions={
        <>
          <FormButton
            permission="application:write"
            title="Use your own key"
            intro={ON_ROTATION}
            form={{ ...ROTATION, fields: OWN_KEY_FIELDS, submit: (input) => change(application, input) }}
          >
            Use your own
          </FormButton>
          <FormButton
            permission="application:write"
            icon={RefreshCw}
            title="Replace the publish key?"
            intro={ON_ROTATION}
            form={{
              ...ROTATION,
              submit: (input) => write(ROTATE_PUBLISH_KEY, { vhost, application: name, input }),
            }}
          >
            Replace key
          </FormButton>
        </>
      }
    >
      <CopyField label="Key" value={publishKey} isSecret />
    </Card>
  );
}

export function StreamKeys(owner: Owner): ReactNode {
  const mayWrite = useCan('application:write');
  return (
    <Card
      title="Stream keys"
      description="Each publishes one stream, and is all that goes into an encoder’s “Stream key” box."
      actions={
        <FormButton
          permission="application:write"
          icon={Plus}
          title="Add stream key"
          form={{ fields: STREAM_KEY_FIELDS, verb: 'Add', submit: (input) => write(CREATE, { ...owner, input }) }}
        >
          Add stream key
        </FormButton>
      }
    >
      <PagedTable
        label="Stream keys"
        query={STREAM_KEYS}
        variables={owner}
        pageOf={(result) => result.streamKeys}
        keyOf={({ id }) => id}
        columns={[
          { title: 'Stream', cell: streamLabel },
          mayWrite && {
            title: 'Key',
            cell: (item) => (
              <CopyField label={`Key of ${streamLabel(item)}`} value={item.key ?? ''} isSecret hidesLabel />
            ),
          },
          { title: 'Added', kind: 'short', cell: ({ createdAt }) => <Time at={createdAt} /> },
          mayWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: ({ id, ...names }) => (
              <>
                <FormButton
                  permission="application:write"
                  look="quiet"
                  icon={RefreshCw}
                  label={`Replace the key of ${streamLabel(names)}`}
                  title={`Replace the key of ${streamLabel(names)}?`}
                  intro={ON_ROTATION}
                  form={{ ...ROTATION, submit: (input) => write(ROTATE, { ...owner, id, input }) }}
                />
                <DeleteButton
                  permission="application:write"
                  what={`the key of ${streamLabel(names)}`}
                  consequence="No encoder can connect with it any more. One that is sending now goes on."
                  run={() => write(DELETE, { ...owner, id })}
                />
              </>
            ),
          },
        ]}
        empty={
          <Empty icon={KeyRound} title="No stream keys">
            Give one to a guest or a venue that should publish one stream and no other.
          </Empty>
        }
      />
    </Card>
  );
}
