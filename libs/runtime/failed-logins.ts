import { LRUCache } from 'lru-cache';
import { entriesUpTo } from './cache-bound.js';

const WINDOW_MS = 60_000;
/** Made-up names must not fill the memory. */
const MAX_KEYS = 100_000;

/** Limits failed logins for one account from one address. */
export class FailedLogins {
  /** Times of the attempts that failed or are still being checked. */
  private readonly attempts = new LRUCache<string, number[]>({ ...entriesUpTo(MAX_KEYS), ttl: WINDOW_MS });

  /** @param refusal makes the error that is thrown at the limit. */
  constructor(
    private readonly limit: number,
    private readonly refusal: (message: string, waitSeconds: number) => Error,
  ) {}

  /** Counts an attempt as failed from the start, so that parallel guesses gain nothing. Returns the way to take it back. */
  begin(account: string, remoteAddress: string): () => void {
    const nowMs = performance.now();
    const key = `${remoteAddress} ${account.slice(0, 200)}`;
    const times = (this.attempts.get(key) ?? []).filter((atMs) => atMs > nowMs - WINDOW_MS);
    if (times.length >= this.limit) {
      const seconds = Math.ceil(((times[0] ?? nowMs) + WINDOW_MS - nowMs) / 1000);
      throw this.refusal(
        `Failed logins are at the limit of ${this.limit} a minute. Try again in ${seconds} s.`,
        seconds,
      );
    }
    this.attempts.set(key, [...times, nowMs]);
    return () => {
      const others = this.attempts.get(key)?.filter((atMs) => atMs !== nowMs);
      if (others) this.attempts.set(key, others);
    };
  }
}
