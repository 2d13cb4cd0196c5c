import { randomSecret } from './secrets.js';

let last = 0;

/** Unique anywhere. Ids sort by the time when they were made, and strictly so within one process. */
export function orderedId(): string {
  last = Math.max(last + 1, Date.now() * 1000);
  return `${last.toString(16).padStart(14, '0')}${randomSecret(6)}`;
}
