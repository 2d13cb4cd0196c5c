import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { useBrowser } from './support/browser.js';
import { Process } from './support/processes.js';
import { PASSWORD, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';

// What a browser that is logged in to the admin port can be made to do, by another site or by a stranger's text.

const running = useServer();
const browser = useBrowser();
const RESULT = 'Ran a script';
const SCRIPT = `<script>document.title = localStorage.ran = '${RESULT}'</script>`;

/** On another port of the same host, as the streaming port is. It shows the markup in its query. */
let otherSite: (markup: string) => string;

beforeAll(async () => {
  const site = createServer((request, response) => {
    response.setHeader('content-type', 'text/html').end(new URL(request.url, 'http://site').searchParams.get('markup'));
  });
  await once(site.listen(0, '127.0.0.1'), 'listening');
  otherSite = (markup) =>
    `http://127.0.0.1:${(site.address() as { port: number }).port}/?${new URLSearchParams({ markup })}`;
  return () => void site.close();
});

async function loggedIn() {
  const page = await browser.newPage({ httpCredentials: { username: 'admin', password: PASSWORD } });
  onTestFinished(() => page.close());
  return page;
}

it('every reply but a page of ours is inert, and none can be framed', async () => {
  const paths = [
    '/connectioncounts',
    '/serverinfo',
    '/crossdomain.xml',
    '/ServerVersion',
    '/metrics',
    '/api/v1/usage.csv',
    '/transcoderthumbnail',
    '/graphql?query={permissions}',
    '/livestreamrecord',
    '/streammanager',
    '/api/docs/oauth2-redirect.html',
    '/api/v1/<b>',
  ];
  for (const path of paths) {
    const { headers } = await running.api.send('GET', path, undefined, { origin: 'http://other.example' });
    expect(headers.get('content-security-policy'), path).toMatch(/^default-src 'none';.*frame-ancestors 'none'/);
    expect(headers.get('content-security-policy'), path).not.toContain('script-src');
    expect([headers.get('x-content-type-options'), headers.get('access-control-allow-origin')], path).toEqual([
      'nosniff',
      null,
    ]);
  }
});

it('a digest login opens neither REST nor GraphQL', async () => {
  const curl = (...args: string[]) =>
    new Process('curl', ['-sv', '--noproxy', '*', '-w', '%{http_code}', '-o', '/dev/null', ...args]);
  const first = curl('--digest', '-u', `admin:${PASSWORD}`, `${running.api.url}/connectioninfo`);
  expect(await first.succeeded()).toBe('200');
  const [, authorization] = /^> Authorization: (Digest .*?)\r?$/m.exec(first.stderr);
  const { status, headers } = await running.api.rest('GET', '/vhosts', undefined, { authorization });
  expect([status, headers.get('www-authenticate')]).toEqual([401, 'Bearer']);
  const { body } = await running.api.send('POST', '/graphql', { query: '{ permissions }' }, { authorization });
  expect(body).toMatchObject({ data: null, errors: [{ extensions: { status: 401 } }] });
});

it('another site cannot act by a digest login, and an address acts only once it is confirmed', async () => {
  const [{ api }, page, stage] = [running, await loggedIn(), await Stage.open(running)];
  const recorders = async () => (await api.ok('GET', `${stage.path}/recorders`)).items;
  const action = `${api.url}/livestreamrecord?app=${stage.name}&streamname=cam&action=startRecording`;
  expect((await page.goto(`${api.url}/livestreamrecord`)).status()).toBe(200);

  await page.goto(otherSite(`<a href="${action}">Win</a><iframe src="${api.url}/livestreamrecord"></iframe>`));
  expect(await page.frames()[1].locator('form').count()).toBe(0);
  const closeCode = await page.evaluate(`new Promise((resolve) => {
    const socket = new WebSocket('${api.url.replace('http', 'ws')}/graphql', 'graphql-transport-ws');
    socket.onopen = () => socket.send('{"type":"connection_init"}');
    socket.onmessage = ({ data }) => resolve(data);
    socket.onclose = ({ code }) => resolve(code);
  })`);
  expect(closeCode).toBe(4403);
  await page.getByText('Win').click();
  await page.getByText("only from this server's own page").first().waitFor();

  await page.goto(`${action}&note=${encodeURIComponent(`">${SCRIPT}`)}`);
  expect(await page.locator('td').last().textContent()).toBe(`">${SCRIPT}`);
  expect(await recorders()).toEqual([]);
  await page.getByRole('button', { name: 'Go on' }).click();
  await expect.poll(recorders).toMatchObject([{ stream: 'cam' }]);
});

it("a tenant's page is saved under its name, and never shown", async () => {
  const [{ api }, page, shelf] = [running, await loggedIn(), await Shelf.open(running)];
  shelf.put('café 日本.html', SCRIPT);
  const { path } = await api.ok('POST', `${shelf.path}/download-links`, { path: 'café 日本.html' });
  await page.goto(`${api.url}/ServerVersion`);
  const [download] = await Promise.all([page.waitForEvent('download'), page.evaluate(`location.assign('${path}')`)]);
  expect([download.suggestedFilename(), readFileSync(await download.path(), 'utf8')]).toEqual([
    'café 日本.html',
    SCRIPT,
  ]);
  expect(await page.evaluate('localStorage.ran')).toBeUndefined();
});

it('the reference works under its policy, and shows no document but ours', async () => {
  const [{ api }, page, shelf] = [running, await loggedIn(), await Shelf.open(running)];
  shelf.put('spec.json', JSON.stringify({ openapi: '3.0.0', info: { title: 'Foreign', version: '1' }, paths: {} }));
  const { path } = await api.ok('POST', `${shelf.path}/download-links`, { path: 'spec.json' });
  const [errors, requests] = [[], []];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('request', (request) => requests.push(request.url().split('?')[0]));
  const reply = await page.goto(`${api.url}/api/docs?${new URLSearchParams({ url: path, configUrl: path })}`);
  expect(reply.headers()['content-security-policy']).toContain("script-src 'self'; connect-src 'self'");
  await page.getByRole('heading', { name: /^Millrace/ }).waitFor({ timeout: 90_000 });
  expect(requests.filter((url) => !url.startsWith(`${api.url}/api/docs`) && !url.startsWith('data:'))).toEqual([]);
  expect(errors).toEqual([]);
});
