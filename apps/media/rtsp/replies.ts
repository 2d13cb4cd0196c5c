import { STATUS_CODES } from 'node:http';
import { type Fields, type Head, writeHead } from '#libs/protocols/text/head';

/** RFC 2326, 7.1.1, where it differs from HTTP. */
const PHRASES: Readonly<Record<number, string>> = {
  451: 'Parameter Not Understood',
  454: 'Session Not Found',
  455: 'Method Not Valid in This State',
  457: 'Invalid Range',
  461: 'Unsupported Transport',
  505: 'RTSP Version Not Supported',
  551: 'Option Not Supported',
};

/** A request that is turned down with one of RTSP's own statuses. The client may try another. */
export class RtspError extends Error {
  override name = 'RtspError';

  constructor(
    readonly status: number,
    message: string,
    readonly fields: Fields = {},
  ) {
    super(message);
  }
}

export function writeReply(request: Head | undefined, status: number, fields: Fields = {}, body = ''): Buffer {
  const line = `RTSP/1.0 ${status} ${String(PHRASES[status] ?? STATUS_CODES[status])}`;
  return writeHead(line, { CSeq: request?.get('cseq'), Server: 'Millrace', ...fields }, body);
}

export function writeErrorReply(
  request: Head | undefined,
  status: number,
  reason: string,
  fields: Fields = {},
): Buffer {
  return writeReply(request, status, { ...fields, 'Content-Type': 'text/plain' }, `${reason}\n`);
}
