import { History, KeyRound, Pencil, Plus, Webhook as WebhookIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import type { Option } from '../../forms/field';
import { FormButton } from '../../forms/form-button';
import { useChosenVhost, useIsOperator } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { CopyField } from '../../ui/copy-field';
import { DialogButton } from '../../ui/dialog-button';
import { Empty } from '../../ui/empty';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { EVENT_OPTIONS, EVENT_TYPES } from '../events/event';
import { useOwnerColumn, useOwners } from '../vhosts/owner';
import { Deliveries } from './deliveries';
import { newWebhookFields, webhookFields } from './webhook-fields';

const WEBHOOKS = graphql(`
  query Webhooks($vhost: String, $cursor: String, $limit: Int) {
    webhooks(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        id
        version
        vhost
        url
        events
        isEnabled
        secret
      }
      nextCursor
    }
  }
`);

const CREATE = graphql(`
  mutation CreateWebhook($input: CreateWebhookInput!) {
    createWebhook(input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateWebhook($id: String!, $input: UpdateWebhookInput!, $version: Int) {
    updateWebhook(id: $id, input: $input, version: $version) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteWebhook($id: String!) {
    deleteWebhook(id: $id)
  }
`);

type Webhook = ResultOf<typeof WEBHOOKS>['webhooks']['items'][number];

/** A node's events belong to no vhost, so a tenant is never sent one. */
function useEventOptions(): Option<string>[] {
  const isOperator = useIsOperator();
  return EVENT_OPTIONS.filter(({ value }) => isOperator || !value.startsWith('node.'));
}

export default function WebhooksPage(): ReactNode {
  const vhost = useChosenVhost();
  return (
    <Page
      title="Webhooks"
      description="Have your own server told when a stream starts, a recording is ready or something fails."
      actions={
        <FormButton
          permission="webhook:write"
          look="primary"
          icon={Plus}
          title="New webhook"
          form={{
            fields: newWebhookFields(useEventOptions(), useOwners()),
            defaults: { vhost, isEnabled: true },
            verb: 'Create',
            done: 'Created the webhook. Verify what it posts with its secret.',
            submit: (input) => write(CREATE, { input }),
          }}
        >
          New webhook
        </FormButton>
      }
    >
      <Card>
        <PagedTable
          label="Webhooks"
          query={WEBHOOKS}
          variables={{ vhost }}
          pageOf={(result) => result.webhooks}
          keyOf={({ id }) => id}
          columns={[
            { title: 'URL', cell: ({ url }) => <strong>{plainUrl(url)}</strong> },
            useOwnerColumn(),
            {
              title: 'Events',
              cell: ({ events }) => events.map((type) => EVENT_TYPES[type]?.[0] ?? type).join(', ') || 'All',
            },
            {
              title: 'State',
              kind: 'short',
              cell: ({ isEnabled }) => (isEnabled ? <Badge tone="good">On</Badge> : <Badge>Off</Badge>),
            },
            { title: 'Actions', kind: 'actions', cell: (webhook) => <Actions webhook={webhook} /> },
          ]}
          empty={
            <Empty icon={WebhookIcon} title="No webhooks">
              A webhook posts each event to a URL of yours, as signed JSON.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}

/** Without its login and query, which often hold a token. */
function plainUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return pathname === '/' ? origin : origin + pathname;
}

function Actions({ webhook }: { webhook: Webhook }): ReactNode {
  const { id, secret } = webhook;
  const name = plainUrl(webhook.url);
  return (
    <>
      <DialogButton
        look="quiet"
        icon={History}
        label={`Deliveries to ${name}`}
        title={`Deliveries to ${name}`}
        width="wide"
        content={<Deliveries id={id} />}
      />
      {secret !== null && (
        <DialogButton
          look="quiet"
          icon={KeyRound}
          label={`Secret of ${name}`}
          title="Signing secret"
          content={
            <>
              <CopyField label="Secret" value={secret} isSecret />
              <p className="muted">Give it to any Standard Webhooks library to verify that a post came from here.</p>
            </>
          }
        />
      )}
      <FormButton
        permission="webhook:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${name}`}
        title="Edit the webhook"
        form={{
          fields: webhookFields(useEventOptions()),
          edits: webhook,
          done: 'Saved.',
          submit: (input, version) => write(UPDATE, { id, input, version }),
        }}
      />
      <DeleteButton
        permission="webhook:write"
        what={`the webhook to ${name}`}
        consequence="Its deliveries go with it, those that are still waiting too."
        run={() => write(DELETE, { id })}
      />
    </>
  );
}
