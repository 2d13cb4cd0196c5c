import 'reflect-metadata';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import Libsql from 'libsql';
import { describe, expect, it } from 'vitest';
import { hashesOf, savedNames, unpack } from './support/saved.js';
import { scratchPath } from './support/scratch.js';
import { freePort, LOOPBACK, Millrace, ROOT } from './support/server.js';

// A DVR store, a shared object and PostgreSQL are tried in their own test files, which have servers running.

const load = createRequire(import.meta.url);
const maintenance = load('#apps/api/main');
const { openEmbedded } = load('#apps/api/database/data-source');
const latest = savedNames().at(-1);

it.each(['snapshot.json', 'spool.json', 'barred.json', 'file-transcodes.json', 'recordings'])(
  'a node with a newer node/%s says so in one line, and changes no file',
  async (name) => {
    const data = unpack(latest);
    let path = join(data, 'node', name);
    // The last, so that there is one before it that could be worked on.
    if (name === 'recordings') path = join(path, readdirSync(path).sort().at(-1));
    writeFileSync(path, readFileSync(path, 'utf8').replace(/"format":\d+/, '"format":999'));
    const before = hashesOf(data);
    const link = ['--api', `http://127.0.0.1:${await freePort()}`, '--token', 't'];
    const node = new Millrace(['media', '--data', data, ...LOOPBACK, ...link]);
    expect(await node.exited).toBe(1);
    expect(node.stderr.trim().split('\n')).toEqual([
      expect.stringContaining(`Cannot read ${path}: a newer Millrace wrote it (format 999, `),
    ]);
    expect(hashesOf(data)).toEqual(before);
  },
);

it('the docs name the last migration', () => {
  const { MIGRATIONS } = load('#migrations');
  expect(readFileSync(join(ROOT, 'docs/running.md'), 'utf8')).toContain(MIGRATIONS.at(-1).name);
});

describe('a newer database', () => {
  const REFUSAL = /a newer Millrace wrote it \(it has the migration Future9999999999999\)/;
  /** SQLite's index to the log holds no data, and every reader writes to it. */
  const contentOf = (data: string) => Object.entries(hashesOf(data)).filter(([path]) => !path.endsWith('-shm'));

  /** As a crash leaves it: a copy of one that is open, whose last changes are in its log alone. */
  function withNewer(file: string) {
    const [original, data] = [unpack(latest), scratchPath('newer')];
    const database = new Libsql(join(original, file));
    database.exec("INSERT INTO migrations (timestamp, name) VALUES (9999999999999, 'Future9999999999999')");
    cpSync(original, data, { recursive: true });
    database.close();
    return data;
  }

  function importInto(dataFolder: string, isDryRun: boolean) {
    const tree = scratchPath('wowza');
    mkdirSync(join(tree, 'conf/talks'), { recursive: true });
    writeFileSync(join(tree, 'conf/talks/Application.xml'), '<Root><Application/></Root>');
    return maintenance.importWowza(tree, { dataFolder, isDryRun, content: 'copy', relays: 'stopped', timeZone: 'UTC' });
  }

  const commands = {
    api: (data: string) => openEmbedded(join(data, 'api/millrace.db')),
    backup: (data: string) => maintenance.backUp(data, join(data, 'another.db')),
    restore: (data: string) => maintenance.restore(data, join(data, 'backup.db')),
    'reset-password': (dataFolder: string) => maintenance.resetPassword({ dataFolder }, 'admin', 'another'),
    'move-database': async (data: string) =>
      maintenance.moveDatabase(data, `postgres://127.0.0.1:${await freePort()}/a`),
    import: (data: string) => importInto(data, false),
    'import --dry-run': (data: string) => importInto(data, true),
  };

  it.each(Object.keys(commands))('is refused by %s, and left as it is', async (command) => {
    const data = withNewer('api/millrace.db');
    const before = contentOf(data);
    const failure = await commands[command](data).catch((error) => error);
    expect(failure).toMatchObject({ name: 'StartupError', message: expect.stringMatching(REFUSAL) });
    expect(failure.message).toContain(join(data, 'api/millrace.db'));
    expect(contentOf(data)).toEqual(before);
  });

  it('is refused as a backup, and changes nothing', async () => {
    const data = withNewer('backup.db');
    const before = contentOf(data);
    await expect(commands.restore(data)).rejects.toThrow(new RegExp(`from ${data}/backup.db: ${REFUSAL.source}`));
    expect(contentOf(data)).toEqual(before);
  });
});
