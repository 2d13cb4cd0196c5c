import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants, copyFile, mkdir, mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join, resolve, sep } from 'node:path';
import { program } from 'commander';
import { mediaTypeOf } from '#libs/contract/content';
import { check, PROTOCOLS } from './check.js';

program
  .name('npm run conformance --')
  .description(
    "Plays each media file of a folder over HLS, DASH and RTMP, and compares that with ffmpeg's reading of the file.",
  )
  .argument('<dir>')
  .parse();
const folder = resolve(process.env.INIT_CWD ?? '.', program.args[0] ?? '');
const names = await readdir(folder, { recursive: true }).catch((): string[] =>
  program.error(`Cannot read the folder ${folder}.`),
);
const files: string[] = [];
for (const name of names.sort()) if (mediaTypeOf(name) && (await stat(join(folder, name))).isFile()) files.push(name);
if (files.length === 0) program.error(`There is no MP4, FLV or MP3 file in ${folder}.`);

const data = await mkdtemp(join(tmpdir(), 'millrace-conformance-'));
const flags = ['--data', data, '--host', '127.0.0.1', '--port', '0', '--admin-port', '0', '--log-level', 'error'];
const server = spawn(process.execPath, [resolve('dist/apps/cli/main.js'), 'start', ...flags], {
  stdio: ['ignore', 'pipe', 'inherit'],
});
const exited = once(server, 'exit');
let failed = 0;
try {
  const [banner] = (await once(server.stdout, 'data', { signal: AbortSignal.timeout(60_000) })) as [Buffer];
  const authority = /rtmp:\/\/([^/]+)/.exec(banner.toString())?.[1] ?? '';
  for (const name of files) {
    const [path, copy] = [join(folder, name), join(data, 'vhosts/_defaultVHost_/content/checked', name)];
    await mkdir(dirname(copy), { recursive: true });
    await copyFile(path, copy, constants.COPYFILE_FICLONE);
    const address = `${authority}/vod/_definst_/checked/${name.split(sep).map(encodeURIComponent).join('/')}`;
    const verdicts = await check({ path, address, scratchPath: join(data, 'rewrapped.ts') });
    await rm(copy);
    console.log(`${name}: ${PROTOCOLS.map((protocol) => `${protocol} ${verdicts[protocol].outcome}`).join(', ')}`);
    for (const protocol of PROTOCOLS)
      for (const note of verdicts[protocol].notes) console.log(`    ${protocol}: ${note}`);
    if (PROTOCOLS.some((protocol) => verdicts[protocol].outcome === 'FAILED')) failed++;
  }
} finally {
  server.kill();
  await exited;
  await rm(data, { recursive: true, force: true });
}
console.log(`conformance: ${files.length - failed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
