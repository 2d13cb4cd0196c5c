import { type Counts, isWithin, noViewers, PROTOCOLS, type Scope, scopeKey } from '#libs/contract/report';
import type { Fleet } from '../nodes/fleet.js';

const ADDED = [
  'publishers',
  'accepted',
  'rejected',
  'bytesIn',
  'bytesOut',
  'bytesInPerSecond',
  'bytesOutPerSecond',
] as const;

/** One scope's counts, over all nodes. Zero where it isn't in use. */
export function countsOf(fleet: Fleet, scope: Scope): Counts {
  const total: Counts = {
    startedAtMs: Date.now(),
    publishers: 0,
    viewers: noViewers(),
    accepted: 0,
    rejected: 0,
    bytesIn: 0,
    bytesOut: 0,
    bytesInPerSecond: 0,
    bytesOutPerSecond: 0,
  };
  for (const counts of fleet.nodes.flatMap((node) => node.report?.countsOf(scope) ?? [])) {
    total.startedAtMs = Math.min(total.startedAtMs, counts.startedAtMs);
    for (const figure of ADDED) total[figure] += counts[figure];
    for (const protocol of PROTOCOLS) total.viewers[protocol] += counts.viewers[protocol];
  }
  return total;
}

/** Every scope within `outer` that some node is counting. */
export function scopesInUse(fleet: Fleet, outer: Scope): Scope[] {
  const scopes = fleet.nodes.flatMap((node) => node.report?.whole.counts ?? []).map(({ scope }) => scope);
  return [
    ...new Map(scopes.filter((scope) => isWithin(scope, outer)).map((scope) => [scopeKey(scope), scope])).values(),
  ];
}

export function secondsSince(startedAtMs: number): number {
  return Math.max(0, Date.now() - startedAtMs) / 1000;
}
