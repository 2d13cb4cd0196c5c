import { Injectable } from '@nestjs/common';
import { randomSecret, sha256 } from '#libs/runtime/secrets';
import { ownedScope, PERMISSIONS_OF, type Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { Database } from '../database/database.js';
import { findPage } from '../database/find-page.js';
import { newIdentity } from '../database/stored.entity.js';
import { Problem } from '../http/problem.js';
import type { Page, PageArgs } from '../schema/paging.js';
import { futureTime } from '../schema/resource.js';
import { chosenVhost } from '../vhosts/find-vhost.js';
import type { ApiKey, CreateApiKeyInput, CreatedApiKey } from './api-key.dto.js';
import { ApiKeyEntity } from './api-key.entity.js';
import { API_KEY_PREFIX } from './key-holder.js';

const MAX_KEYS_PER_USER = 100;

@Injectable()
export class ApiKeysService {
  constructor(private readonly database: Database) {}

  list(caller: Principal, args: PageArgs): Promise<Page<ApiKey>> {
    const query = { key: 'id', where: visibleTo(caller), relations: { user: true, vhost: true } } as const;
    return findPage(this.database.reader, ApiKeyEntity, query, args, (key) =>
      present(key, key.user?.username, key.vhost?.name),
    );
  }

  create(caller: Principal, input: CreateApiKeyInput): Promise<CreatedApiKey> {
    return this.database.transaction(async (manager) => {
      const { userId } = caller;
      const vhost = await chosenVhost(manager, caller, input.vhost);
      const scopes = [...new Set(input.scopes)];
      const excess = scopes.find(
        (scope) => !caller.permissions.includes(scope) || (vhost && !PERMISSIONS_OF.tenant.includes(scope)),
      );
      if (excess) throw Problem.invalid('scopes', `${excess} is beyond what you, or a key for one vhost, may do`);
      if ((await manager.countBy(ApiKeyEntity, { userId })) >= MAX_KEYS_PER_USER) {
        throw new Problem(409, `You are at the limit of ${MAX_KEYS_PER_USER} API keys. Delete one first.`);
      }

      const token = API_KEY_PREFIX + randomSecret(32);
      const expiresAt = futureTime('expiresAt', input.expiresAt);
      const key = {
        ...newIdentity(),
        userId,
        vhostId: vhost?.id ?? null,
        name: input.name,
        tokenHash: sha256(token),
        scopes,
        expiresAt,
      };
      await manager.insert(ApiKeyEntity, key);
      await audit(manager, caller, { action: 'api-key.create', target: key.id, vhostId: caller.vhostId, input });
      return Object.assign(present(key, caller.username, vhost?.name), { token });
    });
  }

  delete(caller: Principal, id: string): Promise<void> {
    return this.database.transaction(async (manager) => {
      if (!(await manager.existsBy(ApiKeyEntity, { ...visibleTo(caller), id }))) throw Problem.notFound('API key', id);
      await manager.delete(ApiKeyEntity, { id });
      await audit(manager, caller, { action: 'api-key.delete', target: id, vhostId: caller.vhostId });
    });
  }
}

/** A tenant has no say over a key that the operator made for its vhost. */
function visibleTo(caller: Principal): object {
  return caller.vhostId === null ? {} : { ...ownedScope(caller), user: ownedScope(caller) };
}

function present({ id, createdAt, name, scopes, expiresAt }: ApiKeyEntity, username = '', vhost?: string): ApiKey {
  return { id, createdAt, name, username, scopes, vhost: vhost ?? null, expiresAt };
}
