import { Building2, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href, navigate } from '../../shell/location';
import { Badge } from '../../ui/badge';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { bitRate, count } from '../../ui/units';
import { isStorageFull, storageOf, VHOST_SUMMARY, VhostAddresses, VhostState } from './vhost';
import { NEW_VHOST_FIELDS } from './vhost-fields';

const VHOSTS = graphql(
  `
    query Vhosts($cursor: String, $limit: Int) {
      vhosts(cursor: $cursor, limit: $limit) {
        items {
          ...VhostSummary
          counts {
            publishers
            bytesOutPerSecond
            viewers {
              total
            }
          }
        }
        nextCursor
      }
    }
  `,
  [VHOST_SUMMARY],
);

const CREATE = graphql(`
  mutation CreateVhost($input: CreateVhostInput!) {
    createVhost(input: $input) {
      name
    }
  }
`);

export default function VhostsPage(): ReactNode {
  return (
    <Page
      title="Vhosts"
      description="A vhost is one customer, with its own addresses, applications, files, limits and users."
      actions={
        <FormButton
          permission="vhost:write"
          look="primary"
          icon={Plus}
          title="New vhost"
          intro="Give it a domain or a port, or no encoder and no player can reach it."
          form={{
            fields: NEW_VHOST_FIELDS,
            verb: 'Create',
            submit: async (input) => {
              const { name } = (await write(CREATE, { input })).createVhost;
              navigate(href('/vhost', { name }));
            },
          }}
        >
          New vhost
        </FormButton>
      }
    >
      <Card>
        <PagedTable
          label="Vhosts"
          query={VHOSTS}
          variables={{}}
          pageOf={(result) => result.vhosts}
          keyOf={({ name }) => name}
          everyMs={SLOW_MS}
          columns={[
            { title: 'Name', kind: 'short', cell: ({ name }) => <a href={href('/vhost', { name })}>{name}</a> },
            {
              title: 'State',
              cell: (vhost) => (
                <>
                  <VhostState vhost={vhost} />
                  {vhost.problems.map((problem, at) => (
                    <small key={at}>{problem}</small>
                  ))}
                </>
              ),
            },
            { title: 'Reached at', cell: (vhost) => <VhostAddresses vhost={vhost} /> },
            { title: 'Publishers', kind: 'number', cell: ({ counts }) => count(counts.publishers) },
            { title: 'Viewers', kind: 'number', cell: ({ counts }) => count(counts.viewers.total) },
            { title: 'Bandwidth', kind: 'number', cell: ({ counts }) => bitRate(counts.bytesOutPerSecond * 8) },
            {
              title: 'Storage',
              kind: 'number',
              cell: (vhost) => (
                <>
                  {isStorageFull(vhost) && <Badge tone="bad">Full</Badge>} {storageOf(vhost)}
                </>
              ),
            },
          ]}
          empty={
            <Empty icon={Building2} title="No vhosts">
              Make one for each customer.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}
