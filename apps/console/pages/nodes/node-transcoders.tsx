import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { Table } from '../../ui/table';
import { count } from '../../ui/units';

const TRANSCODERS = graphql(`
  query NodeTranscoders {
    transcoder {
      problem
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

/** Each reading asks every node, and the answers seldom change. */
const RECHECK_MS = 30_000;

const ENCODERS: Readonly<Record<string, string>> = {
  software: 'Software',
  nvenc: 'NVIDIA NVENC',
  quicksync: 'Intel Quick Sync',
  vaapi: 'VA-API',
};

export function NodeTranscoders(): ReactNode {
  const reading = useRead(TRANSCODERS, {}, { everyMs: RECHECK_MS });
  return (
    <Card title="Transcoding" description="What each connected node can encode with.">
      <Load from={reading}>
        {({ transcoder: { problem, nodes } }) => (
          <>
            {problem !== null && <Notice tone="warn">{problem}</Notice>}
            {nodes?.length ? (
              <Table
                label="Transcoders"
                items={nodes}
                keyOf={({ name }) => name}
                columns={[
                  { title: 'Node', cell: ({ name }) => <strong>{name}</strong> },
                  {
                    title: 'ffmpeg',
                    cell: (node) => (node.hasAnswered ? (node.ffmpegVersion ?? 'Not installed') : 'No answer'),
                  },
                  {
                    title: 'Encoders',
                    cell: ({ encoders }) => encoders.map((each) => ENCODERS[each] ?? each).join(', '),
                  },
                  {
                    title: 'Text overlays',
                    cell: (node) => node.ffmpegVersion !== null && (node.drawsText ? 'Yes' : 'No'),
                  },
                  {
                    title: 'At once',
                    kind: 'number',
                    cell: (node) => node.ffmpegVersion !== null && count(node.capacity, 'stream'),
                  },
                ]}
              />
            ) : null}
          </>
        )}
      </Load>
    </Card>
  );
}
