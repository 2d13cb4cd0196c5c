import { Boxes, Plus } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { type StreamType, useStreamTypes } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { href, navigate } from '../../shell/location';
import { useVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Load } from '../../ui/load';
import { Page } from '../../ui/page';
import { PagedTable } from '../../ui/paged';
import { bitRate, count } from '../../ui/units';
import { identityFields } from './identity-fields';
import { Publishers } from './publishers';
import { RunningBadge } from './running-badge';
import { explainType } from './stream-type-options';

const APPLICATIONS = graphql(`
  query Applications($vhost: String!, $cursor: String, $limit: Int) {
    vhost(name: $vhost) {
      applications(cursor: $cursor, limit: $limit) {
        items {
          name
          streamType
          isRunning
          stopReason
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
  }
`);

const CREATE = graphql(`
  mutation CreateApplication($vhost: String!, $input: CreateApplicationInput!) {
    createApplication(vhost: $vhost, input: $input) {
      name
    }
  }
`);

export default function ApplicationsPage(): ReactNode {
  const vhost = useVhost();
  const types = useStreamTypes();
  return (
    <Page
      title="Applications"
      description="An application groups streams or files that share their settings and access rules."
      actions={types.data && <NewApplication vhost={vhost} types={types.data} />}
    >
      <Card>
        <Load from={types}>{(all) => <ApplicationTable vhost={vhost} types={all} />}</Load>
      </Card>
      <Publishers vhost={vhost} />
    </Page>
  );
}

interface Props {
  readonly vhost: string;
  readonly types: readonly StreamType[];
}

function ApplicationTable({ vhost, types }: Props): ReactNode {
  const explanations = new Map(types.map((type) => [type.name, explainType(type)]));
  return (
    <PagedTable
      label="Applications"
      query={APPLICATIONS}
      variables={{ vhost }}
      pageOf={(result) => result.vhost.applications}
      keyOf={({ name }) => name}
      everyMs={LIVE_MS}
      columns={[
        {
          title: 'Name',
          cell: ({ name, stopReason }) => (
            <>
              <a href={href('/application', { vhost, name })}>{name}</a>
              {stopReason !== null && <div className="muted">{stopReason}</div>}
            </>
          ),
        },
        {
          title: 'Stream type',
          cell: ({ streamType }) => (
            <>
              {streamType}
              <div className="muted">{explanations.get(streamType)}</div>
            </>
          ),
        },
        { title: 'State', kind: 'short', cell: ({ isRunning }) => <RunningBadge isRunning={isRunning} /> },
        { title: 'Publishing', kind: 'number', cell: ({ counts }) => count(counts.publishers) },
        { title: 'Viewers', kind: 'number', cell: ({ counts }) => count(counts.viewers.total) },
        { title: 'Sending', kind: 'number', cell: ({ counts }) => bitRate(counts.bytesOutPerSecond * 8) },
      ]}
      empty={
        <Empty icon={Boxes} title="No applications">
          Every stream and every file belongs to an application, so streaming begins with one.
        </Empty>
      }
    />
  );
}

function NewApplication({ vhost, types }: Props): ReactNode {
  return (
    <FormButton
      permission="application:write"
      look="primary"
      icon={Plus}
      title="New application"
      form={{
        fields: identityFields(types),
        defaults: { streamType: 'live' },
        verb: 'Create',
        submit: async (input) => {
          const { name } = (await write(CREATE, { vhost, input })).createApplication;
          navigate(href('/application', { vhost, name }));
        },
      }}
    >
      New application
    </FormButton>
  );
}
