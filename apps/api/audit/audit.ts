import type { EntityManager } from 'typeorm';
import type { Principal } from '../access/principal.js';
import { newIdentity } from '../database/stored.entity.js';
import { givenFields } from '../schema/fields.js';
import { AuditEntryEntity } from './audit-entry.entity.js';

/** A webhook's URL often has a token in it. */
const SECRET_FIELD =
  /^(publishKey|edgeKey|key|url|originUrls|secret|mediaCacheSources|recording|secureToken|rtmp|authCallback|pullAliases|encryption|modules|certificate|privateKey)$|password/i;

export type Actor = Pick<Principal, 'username' | 'apiKeyName' | 'remoteAddress'>;

export const COMMAND_LINE: Actor = { username: '(command line)', remoteAddress: 'local' };

export interface Deed {
  /** Such as `vhost.update`. */
  readonly action: string;
  readonly target: string;
  /** The tenant who may read of it. Left out, only the operator's staff may. */
  readonly vhostId?: string | null;
  readonly input?: object;
}

/** Called in the transaction of the change itself, so that there is never one without the other. */
export async function audit(
  manager: EntityManager,
  actor: Actor,
  { action, target, vhostId = null, input = {} }: Deed,
): Promise<void> {
  const changes = Object.entries(givenFields(input)).map(([field, value]) => ({
    field,
    value: SECRET_FIELD.test(field) ? '***' : JSON.stringify(value),
  }));
  const { username, apiKeyName: apiKey = null, remoteAddress } = actor;
  await manager.insert(AuditEntryEntity, {
    ...newIdentity(),
    vhostId,
    username,
    apiKey,
    remoteAddress,
    action,
    target,
    changes,
  });
}
