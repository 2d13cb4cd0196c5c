import { resolve } from 'node:path';
import { InvalidArgumentError, Option } from 'commander';
import type { ImportOptions, ImportResult } from '#apps/api/main';
import { isTimeZone } from '#libs/runtime/zoned-time';
import type { Flags } from './flags.js';

interface ImportFlags extends Pick<Flags, 'data' | 'database'>, Pick<ImportOptions, 'content' | 'relays'> {
  readonly timeZone?: string;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function importFlags(): Option[] {
  return [
    new Option('--dry-run', 'report what an import would do, and change nothing'),
    new Option('--json', 'print the report as JSON'),
    new Option('--content <how>', 'copy the content, or link to it where it lies')
      .choices(['copy', 'link'])
      .default('copy'),
    new Option('--relays <state>', 'whether startup streams and push targets start')
      .choices(['started', 'stopped'])
      .default('started'),
    new Option('--time-zone <zone>', "the zone of the schedules' times (default: this machine's)").argParser((zone) => {
      if (isTimeZone(zone)) return zone;
      throw new InvalidArgumentError('It must be a time zone such as Europe/Berlin.');
    }),
  ];
}

export async function runImport(folder: string, flags: ImportFlags): Promise<void> {
  const { data, database, content, relays, dryRun = false } = flags;
  const { timeZone = new Intl.DateTimeFormat().resolvedOptions().timeZone } = flags;
  const { importWowza } = await import('#apps/api/main');
  const options = { dataFolder: resolve(data), databaseUrl: database, isDryRun: dryRun, content, relays, timeZone };
  const result = await importWowza(resolve(folder), options);
  process.stdout.write(`${flags.json ? JSON.stringify(result, null, 2) : describe(result, dryRun)}\n`);
}

/** What needs a person comes last, where it stays on the screen. */
function describe({ vhosts, carriedOver, noEffect, warnings }: ImportResult, isDryRun: boolean): string {
  const groups = { 'Carried over': carriedOver, 'No effect here': noEffect, 'Needs a person': warnings };
  const sections = Object.entries(groups).flatMap(([title, notes]) => {
    const files = [...new Set(notes.map(({ file }) => file))].sort();
    const about = (file: string): string[] =>
      notes.flatMap((note) => (note.file === file ? `    ${note.message}` : []));
    return notes.length === 0 ? [] : [title, ...files.flatMap((file) => [`  ${file}`, ...about(file)]), ''];
  });
  const summary = vhosts.flatMap(({ name, applications }) => [
    `Vhost ${name}${applications.length === 0 ? ', with no applications' : ''}`,
    ...applications.map((each) => `  ${each.name} (${each.streamType})${each.isRunning ? '' : ', stopped'}`),
  ]);
  const end = isDryRun ? 'This was a dry run: nothing was changed.' : 'The import is done.';
  // Names come from the tree, and must not steer the terminal.
  return [...sections, ...summary, '', end].map((line) => line.replace(/\p{Cc}/gu, ' ')).join('\n');
}
