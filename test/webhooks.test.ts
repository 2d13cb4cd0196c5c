import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { describe, it } from 'vitest';
import { separateProcesses } from './support/separate.js';
import { useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';

const running = useServer();

/** Answers with `status`, or redirects to `location`, and keeps what it was sent. */
async function receiver(onTestFinished, address = '127.0.0.1') {
  const state = { status: 204, location: undefined, posts: [], port: 0, url: '' };
  const server = createServer(async (request, response) => {
    const body = await text(request);
    state.posts.push({ headers: request.headers, body, status: state.status, ...JSON.parse(body) });
    response.writeHead(state.location ? 307 : state.status, state.location && { location: state.location }).end();
  });
  await once(server.listen(0, address), 'listening');
  onTestFinished(() => void server.close());
  state.port = (server.address() as { port: number }).port;
  state.url = `http://${address}:${state.port}/hook`;
  return state;
}

const deliveries = async (api, { id }) => (await api.ok('GET', `/webhooks/${id}/deliveries`)).items;

describe.concurrent('a webhook', () => {
  it("gets its own vhost's events, signed as Standard Webhooks has it", async ({ expect, onTestFinished }) => {
    const [tenant, neighbour, hook] = [
      await Tenant.open(running),
      await Tenant.open(running),
      await receiver(onTestFinished),
    ];
    const webhook = await running.api.ok('POST', '/webhooks', { url: hook.url, vhost: tenant.name });
    await neighbour.publish();
    await (await tenant.publish()).close();
    const about = { vhost: tenant.name, application: 'live', instance: '_definst_', stream: 'cam', node: 'local' };
    await expect
      .poll(() => hook.posts)
      .toMatchObject([
        { type: 'stream.published', ...about },
        { type: 'stream.unpublished', ...about },
      ]);
    for (const { body, headers, id } of hook.posts)
      expect(new Webhook(webhook.secret).verify(body, headers)).toMatchObject({ id });
    await expect
      .poll(() => deliveries(running.api, webhook))
      .toMatchObject(Array(2).fill({ state: 'delivered', attempts: [{ status: 204 }] }));
    expect((await (await tenant.login()).ok('GET', '/webhooks')).items).toEqual([]);
  });

  it('is tried again after a failure, across a kill of the API, and hears of nodes', async ({
    expect,
    onTestFinished,
  }) => {
    const [{ control, api, startApi, startNode }, hook] = await Promise.all([
      separateProcesses(),
      receiver(onTestFinished),
    ]);
    const webhook = await api.ok('POST', '/webhooks', { url: hook.url, events: ['node.up', 'node.down'] });
    hook.status = 500;
    const node = await startNode().ready();
    await expect
      .poll(() => deliveries(api, webhook))
      .toMatchObject([{ state: 'pending', attempts: [{ status: 500 }, { status: 500 }] }]);
    const [{ attempts, nextAttemptAt }] = await deliveries(api, webhook);
    expect(Date.parse(nextAttemptAt) - Date.parse(attempts[1].at)).toBeGreaterThanOrEqual(5000);

    await control.kill('SIGKILL');
    hook.status = 200;
    await startApi();
    await expect.poll(() => deliveries(api, webhook)).toMatchObject([{ state: 'delivered' }]);
    await node.kill('SIGKILL');
    await expect
      .poll(() => hook.posts.map(({ type, status }) => `${type} ${status}`))
      .toEqual(['node.up 500', 'node.up 500', 'node.up 200', 'node.down 200']);
    expect(new Set(hook.posts.slice(0, 3).map(({ headers }) => headers['webhook-id'])).size).toBe(1);
  });

  it("of a tenant's reaches only the private ranges that the operator allows, by name or redirect too", async ({
    expect,
    onTestFinished,
  }) => {
    const [closed, open] = [await receiver(onTestFinished), await receiver(onTestFinished, '127.0.0.2')];
    const tenant = await Tenant.open(running);
    const owner = await tenant.login();
    const create = (url: string) => owner.rest('POST', '/webhooks', { url, events: ['stream.published'] });
    for (const url of [open.url, `http://0x7f.1:${closed.port}/`, `http://[::ffff:127.0.0.1]:${closed.port}/`]) {
      expect((await create(url)).body.detail).toMatch(/not a public address/);
    }

    await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.2/32'] });
    open.location = closed.url;
    const webhooks = [(await create(`http://localhost:${closed.port}/`)).body, (await create(open.url)).body];
    await tenant.publish();
    for (const webhook of webhooks) {
      await expect
        .poll(async () => (await deliveries(owner, webhook))[0]?.attempts[0]?.error)
        .toMatch(/not a public address/);
    }
    expect([open.posts.length > 0, closed.posts]).toEqual([true, []]);

    await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.0/8'] });
    await expect.poll(() => closed.posts).toHaveLength(2);
  });
});
