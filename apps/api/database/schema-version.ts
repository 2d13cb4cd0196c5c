import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { causeOf, StartupError } from '#libs/runtime/startup-error';
import { NewerFormat } from '#libs/runtime/stored-format';
import { MIGRATIONS } from '#migrations';
import { SqliteDriver } from './sqlite-driver.js';

/** A database's version is the migrations that it has had. */
export function checkMigrations(applied: readonly { readonly name?: unknown }[]): void {
  const unknown = applied.find(({ name }) => !MIGRATIONS.some((migration) => migration.name === name));
  if (unknown) throw new NewerFormat(`it has the migration ${String(unknown.name)}`);
}

/**
 * Comes before any connection that can write, as merely opening and closing one changes a file's journal mode and
 * folds its log into it. Any other fault is left for that connection to report.
 */
export function refuseNewerFile(path: string, shownAs = path): void {
  if (!existsSync(path)) return;
  try {
    checkMigrations(SqliteDriver.readOnce(pathToFileURL(path), 'SELECT name FROM migrations'));
  } catch (error) {
    if (error instanceof NewerFormat) throw new StartupError(`Cannot open the database ${shownAs}: ${causeOf(error)}.`);
  }
}
