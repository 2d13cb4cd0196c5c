import { isIP } from 'node:net';
import { Injectable } from '@nestjs/common';
import type { SecureToken } from '#libs/contract/security';
import { plainAddress } from '#libs/runtime/address-rule';
import { tokenHash } from '#libs/runtime/secure-token';
import type { ApplicationOwner } from '../applications/owner.js';
import { Problem } from '../http/problem.js';
import { PlayName } from '../play-urls/play-name.js';
import { Sites } from '../play-urls/sites.js';
import { SignedUrls, SignUrlsInput } from './signed-url.dto.js';

/** Signing changes nothing, and a site does it for every page view, so it is not audited. */
@Injectable()
export class SignedUrlsService {
  constructor(private readonly sites: Sites) {}

  async sign(owner: ApplicationOwner, input: SignUrlsInput, callerHost: string): Promise<SignedUrls> {
    const grounds = await this.sites.groundsOf(owner, callerHost);
    const { secureToken } = grounds.application.security;
    if (!secureToken) throw new Problem(409, 'The application has no secureToken, and so takes unsigned URLs.');
    const name = new PlayName(await this.sites.onAnyNode(grounds), input);
    const nowMs = Date.now();
    return {
      path: name.path,
      ...tokenFor(name.path, secureToken, input, nowMs),
      ...name.urls((_, path) => ({ query: tokenFor(path, secureToken, input, nowMs).query, prefersTls: true })),
    };
  }
}

function tokenFor(
  path: string,
  settings: SecureToken,
  input: SignUrlsInput,
  nowMs: number,
): Pick<SignedUrls, 'query' | 'expiresAt'> {
  const { prefix, algorithm, sharedSecret: secret, includesClientAddress } = settings;
  const { startsAt, lifetimeSeconds = 3600, clientAddress: address } = input;
  if (includesClientAddress && !isIP(address ?? ''))
    throw Problem.invalid('clientAddress', 'must be an IP address, as the hash includes it');
  if (!includesClientAddress && address)
    throw Problem.invalid('clientAddress', 'needs secureToken.includesClientAddress');
  const start = Math.floor((startsAt ? Date.parse(startsAt) : nowMs) / 1000);
  const end = lifetimeSeconds === 0 ? 0 : start + lifetimeSeconds;
  if (start <= 0) throw Problem.invalid('startsAt', 'must be after 1970');
  const parameters = [...(startsAt ? [`${prefix}starttime=${start}`] : []), `${prefix}endtime=${end}`];
  // A name is signed unescaped, which holds for clients that unescape it and for those that don't.
  const facts = {
    path: decodeURIComponent(path),
    parameters,
    secret,
    algorithm,
    clientAddress: address ? plainAddress(address) : undefined,
  };
  return {
    query: [...parameters, `${prefix}hash=${tokenHash(facts)}`].join('&'),
    expiresAt: end === 0 ? null : new Date(end * 1000).toISOString(),
  };
}
