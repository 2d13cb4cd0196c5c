import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Admission } from '../gate/connection.js';
import type { Client } from '../net/client.js';

/** One request for a stream, on its way to the adapter that its file name selects. */
export interface Exchange {
  readonly client: Client;
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  readonly admission: Admission;
}

/** A player may be on any page. Access is the gate's business, and never rests on cookies. */
export const SHARED_HEADERS: OutgoingHttpHeaders = {
  'Access-Control-Allow-Origin': '*',
  'Access-Control-Expose-Headers': 'Content-Length, Content-Range, Date, ETag',
  'X-Content-Type-Options': 'nosniff',
};

export interface Content {
  readonly type: string;
  readonly cacheControl: string;
  readonly body: Buffer;
}

/** Returns the bytes of body sent, which for HEAD are none. */
export function respond(response: ServerResponse, status: number, { type, cacheControl, body }: Content): number {
  response.writeHead(status, {
    ...SHARED_HEADERS,
    'Content-Type': type,
    'Content-Length': body.length,
    'Cache-Control': cacheControl,
  });
  response.end(body);
  return response.req.method === 'HEAD' ? 0 : body.length;
}

export function respondWithError(response: ServerResponse, status: number, message: string): void {
  const body = Buffer.from(`${message}\n`);
  respond(response, status, { type: 'text/plain; charset=utf-8', cacheControl: 'no-store', body });
}

export function redirect(response: ServerResponse, location: string): void {
  response.setHeader('Location', location);
  respondWithError(response, 302, 'Another node serves this.');
}
