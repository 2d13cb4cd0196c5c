import { Problem } from '../http/problem.js';
import type { FleetNode } from './fleet-node.js';

/** Asks nodes in turn until one has the thing. One that lacks it refuses with 404, and the first such refusal is thrown if all do. */
export async function firstAnswer<T>(nodes: readonly FleetNode[], ask: (node: FleetNode) => Promise<T>): Promise<T> {
  let absence: Problem | undefined;
  for (const node of nodes) {
    try {
      return await ask(node);
    } catch (error) {
      if (!(error instanceof Problem) || error.status !== 404) throw error;
      absence ??= error;
    }
  }
  throw absence ?? new Problem(503, 'No media node that carries this vhost is connected.');
}
