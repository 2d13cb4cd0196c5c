import type { NextFunction, Request, RequestHandler, Response } from 'express';
import { WebFiles } from '#libs/runtime/web-files';

/**
 * No inline or foreign script, no text into markup, and no request to another origin. The one way out is the frame that
 * holds a streaming port's player, which can be at any vhost's name. Thumbnails come as data.
 */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  'frame-src http: https:',
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types 'none'",
].join('; ');

/** Gives a browser the console at `/`. Wowza's monitors ask there for the version page, and still get that. */
export function consolePages(): RequestHandler {
  const files = new WebFiles('console');
  return async ({ method, path, headers }: Request, response: Response, next: NextFunction) => {
    if (method !== 'GET' && method !== 'HEAD') return next();
    if (path.startsWith('/assets/') && (await files.sendAsset(path.slice('/assets/'.length), response))) return;
    if (path !== '/') return next();
    response.vary('Accept');
    // Java's HTTP client asks for text/html too, but only browsers for XHTML.
    if (!headers.accept?.includes('application/xhtml+xml')) return next();
    const page = await files.page();
    response.set({ 'Content-Security-Policy': POLICY, 'Referrer-Policy': 'strict-origin' }).type('html').send(page);
  };
}
