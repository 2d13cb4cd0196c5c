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
  query StreamTypeNames($cursor: String, $limit: Int) {
    streamTypes(cursor: $cursor, limit: $limit) {
      items {
        name
        description
        isAvailable
        isLive
        isEdge
        isRecorded
      }
      nextCursor
    }
  }
`);

export const DEFAULT_VHOST = '_defaultVHost_';
export const DEFAULT_INSTANCE = '_definst_';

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
