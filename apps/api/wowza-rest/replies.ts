import type { Response } from 'express';
import type { Problem } from '../http/problem.js';
import { writeXml } from '../wowza/xml.js';

/** The reply to a change. */
export interface Done {
  readonly success: true;
  readonly message: string;
  readonly data: null;
}

export const OUTCOME_ROOT = 'WSEResponse';

export function done(message: string): Done {
  return { success: true, message, data: null };
}

/** The body to send: the document itself, or its XML where the client names that before JSON. */
export function negotiated(response: Response, root: string, document: object): object | string {
  response.vary('Accept');
  if (/\b(json|xml)\b/i.exec(response.req.headers.accept ?? '')?.[1]?.toLowerCase() !== 'xml') return document;
  response.type('application/xml');
  return writeXml(root, root === OUTCOME_ROOT ? document : (capitalised(document) as object));
}

export function sendFailure(response: Response, { status, message, headers }: Problem): void {
  const document = { success: false, message, code: String(status), data: null };
  response
    .status(status)
    .set(headers)
    .send(negotiated(response, OUTCOME_ROOT, document));
}

function capitalised(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(capitalised);
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, each]) => [name.charAt(0).toUpperCase() + name.slice(1), capitalised(each)]),
  );
}
