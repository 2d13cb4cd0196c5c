import { History, Scissors } from 'lucide-react';
import type { ReactNode } from 'react';
import { SLOW_MS, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { FormButton } from '../../forms/form-button';
import { href, navigate } from '../../shell/location';
import { DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Empty } from '../../ui/empty';
import { Notice } from '../../ui/notice';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { bytes, duration } from '../../ui/units';
import type { Folder } from '../content/folder';
import { PLAY_URLS, PlayButton } from '../content/play-button';
import { streamLabel } from '../streams/stream';
import { EXPORT_FIELDS } from './recording-fields';

const STORES = graphql(
  `
    query DvrStores($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
      dvrStores(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
        items {
          id
          stream
          instance
          number
          isGrowing
          startedAt
          durationMs
          bytes
          urls {
            ...Urls
          }
        }
        nextCursor
      }
    }
  `,
  [PLAY_URLS],
);

const EXPORT = graphql(`
  mutation ExportDvrStore($vhost: String!, $application: String!, $id: String!, $input: ExportDvrInput!) {
    exportDvrStore(vhost: $vhost, application: $application, id: $id, input: $input) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteDvrStore($vhost: String!, $application: String!, $id: String!) {
    deleteDvrStore(vhost: $vhost, application: $application, id: $id)
  }
`);

type Store = ResultOf<typeof STORES>['dvrStores']['items'][number];

export function DvrList({ folder }: { folder: Folder }): ReactNode {
  return (
    <PagedTable
      label="DVR stores"
      query={STORES}
      variables={folder}
      pageOf={(result) => result.dvrStores}
      keyOf={({ id }) => id}
      everyMs={SLOW_MS}
      columns={[
        { title: 'Stream', cell: (store) => <strong>{nameOf(store)}</strong> },
        {
          title: 'State',
          kind: 'short',
          cell: ({ isGrowing }) => (isGrowing ? <Badge tone="live">Live</Badge> : <Badge>Ended</Badge>),
        },
        { title: 'Length', kind: 'number', cell: ({ durationMs }) => duration(durationMs / 1000) },
        { title: 'Size', kind: 'number', cell: (store) => bytes(store.bytes) },
        { title: 'Goes back to', kind: 'short', cell: ({ startedAt }) => <Time at={startedAt} /> },
        { title: 'Actions', kind: 'actions', cell: (store) => <Actions folder={folder} store={store} /> },
      ]}
      empty={
        <Empty icon={History} title="Nothing to rewind">
          With DVR switched on, an application keeps its live streams for viewers to rewind, and for you to cut clips
          from.
        </Empty>
      }
    />
  );
}

function nameOf(store: Store): string {
  return streamLabel(store) + (store.number > 0 ? ` (version ${store.number})` : '');
}

function Actions({ folder, store }: { folder: Folder; store: Store }): ReactNode {
  const { id, urls, isGrowing } = store;
  const name = nameOf(store);
  return (
    <>
      <PlayButton
        vhost={folder.vhost}
        title={name}
        urls={urls}
        otherwise={<Notice>It needs HLS or DASH in the application, and a domain or a port for the vhost.</Notice>}
      />
      <FormButton
        permission="recording:write"
        look="quiet"
        icon={Scissors}
        label={`Export ${name}`}
        title={`Export ${name}`}
        intro="Makes an MP4 recording of all of it, or of a part. It starts at the key frame before the point that you give."
        form={{
          fields: EXPORT_FIELDS,
          verb: 'Export',
          done: 'The export has begun.',
          submit: async (input) => {
            await write(EXPORT, { ...folder, id, input });
            navigate(href('/recordings', { ...folder }));
          },
        }}
      />
      {!isGrowing && (
        <DeleteButton
          permission="recording:write"
          what={`the DVR store of ${name}`}
          consequence="Viewers can no longer rewind it. Files that were exported from it stay."
          run={() => write(DELETE, { ...folder, id })}
        />
      )}
    </>
  );
}
