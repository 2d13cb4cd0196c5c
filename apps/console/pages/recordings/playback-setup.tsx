import type { ReactNode } from 'react';
import { useReadAll, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { useStreamTypes } from '../../api/names';
import { Form } from '../../forms/form';
import { useCan } from '../../shell/session';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { type Playback, PLAYBACK_FIELDS } from './recording-fields';

const FOLDERS = graphql(`
  query ApplicationFolders($vhost: String!, $cursor: String, $limit: Int) {
    vhost(name: $vhost) {
      applications(cursor: $cursor, limit: $limit) {
        items {
          name
          streamType
          storageDir
          isRunning
        }
        nextCursor
      }
    }
  }
`);

const CREATE = graphql(`
  mutation CreatePlayback($vhost: String!, $input: CreateApplicationInput!) {
    createApplication(vhost: $vhost, input: $input) {
      name
    }
  }
`);

/** Says why a finished recording has no URLs, and offers the application that it lacks. */
export function PlaybackSetup({ vhost, application }: { vhost: string; application: string }): ReactNode {
  const applications = useReadAll(FOLDERS, { vhost }, (result) => result.vhost.applications);
  const types = useStreamTypes();
  const mayCreate = useCan('application:write');

  const explain = (all: NonNullable<typeof applications.data>, fileTypes: string[]): ReactNode => {
    const maker = all.find(({ name }) => name === application);
    const storageDir = maker && folderOf(maker);
    const players = all.filter((each) => fileTypes.includes(each.streamType) && folderOf(each) === storageDir);
    const [player] = players;
    if (player) {
      return (
        <Notice>
          {players.some(({ isRunning }) => isRunning)
            ? `It has no links through ${player.name}. The vhost needs a domain or a port of its own, and the application the folder that this was recorded to.`
            : `It plays through the application ${player.name}, which is stopped.`}
        </Notice>
      );
    }
    const submit = ({ name, isPublic }: Playback): Promise<unknown> =>
      write(CREATE, { vhost, input: { name, streamType: 'file', storageDir, secureToken: isPublic ? undefined : {} } });
    return (
      <>
        <Notice>
          Recordings play through an application for files, and this one’s folder has none. You can download it as it
          is.
        </Notice>
        {mayCreate && maker && (
          <Form
            fields={PLAYBACK_FIELDS}
            defaults={{ name: all.some(({ name }) => name === 'vod') ? `${application}-vod` : 'vod' }}
            verb="Create the application and play"
            submit={submit}
          />
        )}
      </>
    );
  };

  return (
    <Load from={types}>
      {(known) => (
        <Load from={applications}>
          {(all) =>
            explain(
              all,
              known.filter(({ isLive }) => !isLive).map(({ name }) => name),
            )
          }
        </Load>
      )}
    </Load>
  );
}

/** As any other application would have to name it. */
function folderOf({ name, storageDir }: { name: string; storageDir: string }): string {
  return storageDir.replaceAll('${com.wowza.wms.context.Application}', name);
}
