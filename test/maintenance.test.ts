import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { describe, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { clip, isPicture } from './support/clips.js';
import { Process } from './support/processes.js';
import { scratchPath } from './support/scratch.js';
import { Millrace, PASSWORD, startServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';

const run = (data: string, ...args: string[]) =>
  new Millrace([...args, '--data', data], { MILLRACE_ADMIN_PASSWORD: '' });
const digestLogin = (server: Millrace, password: string) =>
  new Process('curl', [
    '-s',
    '--noproxy',
    '*',
    '--digest',
    '-u',
    `admin:${password}`,
    `${server.adminUrl}/connectioninfo`,
  ]).succeeded();

describe.concurrent('while the server runs', () => {
  it('a backup is taken amid writes, and restoring it keeps streams, usage and the audit log', async ({ expect }) => {
    // The publisher sends nothing until the restore is done.
    const server = await startServer(['--max-idle-seconds', '600']);
    const [source, file] = [await clip(), scratchPath('backup.db')];
    const running = { server, api: await server.admin() };
    const [kept, deleted] = [await Stage.open(running), await Tenant.open(running)];
    const [publisher, player] = [await kept.publisher(), await kept.player()];
    const templates = `${deleted.path}/transcoder-templates`;
    const template = await running.api.ok('POST', templates, { name: 'own', encodes: [{ name: 'same' }] });
    const backup = run(server.dataFolder, 'backup', file);
    for (let limit = 1; backup.isRunning && limit < 5000; limit++)
      await running.api.ok('PATCH', deleted.path, { connectionLimit: limit });
    await backup.succeeded();
    expect(statSync(file).mode & 0o077).toBe(0);

    await running.api.ok('DELETE', deleted.path);
    const added = await Tenant.open(running);
    const doomed = await added.publish();
    await expect.poll(async () => (await running.api.ok('GET', `/usage?vhost=${added.name}`)).items).not.toEqual([]);
    expect(await run(server.dataFolder, 'restore', file).succeeded()).toMatch(/before-restore-\d+\.db/);
    expect((await running.api.rest('GET', '/vhosts')).status).toBe(401);

    await doomed.lastWords();
    const api = await server.admin();
    await expect.poll(async () => (await deleted.ask('publish')).code).toBe('NetStream.Publish.Start');
    expect((await api.ok('GET', '/vhosts')).items.map(({ name }) => name)).toEqual(['_defaultVHost_', deleted.name]);
    expect(await api.ok('GET', `${templates}/own`)).toEqual(template);
    expect((await api.ok('GET', `/usage?vhost=${added.name}`)).items).not.toEqual([]);
    expect((await api.ok('GET', '/audit?limit=2')).items.map(({ action }) => action)).toEqual([
      'database.restore',
      'application.create',
    ]);
    publisher.send(source.tags);
    await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);

    const elsewhere = scratchPath('data');
    await run(elsewhere, 'restore', file).succeeded();
    await server.kill('SIGTERM');
    const moved = await startServer([], elsewhere);
    await (await Stage.open({ server: moved, api: await moved.admin() })).publisher();
    expect(await digestLogin(moved, PASSWORD)).toMatch(/^server=\d$/);
  });

  it('a lost password is reset, and a wrong file is refused with nothing changed', async ({ expect }) => {
    const server = await startServer();
    const before = await server.admin();
    const [, password] = /admin: (\w+)/.exec(await run(server.dataFolder, 'reset-password').succeeded());
    expect((await before.rest('GET', '/vhosts')).status).toBe(401);
    const api = await ApiClient.login(server.adminUrl, 'admin', password);
    expect(await digestLogin(server, password)).toBe('server=0');

    const [junk, empty] = [scratchPath('junk'), scratchPath('empty')];
    writeFileSync(junk, 'junk '.repeat(1000));
    writeFileSync(empty, '');
    for (const [data, args, line] of [
      [server.dataFolder, ['reset-password', '--user', 'nobody'], /^There is no user "nobody"/],
      [server.dataFolder, ['restore', junk], /^Cannot restore from .*not a database/],
      [server.dataFolder, ['restore', empty], /^Cannot restore from .*not a Millrace backup/],
      [server.dataFolder, ['backup', junk], /^Cannot back up to .*in the way/],
      [scratchPath('nowhere'), ['backup', scratchPath('backup')], /^There is no database at/],
    ] as const) {
      const attempt = run(data, ...args);
      expect([await attempt.exited, ...attempt.stderr.split('\n')]).toEqual([1, expect.stringMatching(line), '']);
    }
    expect(readFileSync(junk, 'utf8')).toBe('junk '.repeat(1000));
    expect((await api.ok('GET', '/vhosts')).items).toHaveLength(1);
  });
});
