import { X509Certificate } from 'node:crypto';
import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { selfSigned, selfSignedFiles } from './support/certificates.js';
import { MARKUP, useConsole } from './support/console.js';
import { mockService } from './support/mock-service.js';
import { useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const open = useConsole(running);

async function asTenant(settings = {}) {
  const tenant = await Tenant.open(running, settings);
  const api = await tenant.login();
  return { tenant, api, tab: await open(api) };
}

it('makes an API key, whose changes the audit log shows, and deletes it', async () => {
  const { tenant, api, tab } = await asTenant();
  await tab.go('/api-keys');
  await tab.click('New API key');
  await tab.fill({ Name: MARKUP, Expires: '2001-01-01T12:00', 'Change applications': true });
  const offered = (await api.graphql('{ permissions }')).data.permissions.filter((each) => each !== 'key:write');
  expect(await tab.dialog.getByRole('checkbox').count()).toBe(offered.length);
  expect(await tab.field('Vhost').count()).toBe(0);
  await tab.click('Create');
  expect(await tab.errorAt('Expires')).toContain('future');
  expect(await tab.faults('api-key-new')).toEqual([]);
  await tab.fill({ Expires: '2099-01-01T12:00' });
  await tab.submit('Create');
  const script = new ApiClient(api.url, await tab.field('API key').inputValue());
  await tab.submit('Done');
  expect((await api.ok('GET', '/api-keys')).items).toMatchObject([
    { name: MARKUP, scopes: ['application:write'], expiresAt: '2099-01-01T11:00:00.000Z' },
  ]);
  expect(await tab.page.content()).not.toContain(script.token);
  expect(await tab.faults('api-keys')).toEqual([]);

  const live = `${tenant.path}/applications/live`;
  await script.ok('PATCH', live, { dvr: { windowSeconds: 600 }, publishKey: 'a-key-to-keep-quiet' });
  await tab.click(`Delete the API key ${MARKUP}`);
  await tab.submit('Delete');
  expect((await script.rest('PATCH', live, {})).status).toBe(401);

  await tab.follow('Audit log');
  const entry = await tab.row('Changed application').innerText();
  expect(entry).toContain('DVR › window seconds: 600');
  expect(entry).toContain('Publish key: hidden');
  expect(entry).toContain(`with the API key ${MARKUP}`);
  expect(await tab.row('Created vhost').textContent()).toContain(`Host ports 1 › port: ${tenant.port}`);
  expect(await tab.faults('audit')).toEqual([]);
});

it("shows a tenant's addresses and limits, and changes its password", async () => {
  const { tenant, api, tab } = await asTenant({ domains: ['own.example'], connectionLimit: 50 });
  const username = `${tenant.name}-tenant`;
  await tab.go('/account');
  expect(await tab.card('Your vhost').innerText()).toContain('own.example');
  await tab.page.getByText('of 50').waitFor();
  const reference = await tab.page.getByRole('main').getByRole('link', { name: 'API reference' }).getAttribute('href');
  expect(await (await fetch(reference)).text()).toContain('swagger');
  expect(await tab.faults('account')).toEqual([]);

  await tab.click('Change password');
  await tab.fill({ 'Current password': 'a guess', 'New password': 'a better one', 'Repeated password': 'a beter one' });
  await tab.click('Change');
  expect(await tab.errorAt('Repeated password')).toBe('Repeated password differs from the new one.');
  await tab.fill({ 'Repeated password': 'a better one' });
  await tab.click('Change');
  expect(await tab.errorAt('Current password')).toBe('Current password is wrong.');
  await tab.fill({ 'Current password': `${username} password` });
  await tab.submit('Change');
  expect((await ApiClient.login(api.url, username, 'a better one')).token).toBeTruthy();
});

it('makes a webhook whose posts its secret verifies, and lists their attempts', async () => {
  const { tenant, api, tab } = await asTenant();
  const service = await mockService(() => ({ status: service.requests.length === 1 ? 503 : 200 }));
  const url = `${service.url}?token=quiet`;
  await tab.go('/webhooks');
  await tab.click('New webhook');
  await tab.fill({ URL: url, 'Stream started': true });
  await tab.click('Create');
  expect(await tab.errorAt('URL')).toContain('127.0.0.1');
  expect(await tab.faults('webhook-new')).toEqual([]);
  await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.1/32'] });
  await tab.submit('Create');
  const publisher = await tenant.publish();
  expect(await tab.faults('webhooks')).toEqual([]);

  await tab.click(`Secret of ${service.url}`);
  await tab.click('Show Secret');
  const secret = await tab.field('Secret').inputValue();
  await tab.submit('Close');
  const { body, headers } = await until('a second post', () => service.requests[1]);
  expect(new Webhook(secret).verify(body, headers)).toMatchObject({ type: 'stream.published' });
  await publisher.close();

  await tab.click(`Deliveries to ${service.url}`);
  await tab.row('Delivered').getByText('1 earlier attempt').click();
  expect(await tab.row('Delivered').innerText()).toMatch(/Answered 200.*Answered 503/s);
  expect(await tab.faults('webhook-deliveries')).toEqual([]);
  await tab.submit('Close');

  await tab.click(`Edit ${service.url}`);
  await tab.fill({ 'Send events': false });
  await tab.submit('Save');
  expect((await api.ok('GET', '/webhooks')).items).toMatchObject([
    { url, secret, events: ['stream.published'], isEnabled: false },
  ]);
  await tab.click(`Delete the webhook to ${service.url}`);
  await tab.submit('Delete');
  expect((await api.ok('GET', '/webhooks')).items).toEqual([]);
});

it('uploads and replaces a certificate, and shows why ACME gave none', async () => {
  const { api, tab } = await asTenant({ domains: ['a.example', 'b.example'] });
  const [first, second] = [selfSignedFiles('a.example'), selfSigned('a.example')];
  const fingerprints = async () => (await api.ok('GET', '/certificates')).items.map((each) => each.fingerprint);
  await tab.go('/certificates');
  await tab.click('Upload a certificate');
  await tab.dialog.getByLabel('Read from a file: Certificate').setInputFiles(first.path);
  await until('the file to be read', () => tab.field('Certificate').inputValue());
  await tab.fill({ 'Private key': second.privateKey });
  await tab.click('Upload');
  expect(await tab.errorAt('Private key')).toMatch(/certificate/);
  expect(await tab.faults('certificate-upload')).toEqual([]);
  await tab.fill({ 'Private key': first.pem.privateKey });
  await tab.submit('Upload');
  await tab.row('a.example').getByText('Expires soon').waitFor();
  expect(await fingerprints()).toEqual([new X509Certificate(first.pem.certificate).fingerprint256]);

  await tab.click('Replace the certificate for a.example');
  await tab.fill({ Certificate: second.certificate, 'Private key': second.privateKey });
  await tab.submit('Replace');
  expect(await fingerprints()).toEqual([new X509Certificate(second.certificate).fingerprint256]);

  const authority = await mockService(() => ({ status: 404 }));
  await running.api.ok('PATCH', '/settings', { acme: { directoryUrl: authority.url } });
  await tab.click('Request by ACME');
  await tab.fill({ 'Host names': 'foreign.example' });
  await tab.click('Request');
  expect(await tab.errorAt('Host names')).toContain("is not among the vhost's domains");
  await tab.fill({ 'Host names': 'b.example' });
  await tab.submit('Request');
  await tab.row('b.example').getByText('Not issued', { exact: true }).waitFor();
  expect(await tab.faults('certificates')).toEqual([]);
  const asked = authority.requests.length;
  await tab.click('Renew the certificate for b.example');
  await until('another try', () => authority.requests.length > asked);

  await tab.click('Delete the certificate for a.example');
  await tab.submit('Delete');
  expect(await fingerprints()).toEqual([null]);
});

it("shows a read-only tenant its vhost's things, with no secret and no control", async () => {
  const tenant = await Tenant.open(running, { domains: ['c.example'] });
  const api = await tenant.login();
  const service = await mockService(() => ({}));
  await running.api.ok('PATCH', '/settings', { allowedRanges: ['127.0.0.1/32'] });
  await api.ok('POST', '/webhooks', { url: service.url, isEnabled: false });
  await api.ok('POST', '/certificates', selfSigned('c.example'));
  await api.ok('POST', '/api-keys', { name: 'billing', scopes: ['usage:read'] });
  await running.api.ok('POST', '/api-keys', { name: 'the operator’s', scopes: ['usage:read'] });
  await tenant.license({ edition: 'trial' });

  const tab = await open(await tenant.login('tenant-readonly'));
  for (const [path, text] of [
    ['/webhooks', new URL(service.url).origin],
    ['/certificates', 'c.example'],
    ['/api-keys', 'billing'],
    ['/licences', 'Trial'],
  ]) {
    await tab.go(path);
    const main = tab.page.getByRole('main');
    await main.getByText(text, { exact: true }).waitFor();
    expect(await main.locator('tbody tr').count(), path).toBe(1);
    expect(await main.getByRole('button', { name: /^(?!Deliveries|Details)/ }).count(), path).toBe(0);
  }
});
