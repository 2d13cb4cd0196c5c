import { createClient } from 'graphql-ws';
import { WebSocket } from 'ws';
import type { ApiClient } from './api-client.js';

/** Subscribes with the protocol's own client, and collects what comes. */
export function subscribe({ url, token }: ApiClient, query: string, variables = {}) {
  const client = createClient({
    url: `${url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: token ? { authorization: `Bearer ${token}` } : {},
    retryAttempts: 0,
  });
  const subscription = { values: [], failure: undefined, close: () => client.dispose().catch(() => undefined) };
  client.subscribe(
    { query, variables },
    {
      next: ({ data, errors }) =>
        errors ? (subscription.failure = errors[0]) : subscription.values.push(Object.values(data)[0]),
      error: (error) => (subscription.failure = error[0] ?? error),
      complete: () => undefined,
    },
  );
  return subscription;
}
