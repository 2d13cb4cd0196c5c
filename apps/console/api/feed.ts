import { print } from '@0no-co/graphql.web';
import { type Client, createClient } from 'graphql-ws/client';
import { useEffect, useEffectEvent, useState } from 'react';
import { apiUrl, authorization, token } from './client';
import type { Document } from './graphql';

const RETRY_MS = 3000;
/** The socket outlives a change of page. */
const LINGER_MS = 5000;

let client: Client | undefined;

token.subscribe(() => {
  void client?.dispose();
  client = undefined;
});

function sharedClient(): Client {
  return (client ??= createClient({
    url: apiUrl('graphql').replace(/^http/, 'ws'),
    connectionParams: authorization,
    lazyCloseTimeout: LINGER_MS,
    retryAttempts: 0,
  }));
}

/** Follows a subscription, and takes it up again whenever it breaks. Returns whether it is broken now. */
export function useFeed<Result, Variables>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
  onValue: (value: Result) => void,
): boolean {
  const [isBroken, setBroken] = useState(false);
  const take = useEffectEvent((value: Result) => onValue(value));
  const payload = JSON.stringify({ query: print(document), variables });

  useEffect(() => {
    let timer: number | undefined;
    let stop: (() => void) | undefined;
    let isWanted = true;
    const retry = (): void => {
      if (!isWanted) return;
      setBroken(true);
      clearTimeout(timer);
      timer = window.setTimeout(start, RETRY_MS);
    };
    const start = (): void => {
      stop = sharedClient().subscribe<Result>(JSON.parse(payload) as { query: string }, {
        next: ({ data }) => {
          setBroken(!data);
          if (data) take(data);
        },
        error: retry,
        complete: retry,
      });
    };
    start();
    return (): void => {
      isWanted = false;
      clearTimeout(timer);
      stop?.();
    };
  }, [payload]);

  return isBroken;
}
