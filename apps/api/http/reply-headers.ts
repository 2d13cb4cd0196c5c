import type { NextFunction, Request, Response } from 'express';

const LOCKED = "default-src 'none'; base-uri 'none'; frame-ancestors 'none'";
/** Browsers show XML and pictures with inline styles of their own, and a style can fetch nothing here. */
const STYLED = `${LOCKED}; style-src 'unsafe-inline'`;

/** The console keeps its token in this origin's storage, so no reply may run a script unless its route says so. */
export const POLICIES = {
  inert: `${STYLED}; form-action 'none'`,
  /** A tenant's file, which must not even belong to this origin. */
  file: `${LOCKED}; form-action 'none'; sandbox`,
  plainForms: `${STYLED}; form-action 'self'`,
  reference: `${LOCKED}; form-action 'none'; script-src 'self'; connect-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:`,
} as const;

/** For every reply on the admin port. A route may replace any of them. */
export function replyHeaders(_request: Request, response: Response, next: NextFunction): void {
  response.set({
    // Replies hold keys and tokens.
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    'Content-Security-Policy': POLICIES.inert,
    'Referrer-Policy': 'same-origin',
  });
  next();
}
