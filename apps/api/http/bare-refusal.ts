import { STATUS_CODES } from 'node:http';
import type { Limits } from '#libs/runtime/limits';

/** A whole reply, for input that never became a request. The connection is closed after it. */
export function bareRefusal(status: number, reason: string): string {
  const head = `HTTP/1.1 ${status} ${String(STATUS_CODES[status])}\r\nConnection: close\r\nContent-Type: text/plain`;
  return `${head}\r\n\r\n${reason}\n`;
}

export function tooSlow({ maxFirstRequestSeconds }: Limits): string {
  return bareRefusal(408, `No complete request came within the limit of ${maxFirstRequestSeconds} s.`);
}
