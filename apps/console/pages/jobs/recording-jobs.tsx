import { ListChecks } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { optionsOf } from '../../forms/field';
import { href, useLocation } from '../../shell/location';
import { useChosenVhost, useIsOperator } from '../../shell/session';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { JOB, JOB_TYPES, JobState, nameOfJob, RetryJobButton } from './job';

const STATES = optionsOf({
  waiting: 'Waiting',
  running: 'Running',
  retrying: 'Retrying',
  done: 'Done',
  skipped: 'Skipped',
  failed: 'Failed',
});

const JOBS = graphql(
  `
    query Jobs($vhost: String, $state: String, $type: String, $cursor: String, $limit: Int) {
      jobs(vhost: $vhost, state: $state, type: $type, cursor: $cursor, limit: $limit) {
        items {
          ...JobState
          recordingId
          node
          updatedAt
        }
        nextCursor
      }
    }
  `,
  [JOB],
);

const SUBJECT = graphql(`
  query JobSubject($id: String!) {
    recording(id: $id) {
      vhost
      application
      stream
      path
    }
  }
`);

export function RecordingJobs(): ReactNode {
  const vhost = useChosenVhost();
  const isOperator = useIsOperator();
  const { state, type } = useLocation().parameters;
  return (
    <>
      <div className="row">
        <Filter label="Job" parameter="type" any="All" options={optionsOf(JOB_TYPES)} />
        <Filter label="State" parameter="state" any="All" options={STATES} />
      </div>
      <Card>
        <PagedTable
          label="Recordings’ jobs"
          query={JOBS}
          variables={{ vhost, state, type }}
          pageOf={(result) => result.jobs}
          keyOf={({ id }) => id}
          everyMs={SLOW_MS}
          columns={[
            { title: 'Job', kind: 'short', cell: nameOfJob },
            { title: 'Recording', cell: ({ recordingId }) => <Subject id={recordingId} /> },
            { title: 'State', cell: (job) => <JobState label={nameOfJob(job)} job={job} /> },
            isOperator && { title: 'Node', cell: ({ node }) => node },
            { title: 'Changed', kind: 'short', cell: ({ updatedAt }) => <Time at={updatedAt} /> },
            { title: 'Actions', kind: 'actions', cell: (job) => <RetryJobButton job={job} /> },
          ]}
          empty={
            <Empty icon={ListChecks} title={(state ?? type) ? 'No job fits these filters' : 'No jobs yet'}>
              When a recording ends, jobs finish its file, take its poster and upload it.
            </Empty>
          }
        />
      </Card>
    </>
  );
}

/** A job names its recording only by id. Those of one recording share the reading. */
function Subject({ id }: { id: string }): ReactNode {
  const chosen = useChosenVhost();
  const { data, error } = useRead(SUBJECT, { id });
  if (!data) return <span className="muted">{error ? id : '…'}</span>;
  const { vhost, application, stream, path } = data.recording;
  return (
    <>
      <a href={href('/recordings', { vhost, stream })}>{path}</a>
      <small>{[...(chosen ? [] : [vhost]), application, stream].join(' / ')}</small>
    </>
  );
}
