import type { LookupAddress } from 'node:dns';
import { lookup } from 'node:dns/promises';
import { type IncomingMessage, request as httpRequest, type RequestOptions } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { connect, isIP, type LookupFunction, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { forbiddenAddress } from './address-rule.js';

export type AddressRule = (address: string) => boolean;

export class ForbiddenAddress extends Error {
  constructor(host: string) {
    super(forbiddenAddress(host));
  }
}

export function literalAddress({ hostname }: URL): string | undefined {
  const bare = hostname.replace(/^\[|\]$/g, '');
  return isIP(bare) ? bare : undefined;
}

/** One request to where a user said. The address is judged when it is known, and is the very one that is dialled. */
export function guardedRequest(
  url: URL,
  options: RequestOptions,
  mayReach: AddressRule,
  body?: string | Buffer,
): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    const literal = literalAddress(url);
    if (literal !== undefined && !mayReach(literal)) throw new ForbiddenAddress(literal);
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    send(url, { ...options, lookup: guardedLookup(mayReach) }, resolve)
      .on('error', reject)
      .end(body);
  });
}

/** The same for a bare connection. Its faults come as the socket's `error`. */
export function guardedConnect(host: string, port: number, isSecure: boolean, mayReach: AddressRule): Socket {
  if (isIP(host) && !mayReach(host)) throw new ForbiddenAddress(host);
  const options = { host, port, lookup: guardedLookup(mayReach) };
  const socket = isSecure ? connectTls({ ...options, servername: isIP(host) ? undefined : host }) : connect(options);
  return socket.setNoDelay();
}

/** The addresses of a host that may be reached, IPv4 first. There is at least one. */
export async function guardedAddresses(
  host: string,
  mayReach: AddressRule,
): Promise<[LookupAddress, ...LookupAddress[]]> {
  const [first, ...others] = (await lookup(host, { all: true, verbatim: false })).filter(({ address }) =>
    mayReach(address),
  );
  // The address stays out of the message: it would show a tenant the operator's own network.
  if (!first) throw new ForbiddenAddress(host);
  return [first, ...others];
}

function guardedLookup(mayReach: AddressRule): LookupFunction {
  return (hostname, options, done) => {
    guardedAddresses(hostname, mayReach).then(
      (allowed) => (options.all ? done(null, allowed) : done(null, allowed[0].address, allowed[0].family)),
      (error: unknown) => done(error as Error, []),
    );
  };
}

/** A whole body, or undefined for one that is longer than `maxBytes`, of which no more is then kept. */
export function readBody(message: IncomingMessage, maxBytes: number): Promise<Buffer | undefined> {
  return new Promise((resolve, reject) => {
    const parts: Buffer[] = [];
    let bytes = 0;
    message.on('data', (data: Buffer) => ((bytes += data.length) > maxBytes ? resolve(undefined) : parts.push(data)));
    message.on('end', () => resolve(Buffer.concat(parts))).on('error', reject);
  });
}

export interface Question {
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string;
  readonly mayReach: AddressRule;
  readonly signal: AbortSignal;
  readonly maxBytes: number;
}

/** Posts to a service and reads its answer. A redirect is an answer like any other. */
export async function askService(url: string, question: Question): Promise<{ status: number; body: Buffer }> {
  const { headers, mayReach, signal, maxBytes } = question;
  const options = { method: 'POST', headers, signal, agent: false };
  const response = await guardedRequest(new URL(url), options, mayReach, question.body);
  const body = await readBody(response, maxBytes).finally(() => response.destroy());
  if (!body) throw new Error(`its answer is past the limit of ${maxBytes} bytes`);
  return { status: response.statusCode ?? 0, body };
}
