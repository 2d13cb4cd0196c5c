import { useMemo, useSyncExternalStore } from 'react';

// The place is in the URL's fragment, as `#/stream?vhost=acme&name=cam1`. Names are only ever parameters, so any name
// is safe in a link, and the server has one page to serve.

export type Parameters = Readonly<Record<string, string | null | undefined>>;

export interface Location {
  readonly path: string;
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

export function href(path: string, parameters: Parameters = {}): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `#${path}?${new URLSearchParams(given).toString()}` : `#${path}`;
}

export function navigate(to: string, { replaces = false } = {}): void {
  if (replaces) location.replace(to);
  else location.assign(to);
}

/** This page, with some parameters changed. One that is empty is left out. */
export function here(changes: Parameters): string {
  const { path, parameters } = read(location.hash);
  return href(path, { ...parameters, ...changes });
}

export function useLocation(): Location {
  const hash = useSyncExternalStore(subscribe, () => location.hash);
  return useMemo(() => read(hash), [hash]);
}

function read(hash: string): Location {
  const [, path = '', query = ''] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? [];
  return { path: path || '/', parameters: Object.fromEntries(new URLSearchParams(query)) };
}

function subscribe(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}
