import type { ReactNode } from 'react';
import { SLOW_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { DEFAULT_INSTANCE } from '../../api/names';
import { CopyField } from '../../ui/copy-field';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Unreachable } from './unreachable';

const ENCODER = graphql(`
  query Encoder($vhost: String!, $application: String!, $stream: String!) {
    streamUrls(vhost: $vhost, application: $application, stream: $stream) {
      publishServer
      player
      rtmp
    }
    application(vhost: $vhost, name: $application) {
      publishKey
      publishing {
        asksForLogin
      }
    }
    own: publishers(vhost: $vhost, application: $application) {
      items {
        mayPublish
      }
    }
    shared: publishers(vhost: $vhost) {
      items {
        mayPublish
      }
    }
  }
`);

export const FIRST_STREAM = 'cam1';

interface Props {
  readonly vhost: string;
  readonly application: string;
  readonly stream?: string;
  readonly instance?: string;
}

/** What to type into OBS, under its own names. */
export function EncoderSettings({ vhost, application, stream = FIRST_STREAM, instance }: Props): ReactNode {
  const reading = useRead(ENCODER, { vhost, application, stream }, { everyMs: SLOW_MS });
  return (
    <Load from={reading}>
      {({ streamUrls: { publishServer, player, rtmp }, application: { publishKey, publishing }, own, shared }) => {
        if (publishServer === null) {
          return (player ?? rtmp) ? (
            <Notice>This application’s stream type takes no encoders.</Notice>
          ) : (
            <Unreachable vhost={vhost} />
          );
        }
        // Without an instance, a name's first folder would be taken for one.
        const isNamed = (instance ?? DEFAULT_INSTANCE) !== DEFAULT_INSTANCE || stream.includes('/');
        const server = isNamed ? `${publishServer}/${encodeURIComponent(instance ?? DEFAULT_INSTANCE)}` : publishServer;
        const key = publishKey === null ? '' : `?key=${publishKey}`;
        // A login is asked for before the stream is named, unless the key has come by then.
        const isKeyFirst =
          publishing.asksForLogin !== false && [...own.items, ...shared.items].some(({ mayPublish }) => mayPublish);
        return (
          <div className="stack">
            <CopyField label="Server" value={isKeyFirst ? server + key : server} isSecret={isKeyFirst && key !== ''} />
            {publishKey === null ? (
              <small>Your role cannot see the stream key.</small>
            ) : (
              <CopyField label="Stream key" value={isKeyFirst ? stream : stream + key} isSecret={!isKeyFirst} />
            )}
          </div>
        );
      }}
    </Load>
  );
}
