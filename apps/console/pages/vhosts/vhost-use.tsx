import type { ReactNode } from 'react';
import { LIVE_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { Stats } from '../../ui/facts';
import { Load } from '../../ui/load';
import { bitRate, bytes, count } from '../../ui/units';
import type { VhostSummary } from './vhost';

export const USE = graphql(`
  query PresentUse($vhost: String) {
    counts(vhost: $vhost) {
      connections
      publishers
      bytesOutPerSecond
    }
  }
`);

export function limitNote(limit: number, format: (value: number) => string = count): string {
  return limit === 0 ? 'No limit' : `of ${format(limit)}`;
}

/** What a vhost uses now, against its limits. */
export function VhostUse({ vhost }: { vhost: VhostSummary }): ReactNode {
  const reading = useRead(USE, { vhost: vhost.name }, { everyMs: LIVE_MS });
  return (
    <Load from={reading}>
      {({ counts }) => (
        <Stats
          items={[
            { name: 'Connections', value: count(counts.connections), note: limitNote(vhost.connectionLimit) },
            { name: 'Publishers', value: count(counts.publishers), note: limitNote(vhost.publisherLimit) },
            {
              name: 'Bandwidth',
              value: bitRate(counts.bytesOutPerSecond * 8),
              note: limitNote(vhost.bandwidthLimitBitsPerSecond, bitRate),
            },
            {
              name: 'Storage',
              value: vhost.storageBytes === null ? '–' : bytes(vhost.storageBytes),
              note: limitNote(vhost.storageLimitBytes, bytes),
            },
          ]}
        />
      )}
    </Load>
  );
}
