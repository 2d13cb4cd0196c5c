import type { ServerResponse } from 'node:http';
import { xmlText } from '#libs/formats/xml';
import { WebFiles } from '#libs/runtime/web-files';

/** What the page may do beyond the least. */
export interface Leave {
  readonly asksOtherHosts?: boolean;
  readonly frameAncestors?: string;
}

const GIVEN_SLOT = 'data-given=""';

export const PLAYER_FILES = new WebFiles('player');

/** The page is the same for everyone, but for one attribute. @param given what `apps/player/given.ts` reads. */
export async function sendPage(
  response: ServerResponse,
  status: number,
  given: object,
  leave: Leave = {},
): Promise<void> {
  const page = await PLAYER_FILES.page();
  const body = Buffer.from(page.replace(GIVEN_SLOT, () => `data-given="${xmlText(JSON.stringify(given))}"`));
  response.writeHead(status, {
    'Content-Type': 'text/html; charset=utf-8',
    'Content-Length': body.length,
    'Cache-Control': 'no-store',
    'Content-Security-Policy': policyOf(leave),
    // The page's address may hold a token, and our own host needs all of it to know the embedder.
    'Referrer-Policy': 'strict-origin-when-cross-origin',
    'X-Content-Type-Options': 'nosniff',
  });
  response.end(body);
}

function policyOf({ asksOtherHosts, frameAncestors }: Leave): string {
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "worker-src 'self'",
    `connect-src 'self'${asksOtherHosts ? ' http: https:' : ''}`,
    // Media Source Extensions play from a blob, and hls.js starts each text track from an empty data: URL.
    `media-src 'self' blob: data:${asksOtherHosts ? ' http: https:' : ''}`,
    "base-uri 'none'",
    "form-action 'none'",
    ...(frameAncestors === undefined ? [] : [`frame-ancestors ${frameAncestors}`]),
  ].join('; ');
}
