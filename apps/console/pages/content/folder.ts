import { request } from '../../api/client';
import { graphql } from '../../api/graphql';

/** An application's files. */
export interface Folder {
  readonly vhost: string;
  readonly application: string;
}

const FIRST_FILE = graphql(`
  query FirstFile($vhost: String!, $application: String!, $path: String!) {
    content(vhost: $vhost, application: $application, startsWith: $path, limit: 1) {
      items {
        path
      }
    }
  }
`);

/** A path sorts before all others that start with it. */
export async function hasFile({ vhost, application }: Folder, path: string): Promise<boolean> {
  const { content } = await request(FIRST_FILE, { vhost, application, path });
  return content.items[0]?.path === path.normalize();
}
