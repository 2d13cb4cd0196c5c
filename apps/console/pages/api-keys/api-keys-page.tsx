import { KeyRound, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { apiUrl } from '../../api/client';
import { graphql } from '../../api/graphql';
import { SecretFormButton } from '../../forms/secret-form-button';
import { useSession } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Expiry } from '../../ui/expiry';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { count } from '../../ui/units';
import { useOwnerColumn, useOwners } from '../vhosts/owner';
import { apiKeyFields, SCOPES } from './api-key-fields';

const KEYS = graphql(`
  query ApiKeys($cursor: String, $limit: Int) {
    apiKeys(cursor: $cursor, limit: $limit) {
      items {
        id
        name
        username
        vhost
        scopes
        expiresAt
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateApiKey($input: CreateApiKeyInput!) {
    createApiKey(input: $input) {
      token
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteApiKey($id: String!) {
    deleteApiKey(id: $id)
  }
`);

const WARNING_DAYS = 14;
const MAX_LISTED_SCOPES = 3;

export default function ApiKeysPage(): ReactNode {
  return (
    <Page
      title="API keys"
      description="They let a script or a site use the API without a password."
      actions={<NewKey />}
    >
      <Card>
        <PagedTable
          label="API keys"
          query={KEYS}
          variables={{}}
          pageOf={(result) => result.apiKeys}
          keyOf={({ id }) => id}
          columns={[
            { title: 'Name', cell: ({ name }) => <strong>{name}</strong> },
            { title: 'Owner', cell: ({ username }) => username },
            useOwnerColumn(),
            { title: 'Permissions', cell: ({ scopes }) => <Scopes scopes={scopes} /> },
            { title: 'Expires', cell: ({ expiresAt }) => <Expiry at={expiresAt} warningDays={WARNING_DAYS} /> },
            {
              title: 'Actions',
              kind: 'actions',
              cell: ({ id, name }) => (
                <DeleteButton
                  permission="key:write"
                  what={`the API key ${name}`}
                  consequence="Whatever uses it is refused from now on."
                  run={() => write(DELETE, { id })}
                />
              ),
            },
          ]}
          empty={
            <Empty icon={KeyRound} title="No API keys">
              Give each script a key of its own, so that you can withdraw one without breaking the others.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}

function Scopes({ scopes }: { scopes: readonly string[] }): ReactNode {
  const lines = scopes.map((scope) => <div key={scope}>{SCOPES[scope] ?? scope}</div>);
  if (scopes.length <= MAX_LISTED_SCOPES) return lines;
  return (
    <details>
      <summary>{count(scopes.length, 'permission')}</summary>
      {lines}
    </details>
  );
}

function NewKey(): ReactNode {
  return (
    <SecretFormButton
      permission="key:write"
      look="primary"
      icon={Plus}
      title="New API key"
      form={{ fields: apiKeyFields(useSession().permissions, useOwners()), verb: 'Create' }}
      create={async (input) => ({
        title: `The API key ${input.name}`,
        label: 'API key',
        value: (await write(CREATE, { input })).createApiKey.token,
        use: (
          <p className="muted">
            Send it with each request as <code>Authorization: Bearer KEY</code>. The{' '}
            <a href={apiUrl('api/docs')} target="_blank" rel="noreferrer">
              API reference
            </a>{' '}
            lists what you can ask for.
          </p>
        ),
      })}
    >
      New API key
    </SecretFormButton>
  );
}
