import type { ReactNode } from 'react';
import { Badge } from '../../ui/badge';
import { isStalled, type Stream } from './stream';

export function StreamBadge({ stream }: { stream: Stream | undefined }): ReactNode {
  if (!stream) return <Badge>Offline</Badge>;
  if (!stream.isPublishing) return <Badge tone="warn">Waiting for its encoder</Badge>;
  return isStalled(stream) ? <Badge tone="warn">Stalled</Badge> : <Badge tone="live">Live</Badge>;
}
