import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { clip } from './support/clips.js';
import { MARKUP, useConsole } from './support/console.js';
import { RtmpClient } from './support/rtmp-client.js';
import { DEFAULT_VHOST, PASSWORD, startServer, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { Tenant } from './support/tenant.js';

const running = useServer(['--max-idle-seconds', '600']);
const open = useConsole(running);

const pagesOf = (tab) => tab.page.getByRole('navigation', { name: 'Pages', exact: true }).getByRole('link');

it('logs in by keyboard to the page that was asked for, and out for good', async () => {
  const tab = await open();
  await tab.go('/events');
  const { keyboard } = tab.page;
  await keyboard.press('Enter');
  expect(await tab.errorAt('User name')).toBe('User name is required.');
  await keyboard.type('admin');
  await keyboard.press('Tab');
  await keyboard.type('not the password');
  await keyboard.press('Enter');
  await tab.page
    .getByRole('alert')
    .getByText(/password/)
    .waitFor();
  expect(await tab.faults('login')).toEqual([]);

  await tab.logIn('admin', PASSWORD);
  await tab.row('Node up').waitFor();
  expect(await tab.page.title()).toBe('Events · Millrace');
  expect(await tab.faults('events')).toEqual([]);
  expect(await tab.page.context().cookies()).toEqual([]);

  await tab.follow('Vhosts');
  const button = tab.page.getByRole('button', { name: 'New vhost' });
  await button.waitFor();
  const focused = () => tab.page.evaluate('document.activeElement.name || document.activeElement.textContent');
  await expect.poll(focused).toBe('Vhosts');
  await keyboard.press('Tab');
  await keyboard.press('Enter');
  await expect.poll(focused).toBe('name');
  await keyboard.press('Escape');
  await expect.poll(focused).toBe('New vhost');

  const token = await tab.page.evaluate('localStorage.getItem("millrace.token")');
  await tab.click('Log out');
  await tab.page.getByRole('heading', { name: 'Log in' }).waitFor();
  const reply = await running.api.rest('GET', '/vhosts', undefined, { authorization: `Bearer ${token}` });
  expect(reply.status).toBe(401);
});

it('loads under 250 kB of script for the first page, and nothing from elsewhere', async () => {
  const tab = await open(running.api);
  await tab.go('/overview');
  await tab.page.locator('.plot canvas').first().waitFor();
  const loaded = await tab.page.evaluate('performance.getEntriesByType("resource").map((each) => each.toJSON())');
  const scripts = loaded.filter(({ name }) => name.endsWith('.js'));
  const bytes = scripts.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0);
  expect(bytes).toBeGreaterThan(50_000);
  expect(bytes).toBeLessThan(250_000);
  expect([...new Set(loaded.map(({ name }) => new URL(name).origin))]).toEqual([running.server.adminUrl]);

  const asset = await fetch(scripts[0].name, { headers: { 'accept-encoding': 'identity' } });
  expect([asset.headers.get('content-encoding'), (await asset.arrayBuffer()).byteLength]).toEqual([
    null,
    scripts[0].decodedBodySize,
  ]);
  for (const name of ['none.js', '..%2Findex.html', '%2e%2e%2f%2e%2e%2f%2e%2e%2fpackage.json']) {
    expect((await fetch(`${running.server.adminUrl}/assets/${name}`)).status).toBe(404);
  }
});

