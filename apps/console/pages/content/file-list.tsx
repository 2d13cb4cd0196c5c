import { FolderOpen } from 'lucide-react';
import type { ReactNode } from 'react';
import { graphql } from '../../api/graphql';
import { Empty } from '../../ui/empty';
import { PagedTable } from '../../ui/paged';
import { Time } from '../../ui/time';
import { bitRate, bytes, count, duration } from '../../ui/units';
import { codecName } from '../streams/stream';
import { CONTENT_ITEM, type ContentItem, ItemActions, ItemName } from './content-item';
import type { Folder } from './folder';
import { TranscodeButton } from './transcode-button';

/** What the transcoder reads, besides the files that play. */
const CONVERTIBLE = /\.(mkv|webm|avi|m2?ts|mpe?g|vob|asf|wmv|mxf|mov|mp4|m4v|flv)$/i;

const FILES = graphql(
  `
    query Files($vhost: String!, $application: String!, $startsWith: String, $cursor: String, $limit: Int) {
      content(vhost: $vhost, application: $application, startsWith: $startsWith, cursor: $cursor, limit: $limit) {
        items {
          ...Item
        }
        nextCursor
      }
    }
  `,
  [CONTENT_ITEM],
);

export interface ListProps {
  readonly folder: Folder;
  readonly isLive: boolean;
  readonly startsWith: string | undefined;
}

export function FileList({ folder, isLive, startsWith }: ListProps): ReactNode {
  return (
    <PagedTable
      label="Files"
      query={FILES}
      variables={{ ...folder, startsWith }}
      pageOf={(result) => result.content}
      keyOf={({ path }) => path}
      columns={[
        { title: 'File', cell: (item) => <ItemName item={item} /> },
        { title: 'Holds', cell: contentsOf },
        { title: 'Length', kind: 'number', cell: ({ media }) => media && duration(media.durationSeconds) },
        { title: 'Size', kind: 'number', cell: (item) => bytes(item.bytes) },
        { title: 'Changed', kind: 'short', cell: ({ modifiedAt }) => <Time at={modifiedAt} /> },
        {
          title: 'Actions',
          kind: 'actions',
          cell: (item) => (
            <ItemActions folder={folder} item={item} isLive={isLive}>
              {(item.media !== null || CONVERTIBLE.test(item.path)) && (
                <TranscodeButton folder={folder} path={item.path} />
              )}
            </ItemActions>
          ),
        },
      ]}
      empty={
        <Empty icon={FolderOpen} title={startsWith ? 'No file’s name starts with that' : 'No files yet'}>
          {startsWith
            ? 'A name begins with its folder, and capitals count.'
            : 'Uploads and recordings are listed here.'}
        </Empty>
      }
    />
  );
}

function contentsOf({ media, renditions }: ContentItem): ReactNode {
  if (renditions) return `Adaptive set of ${count(renditions.length, 'rendition')}`;
  if (!media) return null;
  const tracks = media.tracks.map(({ kind, codec, width, height, language }) =>
    [
      kind === 'captions' ? 'Captions' : codecName(codec),
      width && height && `${width}×${height}`,
      language && language !== 'und' && `(${language})`,
    ]
      .filter(Boolean)
      .join(' '),
  );
  return (
    <>
      {tracks.join(', ')}
      <small>{bitRate(media.bitsPerSecond)}</small>
    </>
  );
}
