import { lookup } from 'node:dns/promises';
import { type IncomingMessage, request as httpRequest, type RequestOptions } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { forbiddenAddress } from './address-rule.js';

export type AddressRule = (address: string) => boolean;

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
    if (literal !== undefined && !mayReach(literal)) throw new Error(forbiddenAddress(literal));
    const send = url.protocol === 'https:' ? httpsRequest : httpRequest;
    send(url, { ...options, lookup: guardedLookup(mayReach) }, resolve)
      .on('error', reject)
      .end(body);
  });
}

function guardedLookup(mayReach: AddressRule): LookupFunction {
  return (hostname, options, done) => {
    lookup(hostname, { ...options, all: true }).then(
      (found) => {
        const allowed = found.filter(({ address }) => mayReach(address));
        // The address stays out of the message: it would show a tenant the operator's own network.
        if (!allowed[0]) done(new Error(forbiddenAddress(hostname)), []);
        else if (options.all) done(null, allowed);
        else done(null, allowed[0].address, allowed[0].family);
      },
      (error: unknown) => done(error as Error, []),
    );
  };
}
