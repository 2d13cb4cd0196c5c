import { cpSync, existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { dockerfile } from './support/dockerfile.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { LOOPBACK, Millrace, ROOT } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';
import { Studio } from './support/studio.js';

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

/** The console and the player, each with its first script. */
async function expectPages({ adminUrl, port }: Millrace) {
  for (const url of [`${adminUrl}/`, `http://127.0.0.1:${port}/vod/mp4:sample.mp4/player.html`]) {
    const page = await (await fetch(url, { headers: { accept: 'text/html,application/xhtml+xml' } })).text();
    const script = await fetch(new URL(/<script[^>]* src="([^"]+)"/.exec(page)[1], url));
    expect([script.status, script.headers.get('content-type')]).toEqual([200, 'text/javascript; charset=utf-8']);
  }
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
  expect((await (await server.admin()).ok('GET', '/modules')).items).toHaveLength(5);
  // Jobs and GraphQL use packages that nothing above does.
  const studio = await Studio.open({ server, api: await server.admin() });
  await studio.publish(source.tags);
  expect(await studio.finished(1)).toHaveLength(1);
  expect((await (await server.admin()).graphql('{ vhosts { items { name } } }')).data.vhosts.items).toHaveLength(1);
  expect((await fetch(`${server.adminUrl}/api/v1/openapi.json`)).status).toBe(200);
  await expectPages(server);
  const script = "console.log(Object.keys(await import('millrace/sdk')).join())";
  expect(await new Process(process.execPath, ['--input-type=module', '-e', script], { cwd: project }).succeeded()).toBe(
    'defineModule\n',
  );
  expect(await server.kill('SIGTERM')).toBe(0);
});

it("streams from what the Dockerfile's own steps leave, run in folders", { timeout: 900_000 }, async () => {
  const { instructions, all, variables } = dockerfile();
  const [workdir] = all('WORKDIR');
  const stages: string[] = [];
  for (const { name, text } of instructions) {
    if (name === 'FROM') stages.push(scratchPath('stage'));
    const folder = stages.at(-1);
    if (name === 'COPY') {
      const paths = text.split(' ').filter((word) => !word.startsWith('--'));
      const [from, target] = [text.startsWith('--from=build') ? stages[0] : ROOT, paths.pop()];
      for (const path of paths) {
        const to = join(folder, target, target.endsWith('/') ? path : '');
        cpSync(join(from, path.replace(workdir, '')), to, { recursive: true, verbatimSymlinks: true });
      }
    }
    // The other commands would change this machine.
    if (name === 'RUN' && text.startsWith('npm '))
      for (const command of text.split(' && ')) await npm(folder, ...command.split(' ').slice(1));
  }
  expect(existsSync(join(stages[1], 'node_modules/vitest'))).toBe(false);

  const [command, ...args] = [...all('ENTRYPOINT'), ...all('CMD')].flatMap((text) =>
    JSON.parse(text.replace(workdir, stages[1])),
  );
  args.push('--data', scratchPath('data'), ...LOOPBACK, '--admin-host', '127.0.0.1', '--admin-port', '0');
  const server = await new Millrace(args, variables, command).ready();
  const [source, stage] = await Promise.all([clip(), Stage.open({ server, api: await server.admin() })]);
  expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
  await expectPages(server);
  expect(await server.kill('SIGTERM')).toBe(0);
});
