import { Layers, RotateCw, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { href } from '../../shell/location';
import { useIsOperator } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { LinkButton } from '../../ui/button';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import type { Folder } from '../content/folder';
import { START_TRANSCODE } from '../content/transcode-button';
import { JobState } from './job';

const TRANSCODES = graphql(`
  query FileTranscodes($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    fileTranscodes(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        path
        template
        state
        percent
        attempts
        reason
        outputs
        node
        createdAt
      }
      nextCursor
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteFileTranscode($vhost: String!, $application: String!, $id: String!) {
    deleteFileTranscode(vhost: $vhost, application: $application, id: $id)
  }
`);

type Transcode = ResultOf<typeof TRANSCODES>['fileTranscodes']['items'][number];

export function FileTranscodes({ folder }: { folder: Folder }): ReactNode {
  const isOperator = useIsOperator();
  return (
    <PagedTable
      label="File transcodes"
      query={TRANSCODES}
      variables={folder}
      pageOf={(result) => result.fileTranscodes}
      keyOf={({ id }) => id}
      everyMs={LIVE_MS}
      columns={[
        {
          title: 'File',
          cell: ({ path, outputs }) => (
            <>
              <a href={href('/content', { ...folder, startsWith: path.replace(/\.[^./]*$/, '') })}>{path}</a>
              {outputs.length > 0 && <small>Made {outputs.join(', ')}</small>}
            </>
          ),
        },
        { title: 'Template', kind: 'short', cell: ({ template }) => template },
        { title: 'State', cell: (job) => <JobState label={`Transcode of ${job.path}`} job={job} /> },
        isOperator && { title: 'Node', cell: ({ node }) => node },
        { title: 'Started', kind: 'short', cell: ({ createdAt }) => <Time at={createdAt} /> },
        { title: 'Actions', kind: 'actions', cell: (job) => <Actions folder={folder} job={job} /> },
      ]}
      empty={
        <Empty
          icon={Layers}
          title="No file transcodes"
          action={<LinkButton to={href('/content', { ...folder })}>Content</LinkButton>}
        >
          Transcode a file to give it several qualities, or to make it playable.
        </Empty>
      }
    />
  );
}

function Actions({ folder, job: { id, path, template, state } }: { folder: Folder; job: Transcode }): ReactNode {
  const remove = (): Promise<unknown> => write(DELETE, { ...folder, id });
  const retry = async (): Promise<void> => {
    await write(START_TRANSCODE, { ...folder, input: { path, template } });
    await remove();
  };
  if (state !== 'done' && state !== 'failed') {
    return (
      <ActionButton
        permission="content:write"
        label={`Stop transcoding ${path}`}
        question={{ title: `Stop transcoding ${path}?`, body: 'What it has made so far is thrown away.', verb: 'Stop' }}
        run={remove}
      >
        Stop
      </ActionButton>
    );
  }
  return (
    <>
      {state === 'failed' && (
        <ActionButton permission="content:write" icon={RotateCw} label={`Retry ${path}`} run={retry}>
          Retry
        </ActionButton>
      )}
      <ActionButton permission="content:write" look="quiet" icon={X} label={`Take ${path} off the list`} run={remove} />
    </>
  );
}
