import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { TRANSCODER, TranscoderTable } from './transcoder-table';

/** Each reading asks every node, and the answers seldom change. */
const RECHECK_MS = 30_000;

export function NodeTranscoders(): ReactNode {
  const reading = useRead(TRANSCODER, {}, { everyMs: RECHECK_MS });
  return (
    <Card title="Transcoding" description="What each connected node can encode with.">
      <Load from={reading}>
        {({ transcoder: { problem, nodes } }) => (
          <>
            {problem !== null && <Notice tone="warn">{problem}</Notice>}
            {nodes?.length ? <TranscoderTable nodes={nodes} /> : null}
          </>
        )}
      </Load>
    </Card>
  );
}
