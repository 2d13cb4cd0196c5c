import type { ReactNode } from 'react';

/** @param label names the work, for screen readers. */
export function Progress({ label, percent }: { label: string; percent: number }): ReactNode {
  return (
    <>
      <progress aria-label={label} max={100} value={percent} />
      <small>{Math.floor(percent)}%</small>
    </>
  );
}
