import { createPublicKey } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import type { Principal } from '../access/principal.js';
import { audit } from '../audit/audit.js';
import { ConfigurationService } from '../configuration/configuration.service.js';
import { Database } from '../database/database.js';
import { advance } from '../database/stored.entity.js';
import { withInput } from './access-log.dto.js';
import type { Settings, UpdateSettingsInput } from './settings.dto.js';
import { readSettings, SettingsEntity } from './settings.entity.js';

@Injectable()
export class SettingsService {
  constructor(
    private readonly database: Database,
    private readonly configuration: ConfigurationService,
  ) {}

  async get(): Promise<Settings> {
    return present(await readSettings(this.database.reader));
  }

  update(caller: Principal, input: UpdateSettingsInput, version?: number): Promise<Settings> {
    return this.configuration.change(async (manager) => {
      const settings = withInput(advance(await readSettings(manager), version), input);
      await manager.update(SettingsEntity, settings.id, settings);
      await audit(manager, caller, { action: 'settings.update', target: 'server', input });
      return present(settings);
    });
  }
}

function present(settings: SettingsEntity): Settings {
  const { id, createdAt, version, wowzaVersion, allowedRanges, trustedProxies, acme, accessLog, signingKey } = settings;
  const licencePublicKey = createPublicKey(signingKey).export({ type: 'spki', format: 'pem' }).toString();
  return { id, createdAt, version, wowzaVersion, allowedRanges, trustedProxies, acme, accessLog, licencePublicKey };
}
