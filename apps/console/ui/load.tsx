import { LoaderCircle } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Reading } from '../api/cache';
import { Button } from './button';
import { Notice } from './notice';

interface Props<Data> {
  readonly from: Reading<Data>;
  readonly children: (data: Data) => ReactNode;
}

/** A reading's states. When reading again fails, the last result stays below the error, and so does what was typed into it. */
export function Load<Data>({ from, children }: Props<Data>): ReactNode {
  const { data, error, isFetching, refetch } = from;
  return (
    <>
      {error && (
        <Notice
          tone="bad"
          action={
            <Button isBusy={isFetching} onClick={() => void refetch()}>
              Try again
            </Button>
          }
        >
          {error.message}
        </Notice>
      )}
      {data === undefined ? !error && <Loading /> : children(data)}
    </>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status" aria-busy>
      <LoaderCircle aria-hidden className="spinning" />
      Loading…
    </div>
  );
}
