import { existsSync } from 'node:fs';
import type { DataSource } from 'typeorm';
import { withoutSecrets } from '#libs/runtime/service-url';
import { StartupError } from '#libs/runtime/startup-error';
import { audit, COMMAND_LINE } from '../audit/audit.js';
import { revokeSessions } from '../auth/auth.service.js';
import { credentialsFor } from '../auth/credentials.js';
import { DigestVault } from '../auth/digest-vault.js';
import { openEmbedded, openPostgres } from '../database/data-source.js';
import { Database } from '../database/database.js';
import { apiFolder } from '../database/embedded.js';
import { UserEntity } from '../users/user.entity.js';
import { existingDatabase } from './files.js';

/** Safe beside a running API, with which it takes turns. */
export async function resetPassword(
  { dataFolder, databaseUrl }: { dataFolder: string; databaseUrl: string | undefined },
  username: string,
  password: string,
): Promise<void> {
  const dataSource = await (databaseUrl ? existingPostgres(databaseUrl) : openEmbedded(existingDatabase(dataFolder)));
  try {
    // Away from the API's folder there is no key to seal with. The user's next login then brings digest login back.
    const folder = apiFolder(dataFolder);
    const vault = existsSync(folder) ? await DigestVault.open(folder) : DigestVault.unstored();
    const credentials = await credentialsFor(vault, username, password);
    await new Database(dataSource).transaction(async (manager) => {
      await manager.update(UserEntity, { username }, credentials);
      const user = await manager.findOneBy(UserEntity, { username });
      if (!user) throw new StartupError(`There is no user ${JSON.stringify(username)}. Name one with --user.`);
      await revokeSessions(manager, user.id);
      await audit(manager, COMMAND_LINE, { action: 'user.reset-password', target: username });
    });
  } finally {
    await dataSource.destroy();
  }
}

function existingPostgres(url: string): Promise<DataSource> {
  return openPostgres(url, async ({ queryRunner }) => {
    if (await queryRunner?.hasTable('configuration_version')) return;
    throw new StartupError(`There is no Millrace database at ${withoutSecrets(url)}. Pass the server's --database.`);
  });
}
