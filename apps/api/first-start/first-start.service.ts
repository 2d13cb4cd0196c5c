import { Injectable } from '@nestjs/common';
import { DEFAULT_VHOST } from '#libs/contract/names';
import { randomSecret } from '#libs/runtime/secrets';
import { ApplicationEntity, newApplication } from '../applications/application.entity.js';
import { credentialsFor } from '../auth/credentials.js';
import { DigestVault } from '../auth/digest-vault.js';
import { Database } from '../database/database.js';
import { firstVersion } from '../database/stored.entity.js';
import { ApiOptions } from '../options.js';
import { UserEntity } from '../users/user.entity.js';
import { newVhost, VhostEntity } from '../vhosts/vhost.entity.js';

/** The secrets that this start made up, which are shown once. One that the operator gave is left out. */
export interface NewSecrets {
  readonly adminPassword?: string;
  readonly publishKey?: string;
}

@Injectable()
export class FirstStartService {
  constructor(
    private readonly database: Database,
    private readonly vault: DigestVault,
    private readonly options: ApiOptions,
  ) {}

  /** Fills an empty database, before any node links. The last admin can't be deleted, so a database without users is a new one. */
  async seed(): Promise<NewSecrets> {
    if (await this.database.reader.exists(UserEntity)) return {};
    const given = this.options;
    const password = given.adminPassword ?? randomSecret(12);
    const credentials = await credentialsFor(this.vault, 'admin', password);
    const vhost = newVhost(DEFAULT_VHOST);
    const live = newApplication(vhost.id, 'live', 'live');
    live.publishKey = given.publishKey ?? live.publishKey;

    const isFirst = await this.database.transaction(async (manager) => {
      // Another process that started at the same time has done it.
      if (await manager.exists(UserEntity)) return false;
      await manager.insert(UserEntity, {
        ...firstVersion(),
        username: 'admin',
        ...credentials,
        role: 'admin',
        vhostId: null,
      });
      await manager.insert(VhostEntity, vhost);
      await manager.insert(ApplicationEntity, [live, newApplication(vhost.id, 'vod', 'default')]);
      return true;
    });
    if (!isFirst) return {};
    return {
      adminPassword: given.adminPassword === undefined ? password : undefined,
      publishKey: given.publishKey === undefined ? live.publishKey : undefined,
    };
  }
}
