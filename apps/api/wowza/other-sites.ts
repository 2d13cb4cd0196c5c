import type { Request, Response } from 'express';
import { element } from '#libs/formats/xml';
import type { Principal } from '../access/principal.js';
import { Problem } from '../http/problem.js';
import { POLICIES } from '../http/reply-headers.js';
import { page, plainForm, text } from './pages.js';

/** Those that have the forms. */
const OWN_PAGES = /^\/(livestreamrecord|streammanager)/i;

/** `address` is a URL that was typed, or opened from another program such as a mail reader. */
export type Sender = 'script' | 'ownPage' | 'address' | 'otherSite';

export function senderOf(headers: Request['headers']): Sender {
  const { 'sec-fetch-site': site, 'user-agent': agent = '', referer = '', origin, host } = headers;
  if (site !== undefined) return site === 'same-origin' ? 'ownPage' : site === 'none' ? 'address' : 'otherSite';
  // Browsers say where a request is from only to secure origins. Elsewhere the referrer must tell.
  if (origin === undefined && !/^Mozilla\/(?!.*PowerShell)/.test(agent)) return 'script';
  const from = URL.canParse(referer) ? new URL(referer) : undefined;
  // The host is not enough: the console links to tenants' domains, and a referrer's host outlasts a redirect from there.
  return from && from.host === host && OWN_PAGES.test(from.pathname) ? 'ownPage' : 'otherSite';
}

/**
 * Comes before any change by a digest login, which a browser repeats by itself for whoever sends it here. Returns a
 * page to send instead where the user must say that the change is meant: a stranger may have written the address.
 */
export function confirmationFor(
  caller: Principal,
  request: Request,
  response: Response,
  parameters: URLSearchParams,
): string | undefined {
  const sender = senderOf(request.headers);
  if (sender === 'otherSite') throw new Problem(403, "A browser may call this only from this server's own page.");
  if (sender !== 'address' || caller.credential) return undefined;
  response.status(403).set('Content-Security-Policy', POLICIES.plainForms);
  const given = Object.fromEntries(parameters);
  const rows = Object.entries(given).map(([name, value]) => element('tr', {}, text('th', name), text('td', value)));
  return page(
    'Do you mean to do this?',
    text('p', 'This address changes something on the server. Go on only if you know where it came from.'),
    ...(rows.length > 0 ? [element('table', {}, ...rows)] : []),
    plainForm(request.path, given, element('button', {}, 'Go on')),
  );
}