it('runs no markup, talks to no other site, and can be neither framed nor driven by one', async () => {
  const { adminUrl } = running.server;
  const heard: string[] = [];
  const site = createServer((request, response) => {
    heard.push(request.url);
    response
      .setHeader('content-type', 'text/html')
      .end(`<link rel="icon" href="data:,"><iframe src="${adminUrl}/"></iframe>`);
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void site.close());
  const siteUrl = `http://localhost:${(site.address() as { port: number }).port}`;

  const tab = await open(running.api);
  await tab.go('/events');
  await expect(tab.page.evaluate(`document.body.innerHTML = ${JSON.stringify(MARKUP)}`)).rejects.toThrow(/TrustedHTML/);
  await expect(tab.page.evaluate(`fetch('${siteUrl}/out')`)).rejects.toThrow(/Failed to fetch/);
  expect(heard).toEqual([]);

  await tab.page.goto(siteUrl);
  await expect.poll(() => tab.errors.join()).toMatch(/frame-ancestors/);
  const query = 'mutation { createVhost(input: { name: "forged" }) { id } }';
  const [reply] = await Promise.all([
    tab.page.waitForResponse(`${adminUrl}/graphql`),
    tab.page.evaluate(
      ([url, body]) =>
        fetch(url, { method: 'POST', mode: 'no-cors', credentials: 'include', body }).catch(() => undefined),
      [`${adminUrl}/graphql`, JSON.stringify({ query })],
    ),
  ]);
  expect(await reply.request().allHeaders()).not.toHaveProperty('authorization');
  expect((await running.api.rest('GET', '/vhosts/forged')).status).toBe(404);
  await tab.page.goto('about:blank');
  tab.errors.length = 0;
});

it('keeps strangers’ names and user agents as text, and disconnects a viewer after asking', async () => {
  const stage = await Stage.open(running);
  const name = "a&amp;b #1 100% 'x' {{7}} ünï";
  const encoder = await stage.publisher(encodeURIComponent(name));
  encoder.send((await clip()).tags);
  await encoder.settle();
  const leaving = new AbortController();
  onTestFinished(() => leaving.abort());
  const viewer = await fetch(stage.urls.flv.replace('cam', encodeURIComponent(name)), {
    headers: { 'user-agent': MARKUP + 'W'.repeat(400), referer: 'javascript:alert(1)' },
    signal: leaving.signal,
  });
  const hasEnded = viewer.arrayBuffer().catch(() => undefined);

  const tab = await open(running.api);
  await tab.go('/streams', { tab: 'connections' });
  await tab.row(MARKUP).getByText(name).waitFor();
  expect(await tab.faults('connections')).toEqual([]);
  await tab.follow('Live streams');
  await tab.follow(name);
  await tab.page.getByRole('heading', { name }).waitFor();
  await tab.playsOn();
  expect(await tab.page.locator('main img, a[href^=javascript]').count()).toBe(0);

  await tab.click(/^Disconnect the viewer/, tab.row(MARKUP));
  await tab.submit('Cancel');
  await tab.click(/^Disconnect the viewer/, tab.row(MARKUP));
  await tab.submit('Disconnect');
  await hasEnded;
  await tab.row(MARKUP).waitFor({ state: 'detached' });
  await tab.go('/events');
  await tab.row('Stream started').getByText(name).first().waitFor();
  await encoder.close();
});

it('pages a long list', async () => {
  const stage = await Stage.open(running);
  const names = Array.from({ length: 14 }, (_, at) => `cam${10 + at}`);
  const encoders = await Promise.all(names.map((name) => stage.publisher(name)));
  const tab = await open(running.api);
  await tab.go('/streams', { vhost: '_defaultVHost_', application: stage.name });
  const shown = () => tab.page.locator('.tiles a').allInnerTexts();
  await expect.poll(shown).toEqual(names.slice(0, 12));
  await tab.click('Next');
  await expect.poll(shown).toEqual(names.slice(12));
  await tab.click('Previous');
  await expect.poll(shown).toEqual(names.slice(0, 12));
  await Promise.all(encoders.map((encoder) => encoder.close()));
  await running.api.ok('DELETE', stage.path);
});

it.for(['tenant-readonly', 'admin-readonly'])('shows %s no control on any page', { timeout: 240_000 }, async (role) => {
  const tenant = await Tenant.open(running);
  const encoder = await tenant.publish();
  await running.api.ok('POST', `${tenant.path}/applications/live/recorders`, { stream: 'later' });
  await running.api.ok('POST', '/webhooks', { url: 'http://127.0.0.1:9/', vhost: tenant.name, isEnabled: false });
  const isTenant = role === 'tenant-readonly';
  const tab = await open(await running.api.as(role, role, isTenant ? tenant.name : undefined));
  await tab.page.route('**/player.html*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  // A tenant gets its own vhost, whichever the URL names.
  const scope = { vhost: isTenant ? '_defaultVHost_' : tenant.name };
  await tab.go('/overview', scope);

  const titles = await pagesOf(tab).allInnerTexts();
  expect(['Vhosts', 'Users', 'Nodes', 'Settings'].filter((title) => titles.includes(title))).toHaveLength(
    isTenant ? 0 : 4,
  );
  const places = [
    ...(await pagesOf(tab).evaluateAll((links) => links.map(({ hash }) => hash))),
    `#/application?vhost=${scope.vhost}&name=live`,
    `#/stream?vhost=${scope.vhost}&application=live&name=cam`,
    `#/stream?vhost=${scope.vhost}&application=live&name=later`,
    ...(isTenant ? [] : [`#/vhost?name=${tenant.name}`]),
  ];
  const looksOnly = /^(Copy|Show|Play|Download|Export CSV|Previous|Next|HLS|DASH|Deliveries|Properties|Filter)\b/;
  const controls = [];
  for (const place of places) {
    await tab.page.goto(`${running.server.adminUrl}/${place}`);
    await tab.settled();
    const main = tab.page.getByRole('main');
    if (!place.includes('tab='))
      places.push(
        ...(await main.locator('.tabs a:not([aria-current])').evaluateAll((links) => links.map(({ hash }) => hash))),
      );
    const buttons = await main
      .getByRole('button')
      .evaluateAll((all) => all.map((each) => each.ariaLabel ?? each.innerText));
    controls.push(...buttons.filter((name) => !looksOnly.test(name)).map((name) => `${place}: ${name}`));
    expect(await main.locator('.notice.bad, .form').allInnerTexts(), place).toEqual([]);
    if (isTenant) expect(await main.innerText(), place).not.toMatch(/_defaultVHost_|stage\d/);
  }
  expect(controls).toEqual([]);
  await encoder.close();
});

it('offers both themes, and a menu on a phone', async () => {
  const tab = await open(running.api);
  await tab.go('/no-such-page');
  await tab.page.getByText('There is no such page').waitFor();
  const background = () => tab.page.evaluate('getComputedStyle(document.body).backgroundColor');
  expect(await background()).toBe('rgb(245, 247, 249)');
  await tab.click('Dark theme');
  await tab.page.reload();
  await tab.settled();
  expect(await background()).toBe('rgb(14, 18, 23)');
  await tab.click('Light theme');

  await tab.page.setViewportSize({ width: 375, height: 740 });
  expect(await pagesOf(tab).count()).toBe(0);
  await tab.click('Menu');
  expect(await tab.faults('menu')).toEqual([]);
  await tab.page.setViewportSize({ width: 375, height: 740 });
  await tab.follow('Usage');
  await tab.page.getByRole('heading', { name: 'Usage', exact: true }).waitFor();
});

it('says when the server is away, goes on when it is back, and asks for a login once the token has ended', async () => {
  let server = await startServer();
  const { adminUrl, dataFolder } = server;
  const api = await server.admin();
  const tab = await open(api, adminUrl);
  await tab.go('/overview');
  const publishers = tab.page
    .locator('.stats > div', { hasText: /^Publishers/ })
    .locator('dd')
    .first();
  await expect.poll(() => publishers.innerText()).toBe('0');

  await server.kill('SIGTERM');
  await tab.page.getByText('The live figures have stopped coming').waitFor();
  await tab.page.getByText('The server cannot be reached').first().waitFor();
  expect(await tab.faults('overview-away')).toEqual([]);

  server = await startServer(['--admin-port', new URL(adminUrl).port], dataFolder);
  const { publishKey } = await api.ok('GET', `${DEFAULT_VHOST}/applications/live`);
  const encoder = await RtmpClient.ask('publish', server.port, 'live', `cam?key=${publishKey}`);
  await expect.poll(() => publishers.innerText()).toBe('1');
  await expect.poll(() => tab.page.locator('.notice').count()).toBe(0);

  await api.ok('POST', '/auth/logout');
  await tab.page.getByRole('heading', { name: 'Log in' }).waitFor();
  await encoder.close();
  await server.kill('SIGTERM');
  expect(tab.errors.splice(0).filter((error) => !/ERR_|WebSocket|status of (401|503)/.test(error))).toEqual([]);
});

it('saves two forms of one thing, and asks before it overwrites someone else’s edit', async () => {
  const tenant = await Tenant.open(running);
  const tab = await open(running.api);
  await tab.go('/vhost', { name: tenant.name });
  const [limits, addresses] = [tab.card('Limits'), tab.card('Addresses')];
  const stored = () => running.api.ok('GET', tenant.path);
  await tab.fill({ 'Connection limit': '5' }, limits);
  await tab.fill({ Domains: 'two-forms.example' }, addresses);
  await tab.click('Save', limits);
  await limits.getByRole('button', { name: 'Discard changes' }).waitFor({ state: 'detached' });
  await tab.click('Save', addresses);
  await addresses.getByRole('button', { name: 'Discard changes' }).waitFor({ state: 'detached' });
  expect(await stored()).toMatchObject({ connectionLimit: 5, domains: ['two-forms.example'] });

  await tab.fill({ 'Connection limit': '6' }, limits);
  await running.api.ok('PATCH', tenant.path, { connectionLimit: 7, publisherLimit: 3 });
  await tab.click('Save', limits);
  await limits.getByText('Someone else has changed this').waitFor();
  expect(await stored()).toMatchObject({ connectionLimit: 7 });
  await tab.click('Save', limits);
  await expect.poll(stored).toMatchObject({ connectionLimit: 6, publisherLimit: 3 });
});
