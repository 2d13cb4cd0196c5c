import { type Reading, useReadAll } from '../../api/cache';
import { graphql } from '../../api/graphql';

const NAMES = graphql(`
  query TemplateNames($vhost: String!, $cursor: String, $limit: Int) {
    transcoderTemplates(vhost: $vhost, cursor: $cursor, limit: $limit) {
      items {
        name
      }
      nextCursor
    }
  }
`);

export function useTemplates(vhost: string): Reading<{ name: string }[]> {
  return useReadAll(NAMES, { vhost }, (result) => result.transcoderTemplates);
}

/** None until they have been read. */
export function useTemplateNames(vhost: string): string[] {
  return useTemplates(vhost).data?.map(({ name }) => name) ?? [];
}
