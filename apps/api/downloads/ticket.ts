import { derive, isSameSecret } from '#libs/runtime/secrets';
import type { Credential } from '../access/principal.js';

export type Wanted =
  | { readonly recordingId: string }
  | { readonly vhost: string; readonly application: string; readonly path: string; readonly version: number };

/** All that a download link says. It is signed and not stored, so any process can read it. It holds no token. */
export interface Ticket {
  readonly credential: Credential;
  readonly wanted: Wanted;
  readonly expiresAtMs: number;
}

export function writeTicket(ticket: Ticket, secret: string): string {
  const body = Buffer.from(JSON.stringify(ticket)).toString('base64url');
  return `${body}.${signatureOf(body, secret)}`;
}

/** Undefined for one that we did not write, or whose time is over. */
export function readTicket(text: string, secret: string, nowMs: number): Ticket | undefined {
  const [body = ''] = text.split('.', 1);
  if (!isSameSecret(text, `${body}.${signatureOf(body, secret)}`)) return undefined;
  const ticket = JSON.parse(Buffer.from(body, 'base64url').toString()) as Ticket;
  return nowMs < ticket.expiresAtMs ? ticket : undefined;
}

function signatureOf(body: string, secret: string): string {
  return derive(secret, 'download', body).toString('base64url');
}
