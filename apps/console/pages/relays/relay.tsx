import { CirclePlay, CircleStop } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Owner } from '../../api/names';
import { ActionButton } from '../../ui/action-button';
import { Badge, StateBadge } from '../../ui/badge';
import type { Column } from '../../ui/table';
import { Time } from '../../ui/time';
import { bitRate } from '../../ui/units';
import { streamHref, streamLabel } from '../streams/stream';

/** What sources, push targets and channels have in common. */
export interface Relay {
  readonly stream: string;
  readonly instance: string;
  readonly isStarted: boolean;
  readonly state: string;
  readonly bitsPerSecond: number;
  readonly lastError: string | null;
  readonly lastErrorAt: string | null;
}

const TONES = { running: 'good', connecting: 'info', retrying: 'bad', offline: 'bad' } as const;

export function streamColumn(owner: Owner): Column<Relay> {
  return {
    title: 'Stream',
    cell: (relay) => <a href={streamHref({ ...owner, ...relay })}>{streamLabel(relay)}</a>,
  };
}

/** @param idleWords says why one is idle. */
export function stateColumns(idleWords: (relay: Relay) => string): Column<Relay>[] {
  return [
    {
      title: 'State',
      kind: 'short',
      cell: (relay) =>
        relay.state === 'idle' ? <Badge>{idleWords(relay)}</Badge> : <StateBadge state={relay.state} tones={TONES} />,
    },
    { title: 'Rate', kind: 'number', cell: ({ bitsPerSecond }) => bitRate(bitsPerSecond) },
    {
      title: 'Last error',
      cell: ({ lastError, lastErrorAt }) => (
        <>
          {lastError ?? <span className="muted">None</span>}
          {lastErrorAt !== null && (
            <div className="muted">
              <Time at={lastErrorAt} />
            </div>
          )}
        </>
      ),
    },
  ];
}

interface SwitchProps {
  /** Such as "the source cam1". */
  readonly what: string;
  readonly run: () => Promise<unknown>;
}

export function StartButton({ what, run }: SwitchProps): ReactNode {
  return <ActionButton permission="relay:write" look="quiet" icon={CirclePlay} label={`Start ${what}`} run={run} />;
}

export function StopButton({ what, run, consequence }: SwitchProps & { consequence: string }): ReactNode {
  return (
    <ActionButton
      permission="relay:write"
      look="quiet"
      icon={CircleStop}
      label={`Stop ${what}`}
      question={{ title: `Stop ${what}?`, body: consequence, verb: 'Stop' }}
      run={run}
    />
  );
}
