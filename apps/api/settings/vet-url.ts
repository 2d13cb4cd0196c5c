import type { EntityManager } from 'typeorm';
import { forbiddenAddress, isReachableByTenant } from '#libs/runtime/address-rule';
import { literalAddress } from '#libs/runtime/outbound';
import { Problem } from '../http/problem.js';
import { readSettings } from './settings.entity.js';

/** What can be told of a tenant's URL now is told now. The real check is at each connection. */
export async function vetUrl(manager: EntityManager, field: string, url: string): Promise<void> {
  const address = literalAddress(new URL(url));
  if (address !== undefined) await vetAddress(manager, field, address);
}

export async function vetAddress(manager: EntityManager, field: string, address: string): Promise<void> {
  if (!isReachableByTenant(address, (await readSettings(manager)).allowedRanges)) {
    throw Problem.invalid(field, forbiddenAddress(address));
  }
}
