import { isIP } from 'node:net';

/**
 * The ranges that an item of Wowza's address lists stands for, or undefined if it is none.
 * A `*` stands for a whole number, and makes a range only where no number follows it.
 */
export function rangesOfPattern(item: string): string[] | undefined {
  if (item === '*') return ['0.0.0.0/0', '::/0'];
  if (isIP(item.replace(/\/\d{1,3}$/, ''))) return [item];
  const fixed = /^((?:\d{1,3}\.){0,3})\*(?:\.\*){0,3}$/.exec(item)?.[1];
  if (fixed === undefined) return undefined;
  const numbers = fixed.split('.').filter(Boolean);
  const address = [...numbers, 0, 0, 0, 0].slice(0, 4).join('.');
  return isIP(address) ? [`${address}/${numbers.length * 8}`] : undefined;
}
