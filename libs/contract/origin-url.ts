import { z } from 'zod';
import { BadUrl, readRelayUrl, type RelayUrl, shownUrl } from './relay-url.js';

export const MAX_ORIGINS = 8;

/** `isTrusted` is whether the operator gave the URL, and so it may name any address. */
export const originConfig = z.object({ url: z.string(), isTrusted: z.boolean() });
export type OriginConfig = z.infer<typeof originConfig>;

const SCHEMES = ['rtmp', 'rtmps'] as const;
const ANY_STREAM = 'stream';

/**
 * Where an edge finds one stream, given the URL of an application: `rtmp://host/live`, with an instance and a query if it
 * needs them. Wowza's `wowz://` is taken as RTMP.
 * @param path the stream's name, escaped, behind its instance unless that is the default.
 */
export function readOriginUrl(text: string, path = ANY_STREAM): RelayUrl {
  const given = text.trim().replace(/^wowz(s?):/i, 'rtmp$1:');
  if (!/^rtmps?:\/\//i.test(given)) throw new BadUrl('must start with one of rtmp://, rtmps://, wowz://, wowzs://');
  const [, base = '', query = ''] = /^([^?]*[^?/])\/*(\?.*)?$/s.exec(given) ?? [];
  if (!/^\w+:\/\/[^/]*\/./.test(base)) throw new BadUrl('must name an application, as rtmp://host/live does');
  return readRelayUrl(`${base}/${path}${query}`, SCHEMES);
}

export function shownOriginUrl(text: string): string {
  const [scheme = ''] = /^\w+/.exec(text) ?? [];
  return shownUrl(readOriginUrl(text))
    .replace(new RegExp(`/${ANY_STREAM}(?=\\?|$)`), '')
    .replace(/^\w+/, scheme);
}
