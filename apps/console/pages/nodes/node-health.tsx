import type { ReactNode } from 'react';
import { Badge, StateBadge } from '../../ui/badge';

const TONES = { healthy: 'good', degraded: 'warn', down: 'bad' } as const;

export function NodeHealth({ node }: { node: { health: string; isDraining: boolean } }): ReactNode {
  return (
    <>
      <StateBadge state={node.health} tones={TONES} /> {node.isDraining && <Badge tone="info">Draining</Badge>}
    </>
  );
}
