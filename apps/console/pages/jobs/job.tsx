import { RotateCw } from 'lucide-react';
import type { ReactNode } from 'react';
import { write } from '../../api/cache';
import { graphql, type ResultOf } from '../../api/graphql';
import { ActionButton } from '../../ui/action-button';
import { StateBadge, type Tone } from '../../ui/badge';
import { Progress } from '../../ui/progress';
import { count } from '../../ui/units';

export const JOB_TYPES: Readonly<Record<string, string>> = {
  finish: 'Finish the file',
  export: 'Export from DVR',
  poster: 'Take a poster',
  upload: 'Upload to the bucket',
  retention: 'Delete when expired',
};

const TONES: Readonly<Record<string, Tone>> = { running: 'info', retrying: 'warn', done: 'good', failed: 'bad' };

export const JOB = graphql(`
  fragment JobState on Job {
    id
    type
    state
    percent
    attempts
    reason
  }
`);

const RETRY = graphql(`
  mutation RetryJob($id: String!) {
    retryJob(id: $id) {
      id
    }
  }
`);

export type Job = ResultOf<typeof JOB>;

export function nameOfJob({ type }: Job): string {
  return JOB_TYPES[type] ?? type;
}

/** Of a recording's job or a file's transcode. */
export function JobState({ label, job }: { label: string; job: Omit<Job, 'id' | 'type'> }): ReactNode {
  const { state, percent, attempts, reason } = job;
  return (
    <>
      {state === 'running' ? <Progress label={label} percent={percent} /> : <StateBadge state={state} tones={TONES} />}
      {state !== 'done' && reason !== null && <small>{reason}</small>}
      {attempts > 1 && <small>Tried {count(attempts, 'time')}</small>}
    </>
  );
}

export function RetryJobButton({ job }: { job: Job }): ReactNode {
  if (job.state !== 'failed') return null;
  return (
    <ActionButton
      permission="recording:write"
      icon={RotateCw}
      label={`Retry: ${nameOfJob(job)}`}
      done="The job starts again."
      run={() => write(RETRY, { id: job.id })}
    >
      Retry
    </ActionButton>
  );
}
