import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, it } from 'vitest';
import { clip, isPicture } from './support/clips.js';
import { rawGet } from './support/raw-http.js';
import { separateProcesses } from './support/separate.js';
import { freePort, KEY } from './support/server.js';
import { everywhere, Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

describe.concurrent('a node', () => {
  it('serves on without the API, from its snapshot after a restart, and follows the API when it returns', async ({
    expect,
  }) => {
    const [source, { control, api, startApi, startNode, linked, nodeData }] = await Promise.all([
      clip(),
      separateProcesses(),
    ]);
    const running = { api, server: await startNode().ready() };
    const stage = await Stage.open(running);
    const [publisher, early] = [await stage.publisher(), await stage.player()];

    await control.kill('SIGKILL');
    await running.server.logged({ msg: /No link to the API/ });
    const late = await stage.player();
    publisher.send(source.tags);
    for (const player of [early, late]) await expect.poll(() => player.tags.filter(isPicture)).toHaveLength(150);
    expect((await stage.playlist()).segments).toHaveLength(2);

    await running.server.kill('SIGKILL');
    // Its publisher sends nothing until the API has started.
    running.server = await startNode(undefined, '--max-idle-seconds', '600').ready();
    const [again, viewer] = [await stage.publisher(), await stage.player()];
    expect(readFileSync(join(nodeData, 'node/snapshot.json'), 'utf8')).not.toContain(KEY);

    await startApi();
    await expect.poll(linked).toMatchObject({ isConnected: true, appliedVersion: 1 });
    again.send(source.tags);
    await expect.poll(() => viewer.tags.filter(isPicture)).toHaveLength(150);
    const later = await Stage.open(running);
    expect(await later.watch(() => later.publish(source.path))).toEqual(everywhere(source.frames));
  });

  it('that hangs holds a write up only for a while, and catches up afterwards', async ({ expect }) => {
    const { control, api, startNode, linked } = await separateProcesses();
    const server = await startNode().ready();
    server.child.kill('SIGSTOP');
    const stage = await Stage.open({ api, server });
    await control.logged({ msg: 'Nodes are late to apply a change.' });
    await expect.poll(linked).toMatchObject({ isConnected: false });
    server.child.kill('SIGCONT');
    await expect.poll(linked).toMatchObject({ isConnected: true, appliedVersion: 1 });
    await stage.publisher();
  });

  it('carries only the vhosts that are chosen for it, and learns nothing of the others', async ({ expect }) => {
    const { api, startNode, nodeData } = await separateProcesses();
    const running = { api, server: await startNode().ready() };
    const [kept, dropped] = [await Tenant.open(running), await Tenant.open(running)];
    const [stays, goes] = [await kept.publish(), await dropped.publish()];
    expect(await api.ok('PATCH', '/nodes/edge', { vhosts: [kept.name] })).toMatchObject({
      vhosts: [kept.name],
      isConnected: true,
    });
    await Promise.all([stays.settle(), goes.lastWords()]);
    await api.ok('PATCH', dropped.path, { connectionLimit: 5 });
    expect(
      JSON.parse(readFileSync(join(nodeData, 'node/snapshot.json'), 'utf8')).vhosts.map(({ name }) => name),
    ).toEqual([kept.name]);
    await api.ok('PATCH', '/nodes/edge', { vhosts: null });
    await dropped.publish();
  });

  it('needs a token that the API knows', async ({ expect }) => {
    const { api, startNode } = await separateProcesses();
    const stranger = startNode('made-up');
    expect(await stranger.exited).toBe(1);
    expect(stranger.stderr).toMatch(/^The API at \S+ refused the token\. .*\n$/);

    const node = await startNode().ready();
    await api.ok('DELETE', '/nodes/edge');
    await node.logged({ msg: /it refused the token/ });
  });

  it('with a damaged snapshot turns clients away until the API sends one', async ({ expect }) => {
    const { control, startApi, startNode, nodeData } = await separateProcesses();
    await control.kill('SIGTERM');
    mkdirSync(join(nodeData, 'node'), { recursive: true });
    writeFileSync(join(nodeData, 'node/snapshot.json'), '{"format":1,"vho');
    const port = await freePort();
    const node = startNode(undefined, '--port', String(port));
    await node.logged({ msg: /snapshot is damaged/ });
    expect(await until('the port to open', () => rawGet(port, '/live/cam.flv'))).toMatch(/503.*no configuration yet/s);
    await startApi();
    await node.ready();
    expect(await rawGet(port, '/live/cam.flv')).toMatch(/404.*Nobody is publishing/s);
  });
});
