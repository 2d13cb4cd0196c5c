import { ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql';
import { useChosenVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { count } from '../../ui/units';
import { describeAction, describeChanges } from './wording';

const AUDIT = graphql(`
  query Audit($vhost: String, $cursor: String, $limit: Int) {
    audit(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        id
        createdAt
        username
        apiKey
        remoteAddress
        action
        target
        changes {
          field
          value
        }
      }
      nextCursor
    }
  }
`);

const MAX_OPEN_LINES = 4;

export default function AuditPage(): ReactNode {
  return (
    <Page title="Audit log" description="Who changed what, the newest first. Secrets are never written to it.">
      <Card>
        <PagedTable
          label="Audit log"
          query={AUDIT}
          variables={{ vhost: useChosenVhost() }}
          pageOf={(result) => result.audit}
          keyOf={({ id }) => id}
          columns={[
            {
              title: 'What',
              cell: ({ action, target }) => (
                <>
                  <strong title={action}>{describeAction(action)}</strong>
                  <small>{target}</small>
                </>
              ),
            },
            { title: 'Set to', cell: ({ changes }) => <Changes lines={describeChanges(changes)} /> },
            {
              title: 'Who',
              cell: ({ username, apiKey, remoteAddress }) => (
                <>
                  {username}
                  {apiKey !== null && <small>with the API key {apiKey}</small>}
                  {remoteAddress !== null && <small>from {remoteAddress}</small>}
                </>
              ),
            },
            { title: 'When', kind: 'short', cell: ({ createdAt }) => <Time at={createdAt} /> },
          ]}
          empty={
            <Empty icon={ScrollText} title="Nothing has been changed">
              Every change that is made here or through the API is listed.
            </Empty>
          }
        />
      </Card>
    </Page>
  );
}

function Changes({ lines }: { lines: readonly [string, string][] }): ReactNode {
  const shown = lines.map(([name, value], at) => (
    <div key={at}>
      <span className="muted">{name}:</span> {value}
    </div>
  ));
  if (lines.length <= MAX_OPEN_LINES) return shown;
  return (
    <details>
      <summary>{count(lines.length, 'value')}</summary>
      {shown}
    </details>
  );
}
