import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { LOOPBACK, Millrace, ROOT } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

/** As a user would run it: with none of the settings that `npm run` hands down. */
function npm(cwd: string, ...args: string[]) {
  const isOurs = (name: string) => /^npm_(package|lifecycle|command|config_local_prefix)|^NODE_ENV$/.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOurs(name)));
  return new Process('npm', args, { cwd, env: { ...env, SCARF_ANALYTICS: 'false' } }).succeeded();
}

async function packedTarball(folder: string) {
  const output = await npm(ROOT, 'pack', '--pack-destination', folder);
  return join(folder, output.trim().split('\n').at(-1));
}

it.for([
  ['the packed tarball', packedTarball],
  ['the last commit, by its git URL', () => `git+${pathToFileURL(ROOT)}`],
] as const)('streams when installed elsewhere from %s', { timeout: 900_000 }, async ([, locate]) => {
  const project = scratchPath('project');
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await npm(project, 'install', '--no-audit', '--prefer-offline', await locate(project));

  const flags = ['start', '--data', join(project, 'data'), ...LOOPBACK, '--admin-port', '0'];
  flags.push('--modules', join(project, 'node_modules/millrace/examples'));
  const server = await new Millrace(flags, {}, join(project, 'node_modules/.bin/millrace')).ready();
  const [source, stage] = await Promise.all([clip(), Stage.open({ server, api: await server.admin() })]);
  expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
  expect((await fetch(`${server.adminUrl}/api/docs/swagger-ui-bundle.js`)).status).toBe(200);
  expect((await (await server.admin()).ok('GET', '/modules')).items).toHaveLength(4);
  const script = "console.log(Object.keys(await import('millrace/sdk')).join())";
  expect(await new Process(process.execPath, ['--input-type=module', '-e', script], { cwd: project }).succeeded()).toBe(
    'defineModule\n',
  );
  expect(await server.kill('SIGTERM')).toBe(0);
});
