import { Eye, Pencil, Plus, Shapes } from 'lucide-react';
import type { ReactNode } from 'react';
import { useReadAll, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { Values } from '../../forms/values';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { DialogButton } from '../../ui/dialog-button';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { Paged } from '../../ui/paged';
import { Table } from '../../ui/table';
import { propertyFields } from '../applications/property-fields';
import { newStreamTypeFields, streamTypeFields } from './stream-type-fields';

const TYPES = graphql(`
  query StreamTypes($cursor: String, $limit: Int) {
    streamTypes(cursor: $cursor, limit: $limit) {
      items {
        name
        version
        base
        description
        properties {
          flushInterval
          hlsContainer
          hlsPartMilliseconds
          hlsPlaylistSegments
          hlsSegmentSeconds
          httpOriginMode
          instantOn
          pullKeepAliveSeconds
          reconnectGraceSeconds
          recordMode
        }
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateStreamType($input: CreateStreamTypeInput!) {
    createStreamType(input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateStreamType($name: String!, $input: UpdateStreamTypeInput!, $version: Int) {
    updateStreamType(name: $name, input: $input, version: $version) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteStreamType($name: String!) {
    deleteStreamType(name: $name)
  }
`);

type StreamType = ResultOf<typeof TYPES>['streamTypes']['items'][number];

export function StreamTypes(): ReactNode {
  // A type's base may be on another page.
  const all = useReadAll(TYPES, {}, (result) => result.streamTypes);
  const builtIn = all.data?.filter(({ base }) => base === null) ?? [];
  return (
    <Card
      title="Stream types"
      description="An application’s type says what it does. Derive your own to offer every customer the same tuning."
      actions={
        <FormButton
          permission="stream-type:write"
          icon={Plus}
          title="New stream type"
          form={{
            fields: newStreamTypeFields(builtIn.map(({ name }) => name)),
            defaults: { base: 'live' },
            verb: 'Create',
            done: 'Applications can have this type now.',
            submit: (input) => write(CREATE, { input }),
          }}
        >
          New stream type
        </FormButton>
      }
    >
      <Load from={all}>
        {() => (
          <Paged
            label="Stream types"
            query={TYPES}
            variables={{}}
            pageSize={50}
            pageOf={(result) => result.streamTypes}
            empty={<Empty icon={Shapes} title="No stream types" />}
          >
            {(types) => (
              <Table
                label="Stream types"
                items={types.toSorted((a, b) => Number(a.base === null) - Number(b.base === null))}
                keyOf={({ name }) => name}
                columns={[
                  { title: 'Name', kind: 'short', cell: ({ name }) => <strong>{name}</strong> },
                  {
                    title: 'Based on',
                    kind: 'short',
                    cell: ({ base }) => base ?? <span className="muted">Built in</span>,
                  },
                  { title: 'Description', cell: ({ description }) => description },
                  {
                    title: 'Actions',
                    kind: 'actions',
                    cell: (type) => <Actions type={type} base={builtIn.find(({ name }) => name === type.base)} />,
                  },
                ]}
              />
            )}
          </Paged>
        )}
      </Load>
    </Card>
  );
}

function Actions({ type, base }: { type: StreamType; base: StreamType | undefined }): ReactNode {
  const { name } = type;
  const inherited: Readonly<Record<string, unknown>> = base?.properties ?? {};
  const own = Object.entries(type.properties).filter(([property, value]) => value !== inherited[property]);
  const edits = { ...type, properties: Object.fromEntries(own) };
  return (
    <>
      {base && (
        <>
          <FormButton
            permission="stream-type:write"
            look="quiet"
            icon={Pencil}
            label={`Edit ${name}`}
            title={`Edit ${name}`}
            intro="A change applies to every application of this type."
            form={{
              fields: streamTypeFields(base.properties),
              edits,
              done: 'Saved.',
              submit: (input, version) => write(UPDATE, { name, input, version }),
            }}
          />
          <DeleteButton
            permission="stream-type:write"
            what={`the stream type ${name}`}
            consequence="No application may have it."
            run={() => write(DELETE, { name })}
          />
        </>
      )}
      <DialogButton
        look="quiet"
        icon={Eye}
        label={`Properties of ${name}`}
        title={`Properties of ${name}`}
        content={<Values fields={propertyFields()} values={type.properties} />}
      />
    </>
  );
}
