import { Command, type Option } from 'commander';
import { runApi } from './api-command.js';
import {
  adminFlags,
  apiUrlFlag,
  commonFlags,
  databaseFlag,
  dataFlag,
  limitFlags,
  streamingFlags,
  tokenFlag,
} from './flags.js';
import { importFlags, runImport } from './import-command.js';
import { runBackup, runMoveDatabase, runResetPassword, runRestore } from './maintenance-commands.js';
import { runMedia } from './media-command.js';
import { describeFailure } from './service.js';
import { runStart } from './start-command.js';
import { VERSION } from './version.js';

const FIRST_START_HELP = `
A first start makes up the password of the user admin and the publish key of the application live, and prints
them once. Set MILLRACE_ADMIN_PASSWORD and MILLRACE_PUBLISH_KEY to choose them.`;

// Service managers and Compose files often pass a variable on as empty to mean that it isn't set.
for (const [name, value] of Object.entries(process.env)) {
  if (name.startsWith('MILLRACE_') && value === '') Reflect.deleteProperty(process.env, name);
}

const program = new Command('millrace')
  .description('A multi-tenant streaming server.')
  .version(VERSION)
  .configureOutput({ outputError: (text, write) => write(`${text.trim().replaceAll('\n', ' ')}\n`) });

function command(name: string, description: string, options: Option[]): Command {
  const subcommand = program.command(name).description(description);
  const byName = new Map([...commonFlags(), ...options].map((option) => [option.name(), option]));
  for (const option of byName.values()) subcommand.addOption(option);
  return subcommand;
}

command('start', 'run the API and one media node', [
  ...streamingFlags(),
  ...adminFlags(),
  ...limitFlags('api', 'media'),
])
  .addHelpText('after', FIRST_START_HELP)
  .action(runStart);

command('api', 'run the control plane alone', [
  ...adminFlags(),
  tokenFlag('also accept a node, named local, with this token'),
  ...limitFlags('api'),
])
  .addHelpText('after', FIRST_START_HELP)
  .action(runApi);

command('media', 'run a media node for an API', [
  apiUrlFlag(),
  tokenFlag("the node's token, from POST /api/v1/nodes").makeOptionMandatory(),
  ...streamingFlags(),
  ...limitFlags('media'),
]).action(runMedia);

const importCommand = program
  .command('import')
  .description('bring a Wowza installation over, whether or not the server runs')
  .argument('<dir>', 'the installation, or its conf folder')
  .action(runImport);
for (const option of [...importFlags(), dataFlag(), databaseFlag()]) importCommand.addOption(option);

program
  .command('backup')
  .description('copy the embedded database to a new file, even while the server runs')
  .argument('<file>')
  .addOption(dataFlag())
  .addOption(databaseFlag().hideHelp())
  .action(runBackup);

program
  .command('restore')
  .description('bring back the configuration in a backup, even while the server runs')
  .argument('<file>')
  .addOption(dataFlag())
  .addOption(databaseFlag().hideHelp())
  .action(runRestore);

program
  .command('reset-password')
  .description('give a user a random password, or MILLRACE_ADMIN_PASSWORD if that is set')
  .option('--user <name>', 'whose password', 'admin')
  .addOption(dataFlag())
  .addOption(databaseFlag())
  .action(runResetPassword);

program
  .command('move-database')
  .description('copy the embedded database to PostgreSQL, while the API is stopped')
  .addOption(dataFlag())
  .addOption(databaseFlag('an empty PostgreSQL database').makeOptionMandatory())
  .action(runMoveDatabase);

program.parseAsync().catch((error: unknown) => {
  process.stderr.write(`${describeFailure(error)}\n`);
  process.exitCode = 1;
});
