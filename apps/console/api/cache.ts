import { print } from '@0no-co/graphql.web';
import { QueryClient, useQuery, type UseQueryResult } from '@tanstack/react-query';
import { ApiError } from './api-error';
import { request, token } from './client';
import type { Document } from './graphql';

/** Nodes report once a second. */
export const LIVE_MS = 2000;
/** For what changes by itself now and then, such as the state of a job or a certificate. */
export const SLOW_MS = 5000;
const LARGEST_PAGE = 500;

export const cache = new QueryClient({
  defaultOptions: {
    queries: {
      retry: (failures, error): boolean => failures < 1 && error instanceof ApiError && [0, 503].includes(error.status),
      // A server on the same machine needs no network.
      networkMode: 'always',
    },
  },
});

// The next user must see nothing of the last one's.
token.subscribe(() => cache.clear());

export type Reading<Result> = UseQueryResult<Result>;

export interface Page<Item> {
  readonly items: Item[];
  readonly nextCursor: string | null;
}

export interface PageVariables {
  cursor?: string | null;
  limit?: number | null;
}

export interface ReadOptions {
  /** Reads again this often, while the tab is in view. */
  readonly everyMs?: number;
  readonly isEnabled?: boolean;
  /** No write and no return to the tab reads it again: that would be slow, or restart a player. It is not kept either. */
  readonly isSteady?: boolean;
}

export function useRead<Result, Variables>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
  { everyMs, isEnabled, isSteady }: ReadOptions = {},
): Reading<Result> {
  return useQuery({
    queryKey: [print(document), variables],
    queryFn: () => request(document, variables),
    ...(isSteady && { staleTime: 'static', gcTime: 0 }),
    refetchInterval: everyMs,
    enabled: isEnabled,
  });
}

/** Every page of a list, for a menu or a chart. The query takes `$cursor` and `$limit`. */
export function useReadAll<Result, Variables extends PageVariables, Item>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
  pageOf: (result: Result) => Page<Item>,
  { everyMs, isEnabled }: Omit<ReadOptions, 'isSteady'> = {},
): Reading<Item[]> {
  return useQuery({
    queryKey: [print(document), variables, 'all'],
    queryFn: async () => {
      const items: Item[] = [];
      let cursor: string | null = null;
      do {
        const page: Page<Item> = pageOf(await request(document, { ...variables, cursor, limit: LARGEST_PAGE }));
        items.push(...page.items);
        cursor = page.nextCursor;
      } while (cursor !== null);
      return items;
    },
    refetchInterval: everyMs,
    enabled: isEnabled,
  });
}

/** Reads again all that is on the screen. */
export function refresh(): Promise<void> {
  return cache.invalidateQueries();
}

/** Resolves once the screen shows the result. A refusal may mean that the screen was out of date, so that reads again too. */
export async function write<Result, Variables>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Result> {
  try {
    const result = await request(document, variables);
    await refresh();
    return result;
  } catch (error) {
    if (error instanceof ApiError && error.status > 400) await refresh();
    throw error;
  }
}
