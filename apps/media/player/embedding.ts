import type { IncomingHttpHeaders } from 'node:http';
import type { Security } from '#libs/contract/security';
import { decodeSegment } from '../gate/stream-address.js';

export const PAGE_FILE = 'player.html';
/** The page adds this to its own address, and so to the Referer of all that it asks for: the page that embeds it. */
export const EMBEDDER_PARAMETER = 'embedder';
/** Only the very one that the page has put last, and none that came with its URL in another spelling. */
const EMBEDDER = new RegExp(`[?&]${EMBEDDER_PARAMETER}=([^&]*)$`);

/** CSP Level 3, 2.3.1: a source's host may have a wildcard only in front, and can't be an IPv6 address. */
const SOURCE_HOST = /^(\*|(\*\.)?[a-z\d-]+(\.[a-z\d-]+)*)$/;

/**
 * The page that a request is made for. Where our player asks for its own stream, that is the page that embeds it.
 * A browser lets no other page send such a Referer, and any other client could as well name the embedder outright.
 * @param path the request's, without its query.
 */
export function referrerOf(headers: IncomingHttpHeaders, path: string): string {
  // A page can hold back its Referer, but not the Origin of a script's request.
  const { referer = headers.origin ?? '' } = headers;
  if (!referer.includes(PAGE_FILE) || !URL.canParse(referer)) return referer;
  const page = new URL(referer);
  // A proxy may have changed the Host.
  const isOurs = page.host === headers.host || headers['sec-fetch-site'] === 'same-origin';
  if (!isOurs || page.pathname !== path.slice(0, path.lastIndexOf('/') + 1) + PAGE_FILE) return referer;
  return decodeSegment(EMBEDDER.exec(page.search)?.[1] ?? '');
}

/**
 * Who may have the page in a frame, at any depth. The Referer names only the nearest page, which can also hold it back.
 * A policy can't say "all but", so where sites are denied only the one that the gate has seen is listed.
 * @param referrer one that the rules allow.
 */
export function frameAncestors(
  { allowReferrers, denyReferrers }: Security['playing'],
  referrer: string,
): string | undefined {
  if (allowReferrers.length + denyReferrers.length === 0) return undefined;
  const seen = URL.canParse(referrer) ? new URL(referrer).hostname : '';
  const hosts = [...(seen.includes('*') ? [] : [seen]), ...(denyReferrers.length === 0 ? allowReferrers : [])];
  const usable = new Set(hosts.filter((host) => SOURCE_HOST.test(host)));
  return [...usable].flatMap((host) => [`http://${host}:*`, `https://${host}:*`]).join(' ') || "'none'";
}
