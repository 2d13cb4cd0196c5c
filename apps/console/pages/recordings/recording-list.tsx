import { Clapperboard, Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, write } from '../../api/cache';
import { apiUrl, request } from '../../api/client';
import { graphql, type ResultOf, type VariablesOf } from '../../api/graphql';
import { useIsOperator } from '../../shell/session';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { StateBadge, type Tone } from '../../ui/badge';
import { Empty } from '../../ui/empty';
import { Facts } from '../../ui/facts';
import { Notice } from '../../ui/notice';
import { PagedTable } from '../../ui/paged';
import { saveFile } from '../../ui/save-file';
import { Time } from '../../ui/time';
import { bytes, duration } from '../../ui/units';
import { PLAY_URLS, PlayButton } from '../content/play-button';
import { JOB, nameOfJob, RetryJobButton } from '../jobs/job';
import { PlaybackSetup } from './playback-setup';
import { WithPoster } from './poster';

const TONES: Readonly<Record<string, Tone>> = { recording: 'live', finishing: 'info', finished: 'good', failed: 'bad' };

const RECORDINGS = graphql(
  `
    query Recordings(
      $vhost: String
      $application: String
      $stream: String
      $state: String
      $cursor: String
      $limit: Int
    ) {
      recordings(
        vhost: $vhost
        application: $application
        stream: $stream
        state: $state
        cursor: $cursor
        limit: $limit
      ) {
        items {
          id
          vhost
          application
          stream
          node
          path
          state
          problem
          startedAt
          expiresAt
          durationSeconds
          bytes
          posterPath
          uploadedTo
          jobs {
            ...JobState
          }
          urls {
            ...Urls
          }
        }
        nextCursor
      }
    }
  `,
  [JOB, PLAY_URLS],
);

const DOWNLOAD = graphql(`
  mutation DownloadRecording($id: String!) {
    createRecordingDownload(id: $id) {
      path
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteRecording($id: String!) {
    deleteRecording(id: $id)
  }
`);

type Recording = ResultOf<typeof RECORDINGS>['recordings']['items'][number];

export function RecordingList({ filter }: { filter: VariablesOf<typeof RECORDINGS> }): ReactNode {
  const isFiltered = Boolean(filter.stream ?? filter.state);
  return (
    <PagedTable
      label="Recordings"
      query={RECORDINGS}
      variables={filter}
      pageOf={(result) => result.recordings}
      keyOf={({ id }) => id}
      everyMs={SLOW_MS}
      columns={[
        {
          title: 'File',
          cell: ({ path, posterPath, vhost, application, stream }) => (
            <WithPoster path={posterPath}>
              <strong>{path}</strong>
              <small>{[...(filter.vhost ? [] : [vhost]), application, stream].join(' / ')}</small>
            </WithPoster>
          ),
        },
        { title: 'State', cell: stateOf },
        { title: 'Length', kind: 'number', cell: ({ durationSeconds }) => duration(durationSeconds) },
        { title: 'Size', kind: 'number', cell: (recording) => bytes(recording.bytes) },
        { title: 'Started', kind: 'short', cell: ({ startedAt }) => <Time at={startedAt} /> },
        { title: 'Actions', kind: 'actions', cell: (recording) => <Actions recording={recording} /> },
      ]}
      empty={
        <Empty icon={Clapperboard} title={isFiltered ? 'No recording fits these filters' : 'No recordings yet'}>
          Record a live stream from its page, or give an application a stream type that records everything.
        </Empty>
      }
    />
  );
}

function stateOf({ state, problem, jobs, expiresAt }: Recording): ReactNode {
  const open = jobs.filter((job) => job.state !== 'done' && job.state !== 'skipped');
  return (
    <>
      <StateBadge state={state} tones={TONES} />
      {problem !== null && <small>{problem}</small>}
      {open.map((job) => (
        <small key={job.id}>
          {nameOfJob(job)}: {job.state === 'running' ? `${job.percent}%` : job.state}. {job.reason}
        </small>
      ))}
      {expiresAt !== null && (
        <small>
          Kept until <Time at={expiresAt} />
        </small>
      )}
    </>
  );
}

function Actions({ recording }: { recording: Recording }): ReactNode {
  const { id, vhost, application, path, state, urls, jobs, node, uploadedTo } = recording;
  const isOperator = useIsOperator();
  const download = async (): Promise<void> => {
    const { createRecordingDownload } = await request(DOWNLOAD, { id });
    saveFile(apiUrl(createRecordingDownload.path));
  };
  return (
    <>
      {jobs.map((job) => (
        <RetryJobButton key={job.id} job={job} />
      ))}
      {(state === 'finished' || state === 'finishing') && (
        <PlayButton
          vhost={vhost}
          title={path}
          urls={urls}
          otherwise={
            state === 'finished' ? (
              <PlaybackSetup vhost={vhost} application={application} />
            ) : (
              <Notice>The file is being finished, and plays as soon as that is done.</Notice>
            )
          }
        >
          {(isOperator || uploadedTo !== null) && (
            <Facts items={{ 'Uploaded to': uploadedTo, 'On the node': isOperator && node }} />
          )}
        </PlayButton>
      )}
      <ActionButton look="quiet" icon={Download} label={`Download ${path}`} run={download} />
      {state !== 'recording' && (
        <DeleteButton
          permission="recording:write"
          what={path}
          consequence={`Its file is deleted, and links to it stop working.${uploadedTo ? ' The copy in the bucket stays.' : ''}`}
          run={() => write(DELETE, { id })}
        />
      )}
    </>
  );
}
