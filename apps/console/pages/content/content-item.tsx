import { Download } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { apiUrl, request } from '../../api/client';
import { graphql, type ResultOf } from '../../api/graphql';
import { ActionButton, DeleteButton } from '../../ui/action-button';
import { Badge } from '../../ui/badge';
import { Notice } from '../../ui/notice';
import { saveFile } from '../../ui/save-file';
import type { Folder } from './folder';
import { PLAY_URLS, PlayButton } from './play-button';

/** A caption file can have one for each cue. */
const MAX_PROBLEMS_SHOWN = 3;

export const CONTENT_ITEM = graphql(
  `
    fragment Item on ContentItem {
      path
      bytes
      modifiedAt
      version
      problems
      media {
        durationSeconds
        bitsPerSecond
        tracks {
          kind
          codec
          width
          height
          language
        }
      }
      renditions {
        source
        bitsPerSecond
        language
        isAudioOnly
      }
      urls {
        ...Urls
      }
    }
  `,
  [PLAY_URLS],
);

const DOWNLOAD = graphql(`
  mutation DownloadContent($vhost: String!, $application: String!, $path: String!) {
    createContentDownload(vhost: $vhost, application: $application, path: $path) {
      path
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteContent($vhost: String!, $application: String!, $path: String!, $version: Int) {
    deleteContent(vhost: $vhost, application: $application, path: $path, version: $version)
  }
`);

export type ContentItem = ResultOf<typeof CONTENT_ITEM>;

export function ItemName({ item: { path, problems } }: { item: ContentItem }): ReactNode {
  const more = problems.length - MAX_PROBLEMS_SHOWN;
  return (
    <>
      <strong>{path}</strong> {problems.length > 0 && <Badge tone="warn">Problem</Badge>}
      {problems.slice(0, MAX_PROBLEMS_SHOWN).map((problem, at) => (
        <small key={at}>{problem}</small>
      ))}
      {more > 0 && <small>And {more} more.</small>}
    </>
  );
}

interface Props {
  readonly folder: Folder;
  readonly item: ContentItem;
  readonly isLive: boolean;
  /** More buttons. */
  readonly children: ReactNode;
}

export function ItemActions({ folder, item, isLive, children }: Props): ReactNode {
  const { path, version, urls, media, renditions, problems } = item;
  const isPlayable = media !== null || renditions !== null;
  const download = async (): Promise<void> => {
    const { createContentDownload } = await request(DOWNLOAD, { ...folder, path });
    saveFile(apiUrl(createContentDownload.path));
  };
  const whyNot =
    isLive && media
      ? 'A live application plays no files. Choose one that plays files and has the same folder.'
      : (problems[0] ?? 'Viewers have no way to it: the vhost needs a domain or a port of its own.');
  return (
    <>
      {(isPlayable || urls.download !== null) && (
        <PlayButton
          vhost={folder.vhost}
          title={path}
          urls={urls}
          hasOnlyLinks={!isPlayable}
          otherwise={<Notice>{whyNot}</Notice>}
        />
      )}
      {children}
      <ActionButton look="quiet" icon={Download} label={`Download ${path}`} run={download} />
      <DeleteButton
        permission="content:write"
        what={path}
        consequence={renditions ? 'Links to it stop working. Its renditions stay.' : 'Links to it stop working.'}
        run={() => write(DELETE, { ...folder, path, version })}
      />
    </>
  );
}
