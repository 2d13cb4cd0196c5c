import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { parse } from 'yaml';
import { clip } from './support/clips.js';
import { dockerfile } from './support/dockerfile.js';
import { lastingPort } from './support/ports.js';
import { DATABASE_PASSWORD, Postgres, sql } from './support/postgres.js';
import { Process } from './support/processes.js';
import { Redis } from './support/redis.js';
import { scratchPath } from './support/scratch.js';
import { Millrace, PASSWORD, ROOT } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';

const deployed = (name: string) => join(ROOT, 'deploy', name);

it('systemd accepts the unit and makes its user, and its command serves', async () => {
  const unit = readFileSync(deployed('millrace@.service'), 'utf8');
  const state = scratchPath('state');
  const values = (key: string) =>
    [...unit.matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, text]) =>
      text.replace('%i', 'start').replace('%S', state),
    );
  const verifying = new Process('systemd-analyze', ['verify', deployed('millrace@start.service')]);
  // It ends well after a setting that it does not know, and only says so.
  expect([await verifying.exited, verifying.stderr.match(/.*millrace@.*/g)]).toEqual([0, null]);

  const root = scratchPath('root');
  mkdirSync(join(root, 'etc'), { recursive: true });
  const making = new Process('systemd-sysusers', ['--dry-run', '--root', root, deployed('millrace.sysusers')]);
  await making.succeeded();
  expect(making.stderr).toContain(`Creating user '${values('User')[0]}'`);

  const bin = scratchPath('bin');
  mkdirSync(bin);
  symlinkSync(join(ROOT, 'dist/apps/cli/main.js'), join(bin, 'millrace'));
  const [command, ...args] = values('ExecStart')[0].split(' ');
  const variables = {
    ...Object.fromEntries(values('Environment').map((pair) => pair.split(/=(.*)/))),
    PATH: `${bin}:${process.env.PATH}`,
    // As its EnvironmentFile would have them.
    ...{ MILLRACE_HOST: '127.0.0.1', MILLRACE_PORT: '0', MILLRACE_ADMIN_PORT: '0' },
  };
  const server = await new Millrace(args, variables, command).ready();
  await (await Stage.open({ server, api: await server.admin() })).publisher();
  // The only folder that the unit lets it write to.
  expect(server.stdout).toContain(join(state, values('StateDirectory')[0], 'vhosts'));
  expect(await server.kill('SIGTERM')).toBe(0);
});

it("the Compose file's commands and variables make a cluster, whose nodes its script enrols", async () => {
  const { services } = parse(readFileSync(deployed('compose.yaml'), 'utf8'), { merge: true });
  const [postgres, redis, source] = await Promise.all([Postgres.start(), Redis.start(), clip()]);
  await sql(postgres.url('postgres'), `CREATE DATABASE ${services.postgres.environment.POSTGRES_USER}`);
  const named = (kind: string) => Object.keys(services).filter((name) => services[name].command?.[0] === kind);
  const [apis, nodes] = [named('api'), named('media')];

  // Each container's port becomes one on loopback.
  const ports = { 'postgres:5432': postgres.port, 'redis:6379': redis.port };
  for (const name of [...apis, ...nodes])
    ports[`${name}:${services[name].ports[0].split(':').at(-1)}`] = await lastingPort();
  const settings = { DATABASE_PASSWORD, ADMIN_PASSWORD: PASSWORD };
  const resolved = (text: string) =>
    text
      .replace(
        /\$\{(\w+):([-?])(.*?)\}/g,
        (_, name, kind, rest) => settings[name] ?? (kind === '-' ? rest : expect.fail(rest)),
      )
      .replace(/\b(postgres|redis|api\d|node\d):\d+/g, (place) => `127.0.0.1:${ports[place] ?? expect.fail(place)}`);
  const up = (name: string) => {
    const { command, environment } = services[name];
    const [admin, streaming] = [ports[`${name}:8086`], ports[`${name}:1935`]];
    return new Millrace(command, {
      ...dockerfile().variables,
      ...Object.fromEntries(Object.entries<string>(environment).map(([key, value]) => [key, resolved(value)])),
      ...{ MILLRACE_DATA: scratchPath(name), MILLRACE_HOST: '127.0.0.1', MILLRACE_ADMIN_HOST: '127.0.0.1' },
      ...(admin ? { MILLRACE_ADMIN_PORT: String(admin) } : { MILLRACE_PORT: String(streaming) }),
    }).ready();
  };
  const [first, second] = await Promise.all(apis.map(up));
  const isHealthy = async ({ adminUrl }: Millrace) => {
    const [, command, ...args] = services.api1.healthcheck.test.map((word) =>
      word.replace('http://localhost:8086', adminUrl),
    );
    return (await new Process(command, args).exited) === 0;
  };
  expect([await isHealthy(first), await isHealthy(second)]).toEqual([true, true]);

  const enrol = (password: string, ...names: string[]) =>
    new Process(deployed('enrol.sh'), names, {
      env: { ...process.env, API: first.adminUrl, ADMIN_PASSWORD: password },
    });
  const refused = enrol('not "it"', 'node1');
  expect([await refused.exited, refused.stdout, refused.stderr]).toEqual([
    1,
    '',
    expect.stringMatching(/password is wrong/),
  ]);
  for (const line of (await enrol(PASSWORD, ...nodes).succeeded()).trim().split('\n'))
    Object.assign(settings, Object.fromEntries([line.split('=')]));
  const running = await Promise.all(nodes.map(up));

  await first.kill();
  const api = await second.admin();
  await expect
    .poll(async () => (await api.ok('GET', '/nodes')).items)
    .toMatchObject(nodes.map((name) => ({ name, health: 'healthy' })));
  const stage = await Stage.open({ api, server: running[2] });
  expect(await stage.watch(() => stage.publish(source.path))).toEqual(everywhere(source.frames));
  await redis.kill();
  await expect.poll(() => isHealthy(second)).toBe(false);
});
