import type { ReactNode } from 'react';
import { LIVE_MS, SLOW_MS, useRead } from '../../api/cache';
import { graphql } from '../../api/graphql';
import { Stats } from '../../ui/facts';
import { Load } from '../../ui/load';
import { Notice } from '../../ui/notice';
import { count } from '../../ui/units';
import { limitNote, USE } from '../vhosts/vhost-use';

const ENTITLEMENT = graphql(`
  query Entitlement($vhost: String) {
    entitlement(vhost: $vhost) {
      state
      connections
      burstConnections
      streams
      burstStreams
      addOns {
        transcoder
      }
    }
  }
`);

function allowance(limit: number, burst: number): string {
  return burst > limit ? `${limitNote(limit)}, or ${count(burst)} in a burst` : limitNote(limit);
}

/** What the keys of a vhost, or of the server, add up to, against what is in use now. */
export function Entitlement({ vhost }: { vhost: string | undefined }): ReactNode {
  const reading = useRead(ENTITLEMENT, { vhost }, { everyMs: SLOW_MS });
  const counts = useRead(USE, { vhost }, { everyMs: LIVE_MS }).data?.counts;
  const holder = vhost ?? 'the whole server';
  return (
    <Load from={reading}>
      {({ entitlement: { state, connections, burstConnections, streams, burstStreams, addOns } }) => {
        const channels = addOns.transcoder ?? 0;
        const note = (limit: number, burst: number): string =>
          state === 'expired' ? 'No new ones' : allowance(limit, burst);
        const isAt = (used = 0, limit: number): boolean => limit > 0 && used >= limit;
        return (
          <>
            {state === 'unlicensed' && <Notice>There is no licence for {holder}, and none is needed.</Notice>}
            {state === 'expired' && (
              <Notice tone="bad">Every key for {holder} has expired, so new connections are refused.</Notice>
            )}
            {state === 'valid' && (isAt(counts?.connections, connections) || isAt(counts?.publishers, streams)) && (
              <Notice tone="warn">A limit of the licence for {holder} has been reached.</Notice>
            )}
            <Stats
              items={[
                {
                  name: 'Connections',
                  value: counts ? count(counts.connections) : '–',
                  note: note(connections, burstConnections),
                },
                { name: 'Streams', value: counts ? count(counts.publishers) : '–', note: note(streams, burstStreams) },
                {
                  name: 'Transcoder channels',
                  value: state === 'unlicensed' && channels === 0 ? '–' : count(channels),
                  note: state === 'unlicensed' && channels === 0 ? 'None licensed' : 'licensed',
                },
              ]}
            />
          </>
        );
      }}
    </Load>
  );
}
