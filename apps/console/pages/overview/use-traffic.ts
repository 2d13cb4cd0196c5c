import { useState } from 'react';
import { useRead } from '../../api/cache';
import { useFeed } from '../../api/feed';
import { graphql, type ResultOf } from '../../api/graphql';

const HISTORY = graphql(`
  query Traffic($vhost: String) {
    countsHistory(vhost: $vhost) {
      at
      viewers
      bytesInPerSecond
      bytesOutPerSecond
    }
  }
`);

const COUNTS = graphql(`
  subscription Counts($vhost: String) {
    counts(vhost: $vhost) {
      publishers
      bytesInPerSecond
      bytesOutPerSecond
      viewers {
        total
        hls
        dash
        smooth
        hds
        rtmp
        rtsp
        flv
        download
        push
      }
    }
  }
`);

/** The history has a step this long. */
const HISTORY_MS = 5000;

export type Counts = ResultOf<typeof COUNTS>['counts'];

export interface Sample {
  readonly seconds: number;
  readonly viewers: number;
  readonly bytesInPerSecond: number;
  readonly bytesOutPerSecond: number;
}

export interface Traffic {
  /** Undefined until the first have come. */
  readonly counts: Counts | undefined;
  /** The server's history, and then the present. */
  readonly samples: readonly Sample[];
  readonly isBroken: boolean;
}

export function useTraffic(vhost: string | undefined): Traffic {
  const history = useRead(HISTORY, { vhost }, { everyMs: HISTORY_MS });
  const [latest, setLatest] = useState<{ counts: Counts; atMs: number }>();
  const isBroken = useFeed(COUNTS, { vhost }, ({ counts }) => setLatest({ counts, atMs: Date.now() }));

  const samples = (history.data?.countsHistory ?? []).map(({ at, ...sample }) => ({
    ...sample,
    seconds: Date.parse(at) / 1000,
  }));
  const last = samples.at(-1);
  if (latest && last && !isBroken) {
    // Counted on from the server's time, as this machine's clock may be far from it.
    const seconds = last.seconds + Math.min(Math.max(latest.atMs - history.dataUpdatedAt, 500), HISTORY_MS) / 1000;
    samples.push({ ...latest.counts, viewers: latest.counts.viewers.total, seconds });
  }
  return { counts: latest?.counts, samples, isBroken };
}
