import type { ReactNode } from 'react';
import { useRead } from '../../api/cache';
import { Card } from '../../ui/card';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { TRANSCODER, TranscoderTable } from '../nodes/transcoder-table';
import { encoderNames } from './encode-fields';

export function TranscoderNotice({ vhost }: { vhost: string }): ReactNode {
  return (
    <Load from={useRead(TRANSCODER, { vhost })}>
      {({ transcoder: { isAvailable, problem, encoders } }) =>
        isAvailable ? (
          <Notice tone="good">The server can transcode. Encoders that work: {encoderNames(encoders)}.</Notice>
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
      <TranscoderTable nodes={nodes} />
    </Card>
  );
}
