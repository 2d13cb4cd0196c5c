import { write } from '../../api/cache';
import { graphql, type Input, type ResultOf } from '../../api/graphql';
import type { StreamType } from '../../api/names';
import { ACCESS_LOG } from './access-log-fields';

export const APPLICATION = graphql(
  `
    query Application($vhost: String!, $name: String!) {
      application(vhost: $vhost, name: $name) {
        id
        version
        vhost
        name
        streamType
        isRunning
        stopReason
        connectionLimit
        storageDir
        publishKey
        publishKeyRequired
        loginMethod
        packetizers
        httpStreamers
        originUrls
        edgeKey
        balancesViewers
        properties {
          flushInterval
          instantOn
          reconnectGraceSeconds
          hlsSegmentSeconds
          hlsPlaylistSegments
          hlsPartMilliseconds
          hlsContainer
          httpOriginMode
          recordMode
          pullKeepAliveSeconds
        }
        publishing {
          allowAddresses
          denyAddresses
          allowCountries
          denyCountries
          asksForLogin
          onSecondPublisher
        }
        playing {
          allowAddresses
          denyAddresses
          allowCountries
          denyCountries
          allowReferrers
          denyReferrers
          allowsNoReferrer
          requiresLogin
        }
        secureToken {
          sharedSecret
          previousSecret
          algorithm
          prefix
          includesClientAddress
        }
        authCallback {
          url
          roles
          timeoutMs
          secret
        }
        playAliases {
          pattern
          target
        }
        pullAliases {
          pattern
          url
        }
        encryption {
          hls
          dash
          rotationSegments
          keySource
          allowsClearProtocols
          keyService {
            url
            systems
          }
        }
        recording {
          makesPoster
          retentionSeconds
          uploadUrl
        }
        dvr {
          windowSeconds
          onReturn
        }
        transcoder {
          template
          streams
          overlays {
            isEnabled
            imagePath
            checksForUpdates
            text
            color
            fontSize
            width
            height
            opacity
            horizontalAlign
            verticalAlign
            x
            y
          }
        }
        captions {
          outputs
          liveLanguages
        }
        rtmp {
          transports
          challengeSecret
          sharedObjectReadAccess
          sharedObjectWriteAccess
        }
        mediaCacheSources {
          prefix
          url
          s3Region
        }
        modules {
          name
          properties
        }
        accessLog {
          ...AccessLog
        }
      }
      sources(vhost: $vhost, application: $name, limit: 1) {
        items {
          id
        }
      }
      pushTargets(vhost: $vhost, application: $name, limit: 1) {
        items {
          id
        }
      }
      channels(vhost: $vhost, application: $name, limit: 1) {
        items {
          id
        }
      }
    }
  `,
  [ACCESS_LOG],
);

export const UPDATE = graphql(`
  mutation UpdateApplication($vhost: String!, $name: String!, $input: UpdateApplicationInput!, $version: Int) {
    updateApplication(vhost: $vhost, name: $name, input: $input, version: $version) {
      name
    }
  }
`);

export type Application = ResultOf<typeof APPLICATION>['application'];
export type Changes = Input<'UpdateApplicationInput'>;

/** What a tab, or a list of fields, is about. */
export interface Subject {
  readonly application: Application;
  readonly type: StreamType;
}

/** @param version is the one that the changes were made to. */
export async function change({ vhost, name }: Application, input: Changes, version?: number): Promise<void> {
  await write(UPDATE, { vhost, name, input, version });
}
