import { write } from '../../api/cache';
import { graphql, type Input, type ResultOf } from '../../api/graphql';

export const APPLICATION = graphql(`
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
        isEnabled
        fields
        eventInclude
        eventExclude
        categoryInclude
        categoryExclude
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
`);

export const TYPES = graphql(`
  query ApplicationTypes($cursor: String, $limit: Int) {
    streamTypes(cursor: $cursor, limit: $limit) {
      items {
        name
        description
        isAvailable
        isLive
        isEdge
        isRecorded
        pullsOnDemand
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
      }
      nextCursor
    }
  }
`);

export const UPDATE = graphql(`
  mutation UpdateApplication($vhost: String!, $name: String!, $input: UpdateApplicationInput!, $version: Int) {
    updateApplication(vhost: $vhost, name: $name, input: $input, version: $version) {
      name
      version
    }
  }
`);

export type Application = ResultOf<typeof APPLICATION>['application'];
export type ApplicationType = ResultOf<typeof TYPES>['streamTypes']['items'][number];
export type Changes = Input<'UpdateApplicationInput'>;

/** What a tab, or a list of fields, is about. */
export interface Subject {
  readonly application: Application;
  readonly type: ApplicationType;
}

/** The versions that this page made. Saving one form is no conflict for another, which holds other settings. */
const ownVersions = new Set<string>();

export function noteOwnVersion({ id }: Application, version: number): void {
  ownVersions.add(`${id} ${version}`);
}

/** @param since is the version that the changes were made to. */
export async function change(application: Application, input: Changes, since?: number): Promise<void> {
  const { id, vhost, name } = application;
  let version = since;
  while (version !== undefined && ownVersions.has(`${id} ${version + 1}`)) version++;
  noteOwnVersion(application, (await write(UPDATE, { vhost, name, input, version })).updateApplication.version);
}
