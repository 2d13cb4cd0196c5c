import { type Fields, optionsOf } from '../../forms/field';

/** Only the operator knows the nodes, and with one there is nothing to choose. */
export function nodeFields(nodes: readonly string[], isNew: boolean): Fields<{ node?: string | null }> {
  if (nodes.length < 2) return [];
  const placeholder = isNew ? 'The least busy' : undefined;
  return [{ name: 'node', kind: 'select', label: 'Runs on', options: optionsOf(nodes), placeholder }];
}
