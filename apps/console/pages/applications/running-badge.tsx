import type { ReactNode } from 'react';
import { Badge } from '../../ui/badge';

export function RunningBadge({ isRunning }: { isRunning: boolean }): ReactNode {
  return isRunning ? <Badge tone="good">Running</Badge> : <Badge tone="warn">Stopped</Badge>;
}
