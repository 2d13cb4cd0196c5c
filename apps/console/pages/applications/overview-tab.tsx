import { Disc, FolderOpen, Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import { LIVE_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { href } from '../../shell/location';
import { LinkButton } from '../../ui/button';
import { Card } from '../../ui/card';
import { Facts, Stats } from '../../ui/facts';
import { Load } from '../../ui/load';
import { bitRate, count, duration } from '../../ui/units';
import { EncoderSettings } from '../streams/encoder-settings';
import type { Application, Subject } from './application';

const COUNTS = graphql(`
  query ApplicationCounts($vhost: String!, $application: String!) {
    counts(vhost: $vhost, application: $application) {
      publishers
      bytesInPerSecond
      bytesOutPerSecond
      viewers {
        total
      }
    }
  }
`);

export function OverviewTab({ application, type }: Subject): ReactNode {
  const { vhost, name, dvr, transcoder, encryption } = application;
  const owner = { vhost, application: name };
  const reading = useRead(COUNTS, owner, { everyMs: LIVE_MS });
  return (
    <>
      <Load from={reading}>
        {({ counts }) => (
          <Stats
            items={[
              { name: 'Viewers', value: count(counts.viewers.total) },
              { name: 'Sending', value: bitRate(counts.bytesOutPerSecond * 8) },
              { name: 'Publishing', value: count(counts.publishers) },
              { name: 'Receiving', value: bitRate(counts.bytesInPerSecond * 8) },
            ]}
          />
        )}
      </Load>
      {type.isLive && !type.isEdge && (
        <Card
          title="Connect an encoder"
          description="In OBS, choose the service “Custom” under Settings, Stream. The key starts with the stream’s name, cam1, which you can change."
        >
          <EncoderSettings {...owner} />
        </Card>
      )}
      <Card
        title="At a glance"
        actions={
          <>
            {type.isLive && (
              <LinkButton icon={Radio} to={href('/streams', owner)}>
                Streams
              </LinkButton>
            )}
            <LinkButton icon={FolderOpen} to={href('/content', owner)}>
              Files
            </LinkButton>
            {(type.isLive || type.isRecorded) && (
              <LinkButton icon={Disc} to={href('/recordings', owner)}>
                Recordings
              </LinkButton>
            )}
          </>
        }
      >
        <Facts
          items={{
            'Who may watch': audienceOf(application),
            Encryption: encryption ? 'On' : 'Off',
            Recording: type.isRecorded ? 'Every stream' : type.isLive && 'When you start it',
            Rewind: dvr
              ? dvr.windowSeconds > 0
                ? duration(dvr.windowSeconds)
                : 'The whole event'
              : type.isLive && !type.isEdge && 'Off',
            Transcoding: transcoder?.template ?? (type.isLive && !type.isEdge && 'Off'),
            Origins: type.isEdge && (application.originUrls.join(', ') || 'None yet: add one under Delivery'),
          }}
        />
      </Card>
    </>
  );
}

function audienceOf({ playing, secureToken, authCallback, modules }: Application): string {
  const limits = Object.entries({
    'a signed URL': secureToken !== null,
    'a login': playing.requiresLogin,
    address: playing.allowAddresses?.length || playing.denyAddresses?.length,
    country: playing.allowCountries?.length || playing.denyCountries?.length,
    site: playing.allowReferrers?.length || playing.denyReferrers?.length,
    'your service': authCallback?.roles.includes('viewer'),
  }).flatMap(([words, isInForce]) => (isInForce ? [words] : []));
  if (limits.length > 0) return `Limited by ${limits.join(', ')}`;
  return modules.length > 0 ? 'Anyone whom its modules let in' : 'Anyone who has the URL';
}
