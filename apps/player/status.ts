import type { Refusal } from './given';

export interface Track {
  readonly kind: 'video' | 'audio';
  readonly codec: string;
  readonly codecString?: string;
}

export interface Present {
  readonly state: 'present';
  readonly isGrowing: boolean;
  /** The last segment's. */
  readonly sequence: number;
  readonly tracks: readonly Track[];
}

export type Status =
  | Present
  | { readonly state: 'absent'; readonly reason?: string }
  | ({ readonly state: 'refused' } & Refusal)
  | { readonly state: 'unreachable' };

/** The server itself waits for a new stream's first segment, or for its source. */
const ANSWER_MS = 45_000;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS, GROWTH] = [1000, 8000, 1.25];

export async function askStatus(url: string): Promise<Status> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(ANSWER_MS) });
    if (response.ok) return (await response.json()) as Status;
    // Any other page is a proxy's.
    if (response.status >= 500 && !response.headers.get('content-type')?.startsWith('text/plain'))
      return { state: 'unreachable' };
    return { state: 'refused', status: response.status, reason: (await response.text()).trim().slice(0, 400) };
  } catch {
    return { state: 'unreachable' };
  }
}

/** Pauses that grow, and vary so that an audience doesn't ask all at once. */
export class BackOff {
  private nextMs = FIRST_PAUSE_MS;

  reset(): void {
    this.nextMs = FIRST_PAUSE_MS;
  }

  pause(): Promise<void> {
    const pauseMs = this.nextMs * (0.75 + Math.random() / 2);
    this.nextMs = Math.min(this.nextMs * GROWTH, LONGEST_PAUSE_MS);
    return new Promise((resolve) => setTimeout(resolve, pauseMs));
  }
}
