import type { ReactNode } from 'react';
import { SLOW_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { Card } from '../../ui/card';
import { Notice } from '../../ui/notice';
import { Table } from '../../ui/table';
import { type StreamPlace, streamHref } from './stream';

const TRANSCODE = graphql(`
  query StreamTranscode($vhost: String, $application: String, $instance: String, $stream: String) {
    transcodes(vhost: $vhost, application: $application, instance: $instance, stream: $stream, limit: 1) {
      items {
        template
        problem
        groups
        renditions {
          stream
          width
          height
          encoder
        }
      }
    }
  }
`);

/** The names that play several of the stream's renditions as one adaptive stream. */
export function useGroups(place: StreamPlace): string[] {
  const groups = useRead(TRANSCODE, place, { everyMs: SLOW_MS }).data?.transcodes.items[0]?.groups ?? [];
  return groups.map((name) => name.replace(/^(ngrp:)?/, 'ngrp:'));
}

/** Nothing, for a stream that is not transcoded. */
export function Renditions({ place }: { place: StreamPlace }): ReactNode {
  const transcode = useRead(TRANSCODE, place).data?.transcodes.items[0];
  if (!transcode) return null;
  return (
    <Card title="Renditions" description={`From the template ${transcode.template}.`}>
      {transcode.problem !== null && <Notice tone="warn">{transcode.problem}</Notice>}
      {transcode.renditions.length > 0 && (
        <Table
          label="Renditions"
          items={transcode.renditions}
          keyOf={({ stream }) => stream}
          columns={[
            { title: 'Stream', cell: ({ stream }) => <a href={streamHref({ ...place, stream })}>{stream}</a> },
            {
              title: 'Size',
              kind: 'short',
              cell: ({ width, height }) => (width && height ? `${width}×${height}` : '–'),
            },
            { title: 'Encoder', kind: 'short', cell: ({ encoder }) => encoder ?? 'Not encoded again' },
          ]}
        />
      )}
    </Card>
  );
}
