import { print } from '@0no-co/graphql.web';
import { ApiError, type GraphqlError } from './api-error';
import type { Document } from './graphql';
import { Stored } from './stored';

/** Not a cookie: no browser sends it by itself, so another site's request can't act for the user. */
export const token = new Stored('millrace.token');

export function authorization(): Record<string, string> {
  const value = token.get();
  return value === null ? {} : { authorization: `Bearer ${value}` };
}

/** Relative to the page, so that the console also works under a proxy's path. */
export function apiUrl(path: string): string {
  return new URL(path.replace(/^\//, ''), location.href).href;
}

export function request<Result, Variables>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Result> {
  const init = {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: print(document), variables }),
  };
  return send('graphql', init, async (response) => {
    const body = (await jsonOf(response)) as { data?: Result; errors?: GraphqlError[] } | undefined;
    const [error] = body?.errors ?? [];
    if (error && !(body && 'detail' in body)) throw ApiError.ofGraphql(error);
    if (!body?.data) throw ApiError.ofReply(response.status, body);
    return body.data;
  });
}

/** For what GraphQL can't carry, such as a CSV file. */
export function fetchFile(path: string): Promise<Blob> {
  return send(path, {}, async (response) => {
    if (!response.ok) throw ApiError.ofReply(response.status, await jsonOf(response));
    return response.blob();
  });
}

/** A token that the server no longer takes is forgotten, which brings up the login. */
async function send<Result>(
  path: string,
  init: { method?: string; headers?: Record<string, string>; body?: string },
  read: (response: Response) => Promise<Result>,
): Promise<Result> {
  const sent = token.get();
  const headers = { ...init.headers, ...authorization() };
  const response = await fetch(apiUrl(path), { ...init, headers }).catch(() => {
    throw ApiError.unreachable();
  });
  try {
    return await read(response);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401 && sent !== null && sent === token.get()) token.set(null);
    throw error;
  }
}

function jsonOf(response: Response): Promise<unknown> {
  return response.json().catch(() => undefined);
}
