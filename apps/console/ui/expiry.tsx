import type { ReactNode } from 'react';
import { Badge } from './badge';
import { Time } from './time';

const DAY_MS = 86_400_000;

export function daysUntil(at: string): number {
  return (Date.parse(at) - Date.now()) / DAY_MS;
}

/** When something ends, with a badge once that is near or past. Null is never. */
export function Expiry({ at, warningDays }: { at: string | null; warningDays: number }): ReactNode {
  if (at === null) return 'Never';
  const days = daysUntil(at);
  return (
    <>
      <Time at={at} />{' '}
      {days <= 0 ? <Badge tone="bad">Expired</Badge> : days < warningDays && <Badge tone="warn">Soon</Badge>}
    </>
  );
}
