import { createHash } from 'node:crypto';

export interface TokenFacts {
  /** As the URL has it, from the application to the stream's name. */
  readonly path: string;
  /** Each `name=value` whose name has the prefix, but for the hash. */
  readonly parameters: readonly string[];
  readonly secret: string;
  readonly clientAddress: string | undefined;
  /** Such as `SHA-256`. */
  readonly algorithm: string;
}

/** Wowza's SecureToken, version 2: a plain digest in URL-safe base64, with its padding. */
export function tokenHash({ path, parameters, secret, clientAddress, algorithm }: TokenFacts): string {
  const items = [...parameters, secret, ...(clientAddress === undefined ? [] : [clientAddress])].sort();
  return createHash(algorithm.replace('-', ''))
    .update(`${path}?${items.join('&')}`)
    .digest('base64')
    .replaceAll('+', '-')
    .replaceAll('/', '_');
}
