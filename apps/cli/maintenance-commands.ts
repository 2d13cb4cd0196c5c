import { resolve } from 'node:path';
import { randomSecret } from '#libs/runtime/secrets';
import { withoutSecrets } from '#libs/runtime/service-url';
import { StartupError } from '#libs/runtime/startup-error';
import { givenSecrets } from './api-command.js';
import type { Flags } from './flags.js';

type Place = Pick<Flags, 'data' | 'database'>;

export async function runBackup(file: string, { data, database }: Place): Promise<void> {
  if (database) throw new StartupError('Cannot back up a PostgreSQL database. Use pg_dump --format=custom.');
  const { backUp } = await import('#apps/api/main');
  await backUp(data, resolve(file));
  console.log(`Backed up to ${resolve(file)}. It holds keys and secrets: keep it private.`);
}

export async function runRestore(file: string, { data, database }: Place): Promise<void> {
  if (database) {
    throw new StartupError(
      'Cannot restore into PostgreSQL. Use pg_restore for its own dumps, or restore without --database into a new --data folder and run millrace move-database.',
    );
  }
  const { restore } = await import('#apps/api/main');
  const saved = await restore(data, resolve(file));
  console.log(`Restored from ${resolve(file)}. Everyone must log in again.`);
  if (saved !== undefined) console.log(`The database as it was is in ${saved}.`);
}

export async function runResetPassword({ data, database, user }: Place & { user: string }): Promise<void> {
  const { resetPassword } = await import('#apps/api/main');
  const given = givenSecrets().adminPassword;
  const password = given ?? randomSecret(12);
  await resetPassword({ dataFolder: data, databaseUrl: database }, user, password);
  console.log(
    given === undefined ? `Password of the user ${user}: ${password}` : `The password of the user ${user} is set.`,
  );
}

export async function runMoveDatabase({ data, database }: Required<Place>): Promise<void> {
  const { moveDatabase } = await import('#apps/api/main');
  const rows = await moveDatabase(data, database);
  console.log(`Moved ${rows} rows to ${withoutSecrets(database)}, and read each back. Start Millrace with --database.`);
}
