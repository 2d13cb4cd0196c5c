import type { ReactNode } from 'react';
import { graphql, type ResultOf } from '../../api/graphql';
import { DEFAULT_VHOST } from '../../api/names';
import { Badge } from '../../ui/badge';
import { bytes } from '../../ui/units';

export const VHOST_SUMMARY = graphql(`
  fragment VhostSummary on Vhost {
    name
    version
    isRunning
    problems
    domains
    hostPorts {
      address
      port
    }
    connectionLimit
    publisherLimit
    bandwidthLimitBitsPerSecond
    storageLimitBytes
    storageBytes
  }
`);

export type VhostSummary = ResultOf<typeof VHOST_SUMMARY>;

export function isReachable({ name, domains, hostPorts }: VhostSummary): boolean {
  return name === DEFAULT_VHOST || domains.length + hostPorts.length > 0;
}

export function VhostState({ vhost }: { vhost: VhostSummary }): ReactNode {
  if (!vhost.isRunning) return <Badge>Stopped</Badge>;
  if (!isReachable(vhost)) return <Badge tone="warn">Unreachable</Badge>;
  return vhost.problems.length > 0 ? <Badge tone="warn">Has problems</Badge> : <Badge tone="good">Running</Badge>;
}

export function VhostAddresses({ vhost }: { vhost: VhostSummary }): ReactNode {
  if (!isReachable(vhost)) return <span className="muted">No domain and no port</span>;
  const ports = vhost.hostPorts.map(({ address, port }) => `Port ${port}${address === '*' ? '' : ` on ${address}`}`);
  const others = vhost.name === DEFAULT_VHOST ? ['Any name that no other vhost has'] : [];
  return [...vhost.domains, ...ports, ...others].map((address) => <div key={address}>{address}</div>);
}

/** A folder is measured only while it has a limit. */
export function storageOf({ storageBytes, storageLimitBytes }: VhostSummary): string {
  if (storageLimitBytes === 0) return 'No limit';
  return `${storageBytes === null ? 'Up to' : `${bytes(storageBytes)} of`} ${bytes(storageLimitBytes)}`;
}

export function isStorageFull({ storageBytes, storageLimitBytes }: VhostSummary): boolean {
  return storageLimitBytes > 0 && (storageBytes ?? 0) >= storageLimitBytes;
}
