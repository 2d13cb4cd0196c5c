import { Captions } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { LIVE_MS, useRead, useReadAll, write } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { DEFAULT_INSTANCE } from '../../api/names';
import { FormButton } from '../../forms/form-button';
import { href, useLocation } from '../../shell/location';
import { useCan, useVhost } from '../../shell/session';
import { Card } from '../../ui/card';
import { Facts } from '../../ui/facts';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Page } from '../../ui/page';
import { Picker } from '../../ui/picker';
import { count, duration } from '../../ui/units';
import { PushTargets } from '../relays/push-targets';
import { Connections } from './connections';
import { EncoderSettings } from './encoder-settings';
import { RecorderCard } from './recorders';
import { Renditions, useGroups } from './renditions';
import { Share } from './share';
import { Signed } from './signed';
import { describeAudio, describeVideo, type Stream, STREAM_URLS, type StreamPlace, STREAMS } from './stream';
import { StreamBadge } from './stream-badge';
import { StreamCharts } from './stream-charts';
import { CAPTION_FIELDS } from './stream-fields';
import { StreamPlayer } from './stream-player';
import './streams.css';

const POST_CAPTION = graphql(`
  mutation PostCaption($vhost: String!, $application: String!, $stream: String!, $input: PostCaptionInput!) {
    postCaption(vhost: $vhost, application: $application, stream: $stream, input: $input)
  }
`);

export default function StreamPage(): ReactNode {
  const { application = '', name = '', instance = DEFAULT_INSTANCE } = useLocation().parameters;
  const place = { vhost: useVhost(), application, instance, stream: name };
  return <StreamView key={JSON.stringify(place)} place={place} />;
}

function StreamView({ place }: { place: StreamPlace }): ReactNode {
  const { vhost, application, instance } = place;
  // One for each node that has the stream.
  const reading = useReadAll(STREAMS, { ...place, cursor: null }, (result) => result.streams, { everyMs: LIVE_MS });
  const stream = reading.data?.find(({ origin }) => origin === null) ?? reading.data?.[0];
  const groups = useGroups(place);
  const [group, setGroup] = useState<string>();
  const played = { ...place, stream: group !== undefined && groups.includes(group) ? group : place.stream };

  return (
    <Page
      title={place.stream || 'Stream'}
      badge={reading.data && <StreamBadge stream={stream} />}
      back={{ title: 'Streams', to: href('/streams', { vhost }) }}
      actions={
        <>
          {groups.length > 0 && (
            <Picker label="Play" any="The source" value={group} options={groups} onChange={setGroup} />
          )}
          {stream?.isPublishing && <CaptionButton place={place} />}
        </>
      }
    >
      <Load from={reading}>
        {(copies) => (
          <>
            {stream?.warnings.map(({ code, message }) => (
              <Notice key={code} tone="warn">
                {message}
              </Notice>
            ))}
            <div className="stage">
              <Card>
                <StreamPlayer place={played} />
              </Card>
              <div className="stack">
                {stream ? (
                  <Details stream={stream} copies={copies} />
                ) : (
                  <Card title="Go live" description="Give these to your encoder.">
                    <EncoderSettings {...place} />
                  </Card>
                )}
                <RecorderCard place={place} />
              </div>
            </div>
            <StreamCharts stream={stream} readAtMs={reading.dataUpdatedAt} />
            <Renditions place={place} />
            <ShareCard place={played} />
            <PushTargets vhost={vhost} application={application} instance={instance} stream={place.stream} />
            <Connections scope={place} />
          </>
        )}
      </Load>
    </Page>
  );
}

function Details({ stream, copies }: { stream: Stream; copies: readonly Stream[] }): ReactNode {
  const { vhost, application, instance, video } = stream;
  const interval = video?.keyFrameIntervalSeconds;
  return (
    <Card title="Details">
      <Facts
        items={{
          Viewers: <strong>{count(copies.reduce((sum, { viewers }) => sum + viewers.total, 0))}</strong>,
          'Live for': stream.isPublishing && duration(stream.uptimeSeconds),
          Title: stream.title,
          Video: describeVideo(stream) ?? 'None',
          'Key frames': interval && `Every ${Number(interval.toFixed(1))} s`,
          Audio: describeAudio(stream) ?? 'None',
          Application: <a href={href('/application', { vhost, name: application })}>{application}</a>,
          Instance: instance !== DEFAULT_INSTANCE && instance,
          Origin: stream.origin,
          Node: useCan('node:read') && copies.map(({ node }) => node).join(', '),
        }}
      />
    </Card>
  );
}

function ShareCard({ place }: { place: StreamPlace }): ReactNode {
  const urls = useRead(STREAM_URLS, place).data?.streamUrls;
  if (!urls || (urls.player ?? urls.rtmp) === null) return null;
  return (
    <Card
      title="Play URLs"
      description={
        urls.hasDvr && 'Add the query DVR to the player page, HLS, DASH, Smooth or HDS to let viewers rewind.'
      }
    >
      <Signed {...place} urls={urls}>
        {(signed) => <Share urls={signed} />}
      </Signed>
    </Card>
  );
}

function CaptionButton({ place: { instance, ...names } }: { place: StreamPlace }): ReactNode {
  return (
    <FormButton
      permission="stream:write"
      icon={Captions}
      title="Send a caption"
      intro="Viewers who have captions on see it at this point of the stream."
      form={{
        fields: CAPTION_FIELDS,
        verb: 'Send',
        done: 'The caption was sent.',
        submit: (caption) => write(POST_CAPTION, { ...names, input: { ...caption, instance } }),
      }}
    >
      Send a caption
    </FormButton>
  );
}
