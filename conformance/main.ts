import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { constants, copyFile, mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { program } from 'commander';
import { mediaTypeOf } from '#libs/contract/content';
import { captionTypeOf } from '../apps/media/content/captions/names.js';
import { checkCaptionedMedia, checkCaptionFile } from './captions.js';
import { check, type Verdict } from './check.js';
import { checkOverUdp, type Server } from './transport-stream.js';
import { checkTrees, findTrees } from './wowza-trees.js';

program
  .name('npm run conformance --')
  .description(
    "Plays each media file of a folder over HLS, DASH and RTMP, or sends MPEG-TS in over UDP, and compares the result with ffmpeg's reading of the file. Captions, in a file of their own or in the media, are compared too. A Wowza installation, or a folder of them, is imported instead.",
  )
  .argument('<dir>')
  .parse();
const TRANSPORT_STREAM = /\.ts$/i;
const folder = resolve(process.env.INIT_CWD ?? '.', program.args[0] ?? '');
const names = await readdir(folder, { recursive: true }).catch((): string[] =>
  program.error(`Cannot read the folder ${folder}.`),
);
const trees = findTrees(folder);
if (trees.length > 0) {
  const failures = await checkTrees(trees);
  console.log(`conformance: ${trees.length - failures} passed, ${failures} failed`);
  process.exit(failures > 0 ? 1 : 0);
}
const files: string[] = [];
for (const name of names.sort())
  if (
    (mediaTypeOf(name) ?? captionTypeOf(name) ?? TRANSPORT_STREAM.test(name)) &&
    (await stat(join(folder, name))).isFile()
  )
    files.push(name);
if (files.length === 0)
  program.error(`There is no MP4, FLV, MP3, MPEG-TS or caption file, and no Wowza installation, in ${folder}.`);

const data = await mkdtemp(join(tmpdir(), 'millrace-conformance-'));
const flags = ['--data', data, '--host', '127.0.0.1', '--port', '0', '--admin-port', '0', '--log-level', 'error'];
const password = randomUUID();
const server = spawn(process.execPath, [resolve('dist/apps/cli/main.js'), 'start', ...flags], {
  env: { ...process.env, MILLRACE_ADMIN_PASSWORD: password },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const exited = once(server, 'exit');
let failed = 0;
try {
  const [banner] = (await once(server.stdout, 'data', { signal: AbortSignal.timeout(60_000) })) as [Buffer];
  const authority = /rtmp:\/\/([^/]+)/.exec(banner.toString())?.[1] ?? '';
  const api = await logIn(/Admin +(\S+)/.exec(banner.toString())?.[1] ?? '');
  for (const name of files) {
    const verdicts = Object.entries(await checkFile(name, { authority, api }));
    console.log(`${name}: ${verdicts.map(([protocol, { outcome }]) => `${protocol} ${outcome}`).join(', ')}`);
    for (const [protocol, { notes }] of verdicts) for (const note of notes) console.log(`    ${protocol}: ${note}`);
    if (verdicts.some(([, { outcome }]) => outcome === 'FAILED')) failed++;
  }
} finally {
  server.kill();
  await exited;
  await rm(data, { recursive: true, force: true });
}
console.log(`conformance: ${files.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;

async function checkFile(name: string, server: Server): Promise<Record<string, Verdict>> {
  const [path, scratchPath] = [join(folder, name), join(data, 'rewrapped.ts')];
  if (TRANSPORT_STREAM.test(name)) return checkOverUdp(path, scratchPath, server);
  const content = join(data, 'vhosts/_defaultVHost_/content/checked');
  const base = `${server.authority}/vod/_definst_/checked`;
  await mkdir(dirname(join(content, name)), { recursive: true });
  if (captionTypeOf(name)) return checkCaptionFile({ path, address: base, scratchPath }, content);
  await copyFile(path, join(content, name), constants.COPYFILE_FICLONE);
  const subject = { path, address: `${base}/${name.split(sep).map(encodeURIComponent).join('/')}`, scratchPath };
  try {
    return { ...(await check(subject)), ...(await checkCaptionedMedia(subject)) };
  } finally {
    await rm(join(content, name));
  }
}

async function logIn(url: string): Promise<Server['api']> {
  const headers = { authorization: '' };
  const api: Server['api'] = async (method, path, body) => {
    const response = await fetch(`${url}/api/v1${path}`, { method, headers, body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return response.status === 204 ? undefined : response.json();
  };
  const { token } = (await api('POST', '/auth/login', { username: 'admin', password })) as { token: string };
  headers.authorization = `Bearer ${token}`;
  return api;
}
