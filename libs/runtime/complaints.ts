import { LRUCache } from 'lru-cache';
import { entriesUpTo } from './cache-bound.js';
import type { Log } from './log.js';

/** A fault that lasts, or comes back, is logged again after this long. */
const REPEAT_MS = 60_000;

/** For a fault that may come with every try: the returned function logs an error unless it has lately logged the same. */
export function complainer(log: Log): (message: string) => void {
  const logged = new LRUCache<string, true>({ ...entriesUpTo(16), ttl: REPEAT_MS });
  return (message) => {
    if (logged.has(message)) return;
    logged.set(message, true);
    log.error(message);
  };
}
