import { execFile } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { isDeepStrictEqual, promisify } from 'node:util';
import Libsql from 'libsql';

interface Result {
  vhosts: { name: string; applications: { name: string; streamType: string; wowzaName: string }[] }[];
  warnings: { file: string; message: string }[];
}

interface Row {
  vhost: string;
  name: string;
  streamType: string;
  isRunning: number;
  stopReason: string | null;
}

/** What patterns find in a tree, with none of the importer's code. */
interface Expected {
  name: string;
  streamType?: string;
  foreignModules: string[];
}

/** The folder itself, or those in it. */
export function findTrees(folder: string): string[] {
  const isTree = (path: string): boolean =>
    existsSync(join(path, 'conf')) || existsSync(join(path, 'content/streamschedule.smil'));
  if (isTree(folder)) return [folder];
  return readdirSync(folder)
    .sort()
    .map((name) => join(folder, name))
    .filter(isTree);
}

/** Returns how many failed. No server is started, so no host that a tree names is ever dialled. */
export async function checkTrees(trees: readonly string[]): Promise<number> {
  let failed = 0;
  for (const tree of trees) {
    const scratch = await mkdtemp(join(tmpdir(), 'millrace-conformance-'));
    const { summary, faults } = await checkTree(tree, join(scratch, 'data'))
      .catch((error: unknown) => ({ summary: 'not imported', faults: [String(error)] }))
      .finally(() => rm(scratch, { recursive: true, force: true }));
    console.log(`${basename(tree)}: ${summary}${faults.length > 0 ? ', FAILED' : ''}`);
    for (const fault of faults) console.log(`    ${fault}`);
    if (faults.length > 0) failed++;
  }
  return failed;
}

async function checkTree(tree: string, data: string): Promise<{ summary: string; faults: string[] }> {
  const faults: string[] = [];
  const predicted = await runImport(tree, data, '--dry-run');
  if (existsSync(data)) faults.push('The dry run made the data folder.');
  const result = await runImport(tree, data);
  if (!isDeepStrictEqual(predicted, result)) faults.push('The dry run did not predict the real one.');

  const rows = storedApplications(data);
  const unclaimed = result.vhosts.flatMap(({ name: vhost, applications }) =>
    applications.map(({ name, wowzaName }) => ({
      wowzaName,
      row: rows.find((row) => row.vhost === vhost && row.name === name),
    })),
  );
  const expected = expectedIn(tree);
  for (const application of expected) {
    const at = unclaimed.findIndex(({ wowzaName, row }) => wowzaName === application.name && fits(application, row));
    if (at >= 0) unclaimed.splice(at, 1);
    else faults.push(`${application.name} is missing, has another stream type, or runs without its Java modules.`);
  }
  const stopped = rows.filter(({ isRunning }) => !isRunning).length;
  const summary = `${expected.length} applications found, ${rows.length} imported, ${stopped} stopped, ${result.warnings.length} warnings`;
  return { summary, faults };
}

function fits({ streamType, foreignModules }: Expected, row: Row | undefined): boolean {
  if (!row) return false;
  const reason = row.isRunning ? '' : (row.stopReason ?? '');
  if (reason.includes('could not be read')) return true;
  const hasType = streamType === undefined || row.streamType === streamType || reason.includes(streamType);
  return hasType && foreignModules.every((name) => reason.includes(name));
}

function expectedIn(tree: string): Expected[] {
  const paths = readdirSync(tree, { recursive: true, encoding: 'utf8' }).map((path) => join(tree, path));
  const configured = paths.filter((path) => /(^|\/)conf\/[^/]+\/Application\.xml$/i.test(relative(tree, path)));
  const fallingBack = paths
    .filter((path) => basename(dirname(path)) === 'applications' && statSync(path).isDirectory())
    .filter((path) => !configured.some((file) => dirname(file) === join(path, '../../conf', basename(path))));
  return [
    ...configured.map((file) => describe(basename(dirname(file)), file)),
    ...fallingBack.map((path) => describe(basename(path), join(path, '../../conf/Application.xml'))),
  ];
}

function describe(name: string, file: string): Expected {
  // Without its zero bytes, UTF-16 reads as ASCII.
  const text = existsSync(file)
    ? readFileSync(file, 'latin1')
        .replace(/\0/g, '')
        .replace(/<!--[^]*?-->/g, '')
    : '';
  const classes = [...text.matchAll(/<Class>\s*([\w.$]+)\s*</g)].map(([, each = '']) => each);
  return {
    name,
    streamType: /<StreamType>\s*([\w-]+)\s*</.exec(text)?.[1],
    foreignModules: classes.filter((each) => !each.startsWith('com.wowza.')),
  };
}

async function runImport(tree: string, data: string, ...flags: string[]): Promise<Result> {
  const args = [resolve('dist/apps/cli/main.js'), 'import', tree, '--json', '--data', data, '--relays', 'stopped'];
  const env = { ...process.env, MILLRACE_DATABASE: '' };
  const options = { env, maxBuffer: 256 * 1024 * 1024 };
  const { stdout } = await promisify(execFile)(process.execPath, [...args, '--content', 'link', ...flags], options);
  return JSON.parse(stdout) as Result;
}

function storedApplications(data: string): Row[] {
  const database = new Libsql(join(data, 'api/millrace.db'));
  const query = `SELECT v.name AS vhost, a.name, a."streamType", a."isRunning", a."stopReason"
    FROM applications a JOIN vhosts v ON v.id = a."vhostId"`;
  const rows = database.prepare(query).all() as Row[];
  database.close();
  return rows;
}
