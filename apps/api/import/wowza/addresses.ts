import { isIP } from 'node:net';
import type { Draft } from './draft.js';
import { listOf } from './values.js';

/** ModuleCoreSecurity's address lists. */
export function readAddresses(
  draft: Draft,
  role: 'Publish' | 'Play',
): Record<'allowAddresses' | 'denyAddresses', string[]> {
  const rangesOf = (list: 'White' | 'Black'): string[] => {
    const name = `security${role}IP${list}List`;
    const items = listOf(draft.property(name), /[,;|\s]+/);
    if (list === 'White' && items.includes('*')) return [];
    const ranges = items.map(rangeOf);
    if (ranges.includes(undefined)) draft.stop(`${name} has an item that is no address or range.`);
    else if (items.length > 0) draft.carriedOver(`The addresses of ${name}.`);
    return ranges.flatMap((range) => range ?? []);
  };
  return { allowAddresses: rangesOf('White'), denyAddresses: rangesOf('Black') };
}

/** A `*` stands for a whole number, and makes a range only where no number follows it. */
function rangeOf(item: string): string[] | undefined {
  if (item === '*') return ['0.0.0.0/0', '::/0'];
  if (isIP(item.replace(/\/\d{1,3}$/, ''))) return [item];
  const fixed = /^((?:\d{1,3}\.){0,3})\*(?:\.\*){0,3}$/.exec(item)?.[1];
  if (fixed === undefined) return undefined;
  const numbers = listOf(fixed, /\./);
  const address = [...numbers, 0, 0, 0, 0].slice(0, 4).join('.');
  return isIP(address) ? [`${address}/${numbers.length * 8}`] : undefined;
}
