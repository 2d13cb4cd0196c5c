import { useReadAll } from '../../api/cache';
import { graphql } from '../../api/graphql';

const NAMES = graphql(`
  query AllTemplateNames($vhost: String!, $cursor: String, $limit: Int) {
    transcoderTemplates(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        name
      }
      nextCursor
    }
  }
`);

/** None until they have been read. */
export function useTemplateNames(vhost: string): string[] {
  return useReadAll(NAMES, { vhost }, (result) => result.transcoderTemplates).data?.map(({ name }) => name) ?? [];
}
