import type { Request } from 'express';
import { element, xmlText } from '#libs/formats/xml';
import { Problem } from '../http/problem.js';

export const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; form-action 'self'; frame-ancestors 'none'";
export const DONE_PAGE = '<html><head><title>OK</title></head><body>OK</body></html>';
const STYLE =
  'body{font:16px system-ui;margin:2em}td,th{padding:.3em 1em .3em 0;text-align:left}label{display:block;margin:.4em 0}';

export const text = (name: string, content: string): string => element(name, {}, xmlText(content));
export const button = (action: string, label: string): string =>
  element('button', { name: 'action', value: action }, label);
export const field = (label: string, name: string, value = ''): string =>
  element('label', {}, `${label} `, element('input', { name, value }));

/** `page` has the reply lead back to the page. */
export function plainForm(action: string, hidden: Record<string, string>, ...children: string[]): string {
  const inputs = Object.entries({ page: '1', ...hidden }).map(([name, value]) =>
    element('input', { type: 'hidden', name, value }),
  );
  return element('form', { action }, ...inputs, ...children);
}

export function page(title: string, ...body: string[]): string {
  const opening = element('head', {}, text('title', title), element('style', {}, STYLE));
  return `<!doctype html>\n${element('html', { lang: 'en' }, opening, element('body', {}, text('h1', title), ...body))}\n`;
}

export function refuseOtherSites(request: Request): void {
  if (isFromAnotherSite(request)) throw new Problem(403, "A browser may call this only from this server's own page.");
}

/** Browsers say where a request is from only to secure origins. Elsewhere one must name this server as its referrer. */
function isFromAnotherSite({ headers }: Request): boolean {
  const [site, { referer = '', host }] = [headers['sec-fetch-site'], headers];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  const isBrowser = /^Mozilla\/(?!.*PowerShell)/.test(headers['user-agent'] ?? '');
  return isBrowser && !(URL.canParse(referer) && new URL(referer).host === host);
}
