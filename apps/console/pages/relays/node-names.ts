import { useReadAll } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { useCan } from '../../shell/session';

const NODES = graphql(`
  query RelayNodes($cursor: String, $limit: Int) {
    nodes(cursor: $cursor, limit: $limit) {
      items {
        name
      }
      nextCursor
    }
  }
`);

/** None for a tenant. */
export function useNodeNames(): string[] {
  const { data = [] } = useReadAll(NODES, {}, (result) => result.nodes, { isEnabled: useCan('node:read') });
  return data.map(({ name }) => name);
}
