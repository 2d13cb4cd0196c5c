import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip, isPicture } from './support/clips.js';
import { ffmpeg, words } from './support/ffmpeg.js';
import { Process, processTable } from './support/processes.js';
import { RtmpClient } from './support/rtmp-client.js';
import { scratchPath } from './support/scratch.js';
import { freePort, KEY, LOOPBACK, Millrace, occupyPort, PASSWORD, ROOT, startServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { until } from './support/until.js';

const NO_SECRETS = { MILLRACE_ADMIN_PASSWORD: '', MILLRACE_PUBLISH_KEY: '' };
const living = (pids: number[]) => processTable().filter(({ pid }) => pids.includes(pid));
const childrenOf = (parentPid: number) =>
  processTable()
    .filter(({ parent }) => parent === parentPid)
    .map(({ pid }) => pid);
const readiness = (server: Millrace) => fetch(`${server.adminUrl}/readyz`).then(({ status }) => status, String);

describe.concurrent('millrace', () => {
  it('prints its version and help', async ({ expect }) => {
    const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
    expect(await new Millrace(['--version']).succeeded()).toBe(`${version}\n`);
    expect(await new Millrace(['--help']).succeeded()).toMatch(/start .*api .*media /s);
    expect(await new Millrace(['start', '--help']).succeeded()).toMatch(/--admin-port.*MILLRACE_ADMIN_PORT/s);
  });

  it('has every flag in its documentation', async ({ expect }) => {
    const helps = await Promise.all(
      ['start', 'api', 'media'].map((command) => new Millrace([command, '--help']).succeeded()),
    );
    const flags = (text: string) => [...new Set(text.match(/--[a-z][a-z-]+/g))].filter((flag) => flag !== '--help');
    expect(flags(readFileSync(join(ROOT, 'docs/running.md'), 'utf8'))).toEqual(
      expect.arrayContaining(flags(helps.join())),
    );
  });

  it.for([
    [['--prot', '1'], {}, /unknown option '--prot'.*--port/],
    [['--port', 'abc'], {}, /--port.*whole number from 0 to 65535/],
    [['stray'], {}, /too many arguments/],
    [[], { MILLRACE_MAX_NESTING: '0' }, /MILLRACE_MAX_NESTING.*whole number from 1/],
    [['--workers', '0'], {}, /--workers.*from 1 to 256/],
    [['--node-address', 'rtmp://a'], {}, /--node-address.*a name or an address/],
    [[], { MILLRACE_DATABASE: 'mysql://user:hunter2@localhost/db' }, /^(?!.*hunter2).*such as postgres:/],
    [[], { MILLRACE_PUBLISH_KEY: 'a&b' }, /Cannot use MILLRACE_PUBLISH_KEY/],
    [['--data', '/dev/null/data'], {}, /^Cannot write to \/dev\/null\/data: .* pass --data\./],
    [['--data', '/proc/millrace'], {}, /^Cannot write to \/proc\/millrace: .* pass --data\./],
  ] as const)('start %j with %j fails in one line', async ([flags, variables, line], { expect }) => {
    const attempt = new Millrace(
      ['start', '--data', scratchPath('data'), ...LOOPBACK, '--admin-port', '0', ...flags],
      variables,
    );
    expect(await attempt.exited).toBe(1);
    expect([attempt.stdout, ...attempt.stderr.split('\n')]).toEqual(['', expect.stringMatching(line), '']);
  });

  it.for(['--port', '--admin-port'])(
    'start fails in one line when %s is in use, before it makes any secret',
    async (flag, { expect }) => {
      const [{ port, release }, data] = [await occupyPort(), scratchPath('data')];
      const attempt = new Millrace(['start', '--data', data, ...LOOPBACK, '--admin-port', '0', flag, String(port)]);
      expect(await attempt.exited).toBe(1);
      expect(attempt.stderr).toBe(
        `Cannot listen on 127.0.0.1:${port}: the port is in use. Stop the other program or pass ${flag}.\n`,
      );
      expect(existsSync(join(data, 'api'))).toBe(false);
      await release();
    },
  );

  it('start leaves a damaged database as it is', async ({ expect }) => {
    const data = scratchPath('data');
    await (await startServer([], data)).kill('SIGTERM');
    const junk = 'not a database '.repeat(100);
    writeFileSync(join(data, 'api/millrace.db'), junk);
    await expect(startServer([], data)).rejects.toThrow(/ended:\nCannot open the database .*millrace\.db: .*\n$/);
    expect(readFileSync(join(data, 'api/millrace.db'), 'utf8')).toBe(junk);
  });
});

describe.concurrent('millrace start', () => {
  it('prints URLs that work, and its made-up secrets only once', async ({ expect }) => {
    const data = scratchPath('data');
    const first = await startServer([], data, NO_SECRETS);
    const [publishUrl, key] = /rtmp:\S+\?key=(\w+)/.exec(first.stdout);
    const [, password] = /Password of the user admin: (\w+)/.exec(first.stdout);
    const playUrls = /Play(.*)Sample/s.exec(first.stdout)[1].trim().split(/\s+/);
    const encoder = ffmpeg(words`-re -stream_loop 20 -i ${(await clip()).path} -c copy -f flv ${publishUrl}`);
    await first.logged({ msg: 'A publisher joined.' });
    expect(playUrls).toHaveLength(5);
    for (const url of playUrls) {
      expect(await ffmpeg(words`-i ${url} -an -frames:v 1 -f framemd5 -`).succeeded()).toMatch(
        /320x180.*[0-9a-f]{32}/s,
      );
    }
    await Promise.all([encoder.kill(), first.kill('SIGTERM')]);
    expect(statSync(join(data, 'api/millrace.db')).mode & 0o077).toBe(0);

    const second = await startServer([], data);
    expect(await readiness(second)).toBe(200);
    const api = await ApiClient.login(second.adminUrl, 'admin', password);
    expect((await api.ok('GET', '/vhosts/_defaultVHost_/applications/live')).publishKey).toBe(key);
    expect(second.stdout + second.stderr + first.stderr).not.toMatch(new RegExp(`${key}|${password}`));
  });

  it('takes flags as variables, and prints no secret that it was given', async ({ expect }) => {
    const adminPort = await freePort();
    const variables = {
      MILLRACE_DATA: scratchPath('data'),
      MILLRACE_HOST: '127.0.0.1',
      MILLRACE_PORT: '0',
      MILLRACE_WORKERS: '1',
    };
    const server = await new Millrace(['start'], { ...variables, MILLRACE_ADMIN_PORT: String(adminPort) }).ready();
    expect(server.adminUrl).toBe(`http://127.0.0.1:${adminPort}`);
    expect((await fetch(`${server.adminUrl}/healthz`)).status).toBe(200);
    expect(server.stdout).not.toMatch(new RegExp(`${KEY}|${PASSWORD}`));
  });

  it('starts a process that dies again, while the other goes on', async ({ expect }) => {
    const [source, server] = await Promise.all([clip(), startServer()]);
    const running = { server, api: await server.admin() };
    const stage = await Stage.open(running);
    process.kill(server.childProcess('media').pid, 'SIGKILL');
    await server.logged({ msg: 'A node connected.' }, 2);
    const [publisher, player] = [await stage.publisher(), await stage.player()];

    process.kill(server.childProcess('api').pid, 'SIGKILL');
    await server.logged({ msg: 'Starting the api process again.' });
    await expect.poll(() => readiness(server)).toBe(200);
    publisher.send(source.tags);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
    await (await Stage.open(running)).publisher();
  });

  it.for(['SIGTERM', 'SIGINT'] as const)('closes cleanly on %s, and tells its clients', async (signal, { expect }) => {
    const [source, server] = await Promise.all([clip(), startServer()]);
    const stage = await Stage.open({ server, api: await server.admin() });
    const [publisher, player, silent] = [
      await stage.publisher(),
      await stage.player(),
      await RtmpClient.open(server.port),
    ];
    const flv = (await fetch(stage.urls.flv)).arrayBuffer();
    publisher.send(source.tags);
    await publisher.settle();
    const children = childrenOf(server.child.pid);

    expect(await server.kill(signal)).toBe(0);
    expect([children.length, living(children)]).toEqual([2, []]);
    expect((await publisher.lastWords()).description).toBe('The server is stopping.');
    expect((await player.lastWords()).code).toBe('NetStream.Play.UnpublishNotify');
    expect(player.tags.filter(isPicture)).toHaveLength(150);
    expect((await flv).byteLength).toBeGreaterThan(200_000);
    await silent.lastWords();
    expect(server.logs.filter(({ level }) => level === 'error')).toEqual([]);
  });

  it.for(['running', 'starting'])('leaves no process behind when it is killed while %s', async (phase, { expect }) => {
    const server = new Millrace(['start', '--data', scratchPath('data'), ...LOOPBACK, '--admin-port', '0']);
    if (phase === 'running') await server.ready();
    await until('both processes', () => childrenOf(server.child.pid).length === 2);
    const children = childrenOf(server.child.pid);
    server.child.kill('SIGKILL');
    await expect.poll(() => living(children)).toEqual([]);
  });

  it.for(['SIGTERM', 'SIGKILL'] as const)(
    'under npm start leaves no process behind when npm gets %s',
    async (signal, { expect }) => {
      const npm = new Process('npm', ['start', '--', '--data', scratchPath('data'), ...LOOPBACK, '--admin-port', '0'], {
        cwd: ROOT,
      });
      await until(
        () => `the banner:\n${npm.stderr}`,
        () => npm.stdout.includes('is ready'),
      );
      const [supervisor] = childrenOf(npm.child.pid);
      const family = [supervisor, ...childrenOf(supervisor)];
      npm.child.kill(signal);
      expect(family).toHaveLength(3);
      await expect.poll(() => living(family)).toEqual([]);
    },
  );
});
