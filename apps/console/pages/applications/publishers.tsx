import { Pencil, Plus, UserRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { useCan } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { NEW_PUBLISHER_FIELDS, PUBLISHER_FIELDS } from './credential-fields';

const PUBLISHERS = graphql(`
  query Publishers($vhost: String!, $application: String, $cursor: String, $limit: Int) {
    publishers(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        version
        username
        mayPublish
        mayPlay
        createdAt
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreatePublisher($vhost: String!, $application: String, $input: CreatePublisherInput!) {
    createPublisher(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdatePublisher(
    $vhost: String!
    $application: String
    $publisher: String!
    $input: UpdatePublisherInput!
    $version: Int
  ) {
    updatePublisher(vhost: $vhost, application: $application, publisher: $publisher, input: $input, version: $version) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeletePublisher($vhost: String!, $application: String, $publisher: String!) {
    deletePublisher(vhost: $vhost, application: $application, publisher: $publisher)
  }
`);

/** Those of one application, or else those that hold in all of the vhost's. */
export function Publishers({ vhost, application }: { vhost: string; application?: string }): ReactNode {
  const owner = { vhost, application };
  const mayWrite = useCan('application:write');
  return (
    <Card
      title="Named publishers"
      description={`User names and passwords for encoders and viewers of ${application === undefined ? 'every' : 'this'} application.`}
      actions={
        <FormButton
          permission="application:write"
          icon={Plus}
          title="Add publisher"
          intro="Once there is a named publisher, every RTMP encoder is asked to log in. One that uses a key must then have it on the server’s URL, as rtmp://host/application?key=KEY."
          form={{
            fields: NEW_PUBLISHER_FIELDS,
            defaults: { mayPublish: true },
            verb: 'Add',
            submit: (input) => write(CREATE, { ...owner, input }),
          }}
        >
          Add publisher
        </FormButton>
      }
    >
      <PagedTable
        label="Named publishers"
        query={PUBLISHERS}
        variables={owner}
        pageOf={(result) => result.publishers}
        keyOf={({ id }) => id}
        columns={[
          { title: 'User name', cell: ({ username }) => username },
          { title: 'May publish', cell: ({ mayPublish }) => (mayPublish ? 'Yes' : 'No') },
          { title: 'May watch', cell: ({ mayPlay }) => (mayPlay ? 'Yes' : 'No') },
          { title: 'Added', kind: 'short', cell: ({ createdAt }) => <Time at={createdAt} /> },
          mayWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (account) => (
              <>
                <FormButton
                  permission="application:write"
                  look="quiet"
                  icon={Pencil}
                  label={`Edit the publisher ${account.username}`}
                  title={`Edit ${account.username}`}
                  form={{
                    fields: PUBLISHER_FIELDS,
                    edits: account,
                    done: 'Saved.',
                    submit: (input, version) =>
                      write(UPDATE, { ...owner, publisher: account.username, input, version }),
                  }}
                />
                <DeleteButton
                  permission="application:write"
                  what={`the publisher ${account.username}`}
                  consequence="Nobody can log in with it any more. An encoder that is sending now goes on."
                  run={() => write(DELETE, { ...owner, publisher: account.username })}
                />
              </>
            ),
          },
        ]}
        empty={
          <Empty icon={UserRound} title="No named publishers">
            They are for encoders that log in instead of using a key, and for viewers who must log in.
          </Empty>
        }
      />
    </Card>
  );
}
