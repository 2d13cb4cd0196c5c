import { rangesOfPattern } from '../../wowza/address-patterns.js';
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
    const ranges = items.map(rangesOfPattern);
    if (ranges.includes(undefined)) draft.stop(`${name} has an item that is no address or range.`);
    else if (items.length > 0) draft.carriedOver(`The addresses of ${name}.`);
    return ranges.flatMap((range) => range ?? []);
  };
  return { allowAddresses: rangesOf('White'), denyAddresses: rangesOf('Black') };
}
