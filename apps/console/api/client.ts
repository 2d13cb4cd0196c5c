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

export async function request<Result, Variables>(
  document: Document<Result, Variables>,
  variables: NoInfer<Variables>,
): Promise<Result> {
  const response = await send('graphql', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ query: print(document), variables }),
  });
  const body = (await response.json().catch(() => undefined)) as { data?: Result; errors?: GraphqlError[] } | undefined;
  const [error] = body?.errors ?? [];
  if (error && !(body && 'detail' in body)) throw ApiError.ofGraphql(error);
  if (!body?.data) throw ApiError.ofReply(response.status, body);
  return body.data;
}

/** For what GraphQL can't carry, such as a CSV file. */
export async function fetchFile(path: string): Promise<Blob> {
  const response = await send(path, {});
  if (!response.ok) throw ApiError.ofReply(response.status, await response.json().catch(() => undefined));
  return response.blob();
}

async function send(path: string, init: RequestInit & { headers?: Record<string, string> }): Promise<Response> {
  const sent = token.get();
  const headers = { ...init.headers, ...authorization() };
  const response = await fetch(apiUrl(path), { ...init, headers }).catch(() => {
    throw ApiError.unreachable();
  });
  if (response.status === 401 && sent !== null && sent === token.get()) token.set(null);
  return response;
}
