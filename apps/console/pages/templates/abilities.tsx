import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Table } from '../../ui/table';
import { ENCODERS } from './encode-fields';

const TRANSCODER = graphql(`
  query TranscoderAbilities($vhost: String!) {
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

export function TranscoderNotice({ vhost }: { vhost: string }): ReactNode {
  return (
    <Load from={useRead(TRANSCODER, { vhost })}>
      {({ transcoder: { isAvailable, problem, encoders } }) =>
        isAvailable ? (
          <Notice tone="good">The server can transcode. Encoders that work: {namesOf(encoders)}.</Notice>
        ) : (
          <Notice tone="warn">The server cannot transcode. {problem}</Notice>
        )
      }
    </Load>
  );
}

/** Nothing for a role that is not told of nodes. */
export function NodeAbilities({ vhost }: { vhost: string }): ReactNode {
  const nodes = useRead(TRANSCODER, { vhost }).data?.transcoder.nodes;
  if (!nodes?.length) return null;
  return (
    <Card title="What each node can do">
      <Table
        label="Nodes’ transcoders"
        items={nodes}
        keyOf={({ name }) => name}
        columns={[
          { title: 'Node', cell: ({ name }) => name },
          {
            title: 'ffmpeg',
            cell: (node) => (node.hasAnswered ? (node.ffmpegVersion ?? 'Not installed') : 'No answer'),
          },
          { title: 'Encoders', cell: (node) => node.hasAnswered && namesOf(node.encoders) },
          { title: 'Text overlays', cell: (node) => node.hasAnswered && (node.drawsText ? 'Yes' : 'No') },
          { title: 'Streams at once', kind: 'number', cell: (node) => node.hasAnswered && node.capacity },
        ]}
      />
    </Card>
  );
}

function namesOf(encoders: readonly string[]): string {
  return encoders.map((encoder) => ENCODERS[encoder] ?? encoder).join(', ') || 'None';
}
