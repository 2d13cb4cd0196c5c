import { AudioLines, TriangleAlert, Video } from 'lucide-react';
import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { DEFAULT_INSTANCE } from '../../api/names';
import { useChosenVhost } from '../../shell/session';
import { Badge } from '../../ui/badge';
import { bitRate, count, duration } from '../../ui/units';
import { placeOf, type Stream, streamHref } from './stream';
import { StreamBadge } from './stream-badge';
import './streams.css';

const THUMBNAIL = graphql(`
  query Thumbnail($vhost: String!, $application: String!, $instance: String, $stream: String!) {
    thumbnail(vhost: $vhost, application: $application, instance: $instance, stream: $stream, height: 270) {
      base64
    }
  }
`);

/** Each costs the node a run of ffmpeg. */
const THUMBNAIL_MS = 10_000;

export function StreamTiles({ streams }: { streams: readonly Stream[] }): ReactNode {
  const chosenVhost = useChosenVhost();
  return (
    <ul className="tiles" aria-label="Streams">
      {streams.map((stream) => {
        const { vhost, application, instance, name, node, viewers, warnings } = stream;
        const home = [chosenVhost === undefined && vhost, application, instance !== DEFAULT_INSTANCE && instance];
        return (
          <li key={JSON.stringify([vhost, application, instance, name, node])}>
            <div className="picture">
              <Thumbnail stream={stream} />
              <div className="row">
                <StreamBadge stream={stream} />
                {warnings.length > 0 && (
                  <Badge tone="warn">
                    <TriangleAlert aria-hidden />
                    {count(warnings.length, 'warning')}
                  </Badge>
                )}
              </div>
            </div>
            <a href={streamHref(placeOf(stream))} title={name}>
              {name}
            </a>
            <small>
              {home.filter(Boolean).join(' / ')}
              {stream.origin !== null && ` on ${node}`}
            </small>
            <small className="figures">
              <span>{count(viewers.total, 'viewer')}</span>
              <span>{bitRate(stream.bitsPerSecond)}</span>
              <span>{duration(stream.uptimeSeconds)}</span>
            </small>
          </li>
        );
      })}
    </ul>
  );
}

/** An icon stands in where there is no picture, or the node has no ffmpeg. */
function Thumbnail({ stream }: { stream: Stream }): ReactNode {
  const isEnabled = stream.video !== null && stream.isPublishing;
  const { data } = useRead(THUMBNAIL, placeOf(stream), { everyMs: THUMBNAIL_MS, isEnabled, isSteady: true });
  if (data) return <img src={`data:image/jpeg;base64,${data.thumbnail.base64}`} alt="" />;
  return stream.video || !stream.audio ? <Video aria-hidden /> : <AudioLines aria-hidden />;
}
