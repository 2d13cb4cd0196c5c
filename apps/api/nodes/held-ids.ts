import type { FleetNode } from './fleet-node.js';

// What only one node holds, such as a DVR store, has an id of that node's name and the node's own id for it.

const SEPARATOR = '~';

export function heldId({ name }: FleetNode, ownId: string): string {
  return name + SEPARATOR + ownId;
}

/** Where a node's part of a list goes on, given the last id of the page before. */
export function afterOn(node: FleetNode, after: string): string {
  const prefix = heldId(node, '');
  return after.startsWith(prefix) ? after.slice(prefix.length) : '';
}

/** The node and its own id. Undefined where the id names none of these nodes. */
export function findHolder(nodes: readonly FleetNode[], id: string): [FleetNode, string] | undefined {
  const [name, ownId] = id.split(SEPARATOR);
  const node = nodes.find((each) => each.name === name);
  return node && ownId !== undefined ? [node, ownId] : undefined;
}
