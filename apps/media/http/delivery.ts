import type { OutgoingHttpHeaders, ServerResponse } from 'node:http';
import type { Allocate } from '#libs/codecs/bytes';
import type { Connection } from '../gate/connection.js';
import { SHARED_HEADERS } from './exchange.js';
import { Loan } from './loan.js';

/** A body in pieces, each of which is made only once the last has left. What a piece allocates is reused after that. */
export type Pieces = readonly ((allocate: Allocate) => Buffer | Promise<Buffer>)[];

export interface Delivery {
  readonly type: string;
  readonly cacheControl: string;
  /** Without its quotes. */
  readonly etag?: string;
  readonly status?: number;
  readonly more?: OutgoingHttpHeaders;
}

/** Sends a body, and counts for a connection what leaves the process. A failure in the first piece leaves the response unsent. */
export async function deliver(
  response: ServerResponse,
  { type, cacheControl, etag, status = 200, more }: Delivery,
  pieces: Pieces,
  connection?: Connection,
): Promise<void> {
  const { method, headers: asked } = response.req;
  const headers = { ...SHARED_HEADERS, 'Cache-Control': cacheControl, ...(etag && { ETag: `"${etag}"` }) };
  // RFC 9110, 13.1.2.
  if (etag && asked['if-none-match']?.includes(`"${etag}"`)) return void response.writeHead(304, headers).end();

  for (const [index, piece] of pieces.entries()) {
    const loan = new Loan();
    const bytes = await piece(loan.allocate);
    if (index === 0) {
      const length = pieces.length === 1 && { 'Content-Length': bytes.length };
      response.writeHead(status, { ...headers, 'Content-Type': type, ...length, ...more });
    }
    if (method === 'HEAD') break;
    const isSent = await send(response, bytes, index === pieces.length - 1);
    if (!isSent) return;
    loan.giveBack();
    if (connection) connection.bytesOut += bytes.length;
  }
  if (!response.writableEnded) response.end();
}

function send(response: ServerResponse, bytes: Buffer, isLast: boolean): Promise<boolean> {
  const { socket } = response.req;
  if (socket.destroyed) return Promise.resolve(false);
  return new Promise((resolve) => {
    const onClose = (): void => resolve(false);
    response.once('close', onClose);
    response.write(bytes, (error) => {
      response.off('close', onClose);
      resolve(!error);
    });
    if (isLast) response.end();
  });
}
