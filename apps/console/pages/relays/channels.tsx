import { ListVideo, Pencil, Plus, Tv } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, useRead, write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import type { Owner } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { useCan } from '../../shell/session';
import { DeleteButton } from '../../ui/action-button';
import { Card } from '../../ui/card';
import { DialogButton } from '../../ui/dialog-button';
import { Empty } from '../../ui/empty';
import { Facts } from '../../ui/facts';
import { PagedTable } from '../../ui/paged';
import { Table } from '../../ui/table';
import { count } from '../../ui/units';
import { streamLabel } from '../streams/stream';
import { type ChannelChoices, channelFields, NEW_PLAYLIST, newChannelFields } from './channel-fields';
import { useNodeNames } from './node-names';
import { StartButton, stateColumns, StopButton, streamColumn } from './relay';

const CHANNELS = graphql(`
  query Channels($vhost: String!, $application: String!, $cursor: String, $limit: Int) {
    channels(vhost: $vhost, application: $application, cursor: $cursor, limit: $limit) {
      items {
        id
        version
        stream
        instance
        node
        isStarted
        state
        bitsPerSecond
        lastError
        lastErrorAt
        nowPlaying
        timeZone
        fallback
        scheduleFile
        playlists {
          name
          startsAt
          repeat
          items {
            source
            isLive
            startSeconds
            lengthSeconds
          }
        }
      }
      nextCursor
    }
  }
`);

const FILES = graphql(`
  query ChannelFiles($vhost: String!, $application: String!) {
    content(vhost: $vhost, application: $application, limit: 200) {
      items {
        path
      }
    }
  }
`);

const CREATE = graphql(`
  mutation CreateChannel($vhost: String!, $application: String!, $input: CreateChannelInput!) {
    createChannel(vhost: $vhost, application: $application, input: $input) {
      id
    }
  }
`);

const UPDATE = graphql(`
  mutation UpdateChannel(
    $vhost: String!
    $application: String!
    $id: String!
    $input: UpdateChannelInput!
    $version: Int
  ) {
    updateChannel(vhost: $vhost, application: $application, id: $id, input: $input, version: $version) {
      id
    }
  }
`);

const DELETE = graphql(`
  mutation DeleteChannel($vhost: String!, $application: String!, $id: String!) {
    deleteChannel(vhost: $vhost, application: $application, id: $id)
  }
`);

type Channel = ResultOf<typeof CHANNELS>['channels']['items'][number];

export function Channels(owner: Owner): ReactNode {
  const mayWrite = useCan('relay:write');
  const files = useRead(FILES, owner, { isEnabled: mayWrite }).data?.content.items.map(({ path }) => path) ?? [];
  const choices = { nodes: useNodeNames(), files };
  return (
    <Card
      title="Channels"
      actions={
        <FormButton
          permission="relay:write"
          icon={Plus}
          title="Add channel"
          width="wide"
          form={{
            fields: newChannelFields(choices),
            defaults: {
              timeZone: new Intl.DateTimeFormat().resolvedOptions().timeZone,
              playlists: [NEW_PLAYLIST],
              isStarted: true,
            },
            verb: 'Add',
            submit: (input) => write(CREATE, { ...owner, input }),
          }}
        >
          Add channel
        </FormButton>
      }
    >
      <PagedTable
        label="Channels"
        query={CHANNELS}
        variables={owner}
        pageOf={(result) => result.channels}
        keyOf={({ id }) => id}
        everyMs={LIVE_MS}
        columns={[
          streamColumn(owner),
          { title: 'Now playing', cell: ({ nowPlaying }) => nowPlaying ?? <span className="muted">Nothing</span> },
          { title: 'Schedule', cell: (channel) => channel.scheduleFile ?? <Schedule channel={channel} /> },
          ...stateColumns(({ isStarted }) => (isStarted ? 'Nothing to play' : 'Stopped')),
          mayWrite && {
            title: 'Actions',
            kind: 'actions',
            cell: (channel) => <Actions owner={owner} channel={channel} choices={choices} />,
          },
        ]}
        empty={
          <Empty icon={Tv} title="No channels">
            A channel plays files and live streams to a schedule, as one live stream.
          </Empty>
        }
      />
    </Card>
  );
}

/** For everyone, since those who may not edit a channel have no form to read it in. */
function Schedule({ channel }: { channel: Channel }): ReactNode {
  const title = `Schedule of ${streamLabel(channel)}`;
  return (
    <DialogButton
      look="quiet"
      icon={ListVideo}
      title={title}
      width="wide"
      content={<Playlists channel={channel} label={title} />}
    >
      {count(channel.playlists.length, 'playlist')}
    </DialogButton>
  );
}

function Playlists({ channel, label }: { channel: Channel; label: string }): ReactNode {
  return (
    <>
      <Facts items={{ 'Time zone': channel.timeZone, 'Fallback file': channel.fallback }} />
      <Table
        label={label}
        items={channel.playlists.map((playlist, at) => ({ ...playlist, at }))}
        keyOf={({ at }) => String(at)}
        columns={[
          { title: 'Playlist', cell: ({ name, at }) => name ?? `Playlist ${at + 1}` },
          {
            title: 'Starts',
            kind: 'short',
            cell: ({ startsAt }) => startsAt?.replace('T', ' ') ?? 'With the channel',
          },
          {
            title: 'Plays',
            cell: ({ items }) => items.map(({ source, isLive }) => (isLive ? `${source} (live)` : source)).join(', '),
          },
          { title: 'Repeats', cell: ({ repeat }) => (repeat ? 'Yes' : 'No') },
        ]}
      />
    </>
  );
}

function Actions({ owner, channel, choices }: { owner: Owner; channel: Channel; choices: ChannelChoices }): ReactNode {
  const { id, isStarted } = channel;
  const one = { ...owner, id };
  const what = `the channel ${streamLabel(channel)}`;
  const toggle = (): Promise<unknown> => write(UPDATE, { ...one, input: { isStarted: !isStarted } });
  return (
    <>
      {isStarted ? (
        <StopButton what={what} consequence="It goes off the air, and its viewers lose the stream." run={toggle} />
      ) : (
        <StartButton what={what} run={toggle} />
      )}
      <FormButton
        permission="relay:write"
        look="quiet"
        icon={Pencil}
        label={`Edit ${what}`}
        title={`Edit ${what}`}
        width="wide"
        intro="The playlist that is on the air plays on, unless you change it."
        form={{
          fields: channelFields(choices),
          edits: channel,
          done: 'Saved.',
          submit: (input, version) => write(UPDATE, { ...one, input, version }),
        }}
      />
      <DeleteButton
        permission="relay:write"
        what={what}
        consequence="It goes off the air, and its playlists are lost. Its files stay."
        run={() => write(DELETE, one)}
      />
    </>
  );
}
