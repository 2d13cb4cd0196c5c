import { Eye, Pencil, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { type StreamType, useStreamTypes } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { Values } from '../../forms/values';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { DialogButton } from '../../ui/dialog-button';
import { Load } from '../../ui/load';
import { Table } from '../../ui/table';
import { propertyFields } from '../applications/property-fields';
import { newStreamTypeFields, streamTypeFields } from './stream-type-fields';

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

export function StreamTypes(): ReactNode {
  const all = useStreamTypes();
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
