import { Boxes, Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, useRead, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { type Owner, useApplicationNames, useStreamTypes } from '../../api/names';
import { href, useLocation } from '../../shell/location';
import { useVhost } from '../../shell/session';
import { ActionButton } from '../../ui/action-button';
import { LinkButton } from '../../ui/button';
import { Card } from '../../ui/card';
import { Empty } from '../../ui/empty';
import { Filter } from '../../ui/filter';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { Player } from '../../ui/player';
import { EncoderSettings, FIRST_STREAM } from '../streams/encoder-settings';
import { Signed } from '../streams/signed';
import { placeOf, streamHref, STREAMS } from '../streams/stream';
import { StreamPlayer } from '../streams/stream-player';

const SAMPLE = graphql(`
  query Sample($vhost: String!, $application: String!, $path: String!) {
    contentItem(vhost: $vhost, application: $application, path: $path) {
      urls {
        player
      }
    }
  }
`);

const CREATE = graphql(`
  mutation CreateFirstApplication($vhost: String!) {
    createApplication(vhost: $vhost, input: { name: "live", streamType: "live" }) {
      name
    }
  }
`);

const SAMPLE_FILE = 'sample.mp4';

export default function WelcomePage(): ReactNode {
  const vhost = useVhost();
  const chosen = useLocation().parameters.application;
  const applications = useApplicationNames(vhost);
  const types = useStreamTypes();

  const namesWhere = (isLive: boolean): string[] => {
    const fitting = types.data?.filter((type) => type.isLive === isLive && !type.isEdge).map(({ name }) => name);
    return applications.data?.filter(({ streamType }) => fitting?.includes(streamType)).map(({ name }) => name) ?? [];
  };
  const [live, files] = [namesWhere(true), namesWhere(false)];
  const application = live.find((name) => name === (chosen ?? 'live')) ?? live[0];
  const library = files.find((name) => name === 'vod') ?? files[0];

  return (
    <Page
      title="Get started"
      description="Go live from OBS or any other RTMP encoder."
      actions={
        live.length > 1 && <Filter label="Application" parameter="application" value={application} options={live} />
      }
    >
      <Load from={types}>
        {() => (
          <Load from={applications}>
            {() => (
              <div className="columns">
                <div className="stack">
                  {application === undefined ? (
                    <NoApplication vhost={vhost} />
                  ) : (
                    <Encoder vhost={vhost} application={application} />
                  )}
                  {application !== undefined && <Arrival vhost={vhost} application={application} />}
                </div>
                <div className="stack">
                  {library !== undefined && <Sample vhost={vhost} application={library} />}
                  <NextSteps vhost={vhost} />
                </div>
              </div>
            )}
          </Load>
        )}
      </Load>
    </Page>
  );
}

function NoApplication({ vhost }: { vhost: string }): ReactNode {
  const action = (
    <ActionButton permission="application:write" look="primary" run={() => write(CREATE, { vhost })}>
      Create the application “live”
    </ActionButton>
  );
  return (
    <Card>
      <Empty icon={Boxes} title="First you need a live application" action={action}>
        An application is the address that your encoders and viewers come to, with its own key and settings.
      </Empty>
    </Card>
  );
}

function Encoder(owner: Owner): ReactNode {
  return (
    <Card
      title="1. Set up your encoder"
      description="In OBS, open Settings → Stream, choose the service Custom, and paste these."
    >
      <EncoderSettings {...owner} />
      <small>
        Under Settings → Output, set the keyframe interval to 2 s. The stream will be called {FIRST_STREAM}: put another
        name in its place if you like.
      </small>
    </Card>
  );
}

function Arrival(owner: Owner): ReactNode {
  const reading = useRead(STREAMS, { ...owner, limit: 20 }, { everyMs: LIVE_MS });
  return (
    <Card title="2. Start streaming">
      <Load from={reading}>
        {({ streams }) => {
          const stream = streams.items.find(({ name }) => name === FIRST_STREAM) ?? streams.items[0];
          if (!stream) {
            return (
              <Empty icon={Radio} title="Waiting for your stream">
                It shows here a few seconds after you press Start Streaming.
              </Empty>
            );
          }
          const place = placeOf(stream);
          return (
            <>
              <div role="status">
                <Notice
                  tone="good"
                  action={
                    <LinkButton look="primary" to={streamHref(place)}>
                      Open the stream
                    </LinkButton>
                  }
                >
                  {stream.name} has arrived.
                </Notice>
              </div>
              {stream.warnings.map(({ code, message }) => (
                <Notice key={code} tone="warn">
                  {message}
                </Notice>
              ))}
              <StreamPlayer place={place} />
            </>
          );
        }}
      </Load>
    </Card>
  );
}

/** Nothing, in a vhost that doesn't have the file. */
function Sample(owner: Owner): ReactNode {
  const urls = useRead(SAMPLE, { ...owner, path: SAMPLE_FILE }).data?.contentItem.urls;
  if (!urls?.player) return null;
  return (
    <Card title="The sample" description="If this plays, your browser can reach the streaming port.">
      <Signed {...owner} stream={`mp4:${SAMPLE_FILE}`} urls={urls}>
        {({ player }) => player && <Player url={player} title={SAMPLE_FILE} />}
      </Signed>
    </Card>
  );
}

function NextSteps({ vhost }: { vhost: string }): ReactNode {
  return (
    <Card title="After that">
      <p>Each stream’s page has its embed code, and buttons to record it and to push it to other platforms.</p>
      <p>
        <a href={href('/content', { vhost })}>Upload files</a> to play them on demand.
      </p>
      <p>
        In an <a href={href('/applications', { vhost })}>application’s settings</a>, choose who may watch, and switch on
        rewind or transcoding.
      </p>
    </Card>
  );
}
