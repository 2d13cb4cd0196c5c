import type { ReactNode } from 'react';

export type Tone = 'plain' | 'info' | 'good' | 'warn' | 'bad' | 'live';

export function Badge({ tone = 'plain', children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone}`}>{children}</span>;
}

/** One of the API's states, in its own word. A state that has no tone here is plain. */
export function StateBadge({ state, tones }: { state: string; tones: Readonly<Record<string, Tone>> }): ReactNode {
  return <Badge tone={tones[state]}>{state.charAt(0).toUpperCase() + state.slice(1)}</Badge>;
}
