import { randomBytes } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { entriesUpTo } from './cache-bound.js';
import { derive, isSameSecret, randomSecret } from './secrets.js';

const LIFETIME_MS = 300_000;

/** Challenges for logins. They are signed, so that nothing has to be kept for a client that never answers. */
export class Nonces {
  private readonly key = randomBytes(32);
  private readonly used = new LRUCache<string, true>({ ...entriesUpTo(100_000), ttl: LIFETIME_MS });

  /** In 44 hex digits. @param holder whom it is for, such as an address. */
  make(holder: string): string {
    return this.sign(Date.now().toString(16).padStart(12, '0') + randomSecret(4), holder);
  }

  isFresh(nonce: string, holder: string): boolean {
    const isOurs = isSameSecret(nonce, this.sign(nonce.slice(0, 20), holder));
    return isOurs && Date.now() - parseInt(nonce.slice(0, 12), 16) < LIFETIME_MS;
  }

  /** False for an answer that has been accepted before, and so is a replay. */
  useOnce(answer: string): boolean {
    if (this.used.has(answer)) return false;
    this.used.set(answer, true);
    return true;
  }

  private sign(stamp: string, holder: string): string {
    return stamp + derive(this.key, stamp, holder).toString('hex', 0, 12);
  }
}
