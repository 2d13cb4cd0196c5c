import { resolve } from 'node:path';
import { randomSecret } from '#libs/runtime/secrets';
import { givenSecrets } from './api-command.js';

export async function runBackup(file: string, { data }: { data: string }): Promise<void> {
  const { backUp } = await import('#apps/api/main');
  await backUp(data, resolve(file));
  console.log(`Backed up to ${resolve(file)}. It holds keys and secrets: keep it private.`);
}

export async function runRestore(file: string, { data }: { data: string }): Promise<void> {
  const { restore } = await import('#apps/api/main');
  const saved = await restore(data, resolve(file));
  console.log(`Restored from ${resolve(file)}. Everyone must log in again.`);
  if (saved !== undefined) console.log(`The database as it was is in ${saved}.`);
}

export async function runResetPassword({ data, user }: { data: string; user: string }): Promise<void> {
  const { resetPassword } = await import('#apps/api/main');
  const given = givenSecrets().adminPassword;
  const password = given ?? randomSecret(12);
  await resetPassword(data, user, password);
  console.log(
    given === undefined ? `Password of the user ${user}: ${password}` : `The password of the user ${user} is set.`,
  );
}
