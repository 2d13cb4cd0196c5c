import type { ReactNode } from 'react';
import { graphql, type ResultOf } from '../../api/graphql';
import { Table } from '../../ui/table';
import { count } from '../../ui/units';
import { encoderNames } from '../templates/encode-fields';

/** Without a vhost, of all nodes. */
export const TRANSCODER = graphql(`
  query Transcoder($vhost: String) {
    transcoder(vhost: $vhost) {
      isAvailable
      problem
      encoders
      nodes {
        name
        hasAnswered
        ffmpegVersion
        encoders
        drawsText
        capacity
      }
    }
  }
`);

type Nodes = NonNullable<ResultOf<typeof TRANSCODER>['transcoder']['nodes']>;

export function TranscoderTable({ nodes }: { nodes: Nodes }): ReactNode {
  return (
    <Table
      label="Transcoders"
      items={nodes}
      keyOf={({ name }) => name}
      columns={[
        { title: 'Node', cell: ({ name }) => <strong>{name}</strong> },
        { title: 'ffmpeg', cell: (node) => (node.hasAnswered ? (node.ffmpegVersion ?? 'Not installed') : 'No answer') },
        { title: 'Encoders', cell: (node) => node.ffmpegVersion !== null && encoderNames(node.encoders) },
        { title: 'Text overlays', cell: (node) => node.ffmpegVersion !== null && (node.drawsText ? 'Yes' : 'No') },
        {
          title: 'At once',
          kind: 'number',
          cell: (node) => node.ffmpegVersion !== null && count(node.capacity, 'stream'),
        },
      ]}
    />
  );
}
