import { Injectable } from '@nestjs/common';
import { Problem } from '../http/problem.js';
import { ApiOptions } from '../options.js';

const WINDOW_MS = 60_000;

/** Limits failed logins for one account from one address. */
@Injectable()
export class LoginThrottle {
  /** Times of the attempts that failed or are still being checked. The least recently tried key comes first. */
  private readonly attempts = new Map<string, number[]>();

  constructor(private readonly options: ApiOptions) {}

  /** Counts an attempt as failed from the start, so that parallel guesses gain nothing. Returns the way to take it back. */
  begin(username: string, remoteAddress: string): () => void {
    const nowMs = performance.now();
    this.forgetBefore(nowMs - WINDOW_MS);
    const key = `${remoteAddress} ${username}`;
    const times = (this.attempts.get(key) ?? []).filter((atMs) => atMs > nowMs - WINDOW_MS);
    const limit = this.options.limits.maxFailedLogins;
    if (times.length >= limit) {
      const seconds = String(Math.ceil(((times[0] ?? nowMs) + WINDOW_MS - nowMs) / 1000));
      const detail = `Failed logins are at the limit of ${limit} a minute. Try again in ${seconds} s.`;
      throw new Problem(429, detail, [], { 'Retry-After': seconds });
    }
    this.attempts.delete(key);
    this.attempts.set(key, [...times, nowMs]);
    return () => {
      const others = this.attempts.get(key)?.filter((atMs) => atMs !== nowMs);
      if (others) this.attempts.set(key, others);
    };
  }

  private forgetBefore(oldestMs: number): void {
    for (const [key, times] of this.attempts) {
      if ((times.at(-1) ?? 0) > oldestMs) return;
      this.attempts.delete(key);
    }
  }
}
