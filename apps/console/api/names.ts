import { type Reading, useReadAll } from './cache';
import { graphql, type ResultOf } from './graphql';

const VHOSTS = graphql(`
  query VhostNames($cursor: String, $limit: Int) {
    vhosts(cursor: $cursor, limit: $limit) {
      items {
        name
      }
      nextCursor
    }
  }
`);

const APPLICATIONS = graphql(`
  query ApplicationNames($vhost: String!, $cursor: String, $limit: Int) {
    vhost(name: $vhost) {
      applications(cursor: $cursor, limit: $limit) {
        items {
          name
          streamType
        }
        nextCursor
      }
    }
  }
`);

const STREAM_TYPES = graphql(`
  query StreamTypes($cursor: String, $limit: Int) {
    streamTypes(cursor: $cursor, limit: $limit) {
      items {
        name
        version
        base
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

export const DEFAULT_VHOST = '_defaultVHost_';
export const DEFAULT_INSTANCE = '_definst_';

/** The application that a thing belongs to. */
export interface Owner {
  readonly vhost: string;
  readonly application: string;
}

export type StreamType = ResultOf<typeof STREAM_TYPES>['streamTypes']['items'][number];

export function useVhostNames(): Reading<{ name: string }[]> {
  return useReadAll(VHOSTS, {}, (result) => result.vhosts);
}

/** Reads nothing without a vhost. */
export function useApplicationNames(vhost: string | undefined): Reading<{ name: string; streamType: string }[]> {
  return useReadAll(APPLICATIONS, { vhost: vhost ?? '' }, (result) => result.vhost.applications, {
    isEnabled: vhost !== undefined,
  });
}

export function useStreamTypes(): Reading<StreamType[]> {
  return useReadAll(STREAM_TYPES, {}, (result) => result.streamTypes);
}
