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

  /**
   * Fills a new database, before any node links, and keeps what an import has put there. The last admin can't be deleted,
   * and an import makes none, so a database without one is new.
   */
  async seed(): Promise<NewSecrets> {
    if (await this.database.reader.existsBy(UserEntity, { role: 'admin' })) return {};
    const given = this.options;
    const password = given.adminPassword ?? randomSecret(12);
    const credentials = await credentialsFor(this.vault, 'admin', password);
    const publishKey = given.publishKey ?? randomSecret(16);

    const isFirst = await this.database.transaction(async (manager) => {
      // Another process that started at the same time has done it.
      if (await manager.existsBy(UserEntity, { role: 'admin' })) return false;
      await manager.insert(UserEntity, {
        ...firstVersion(),
        username: 'admin',
        ...credentials,
        role: 'admin',
        vhostId: null,
      });
      const imported = await manager.findOneBy(VhostEntity, { name: DEFAULT_VHOST });
      const vhost = imported ?? newVhost(DEFAULT_VHOST);
      if (!imported) await manager.insert(VhostEntity, vhost);
      for (const [name, streamType] of Object.entries({ live: 'live', vod: 'default' })) {
        if (await manager.existsBy(ApplicationEntity, { vhostId: vhost.id, name })) continue;
        await manager.insert(ApplicationEntity, newApplication(vhost.id, name, streamType));
      }
      await manager.update(ApplicationEntity, { vhostId: vhost.id, name: 'live' }, { publishKey });
      return true;
    });
    if (!isFirst) return {};
    return {
      adminPassword: given.adminPassword === undefined ? password : undefined,
      publishKey: given.publishKey === undefined ? publishKey : undefined,
    };
  }
}
