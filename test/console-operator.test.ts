import { expect, it, onTestFinished } from 'vitest';
import { ApiClient } from './support/api-client.js';
import { MARKUP, useConsole } from './support/console.js';
import { mockService } from './support/mock-service.js';
import { occupyPort, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer([], /Cannot listen/);
const open = useConsole(running);
const read = (path: string) => running.api.ok('GET', path);

it('makes a vhost, changes it, stops it and deletes it with its user', async () => {
  const tab = await open(running.api);
  const { page } = tab;
  await tab.go('/vhosts');
  await tab.click('New vhost');
  await tab.fill({ Name: MARKUP, 'Bandwidth limit': '2.5', 'Storage limit': '10', 'Connection limit': '40' });
  await tab.click('Create');
  expect(await tab.errorAt('Name')).toMatch(/^Name must/);
  expect(await tab.faults('vhost-new')).toEqual([]);
  await tab.fill({ Name: 'acme' });
  await tab.submit('Create');
  await page.getByText('Nobody can reach this vhost').waitFor();
  expect(await read('/vhosts/acme')).toMatchObject({
    bandwidthLimitBitsPerSecond: 2_500_000,
    storageLimitBytes: 10e9,
    connectionLimit: 40,
  });

  await tab.click('New user');
  await tab.fill({ 'User name': 'acme-staff', Password: 'a long password' });
  await tab.submit('Create');
  expect(await read('/users/acme-staff')).toMatchObject({ role: 'tenant', vhost: 'acme' });
  expect(await tab.card('Users').locator('tbody strong').allInnerTexts()).toEqual(['acme-staff']);

  const taken = await occupyPort();
  onTestFinished(taken.release);
  await tab.click('Add port');
  await tab.fill({ Domains: 'live.acme.example', Port: '70000', Address: '127.0.0.1' });
  await tab.click('Save', tab.card('Addresses'));
  expect(await tab.errorAt('Port')).toContain('65535');
  await tab.fill({ Port: String(taken.port) });
  await tab.click('Save', tab.card('Addresses'));
  await page.locator('.notice', { hasText: String(taken.port) }).waitFor();
  expect(await page.getByText('Nobody can reach this vhost').count()).toBe(0);

  await tab.fill({ 'Connection limit': '' });
  await tab.click('Save', tab.card('Limits'));
  await page.getByText('of 40').waitFor({ state: 'detached' });
  expect(await read('/vhosts/acme')).toMatchObject({
    connectionLimit: 0,
    storageLimitBytes: 10e9,
    domains: ['live.acme.example'],
  });
  expect(await tab.faults('vhost')).toEqual([]);

  await tab.follow('Access log');
  await tab.fill({ 'Write an access log': false });
  await tab.click('Save');
  await until('the log to be off', async () => !(await read('/vhosts/acme')).accessLog.isEnabled);

  await tab.follow('Vhosts', page.getByRole('main'));
  await tab.row('acme').getByText('Has problems').waitFor();
  expect(await tab.faults('vhosts')).toEqual([]);
  await tab.follow('acme');
  await tab.click('Stop');
  await tab.submit('Stop');
  expect((await read('/vhosts/acme')).isRunning).toBe(false);

  await tab.click('Delete');
  expect(await tab.faults('vhost-delete')).toEqual([]);
  expect((await running.api.rest('GET', '/vhosts/acme')).status).toBe(200);
  await tab.submit('Delete the vhost');
  await tab.row('_defaultVHost_').waitFor();
  await tab.row('acme').waitFor({ state: 'detached' });
  expect((await running.api.rest('GET', '/users/acme-staff')).status).toBe(404);
});

it('makes a user, changes its role, logs it out and deletes it', async () => {
  const tab = await open(running.api);
  await tab.go('/users');
  await tab.click('New user');
  await tab.fill({ 'User name': 'night-shift', Password: 'short', Vhost: '_defaultVHost_' });
  await tab.click('Create');
  expect(await tab.errorAt('Password')).toContain('8');
  await tab.fill({ Password: 'a long password' });
  await tab.submit('Create');
  expect(await tab.faults('users')).toEqual([]);

  await tab.click('Edit night-shift');
  await tab.fill({ Role: 'Admin, read-only' });
  await tab.submit('Save');
  const user = await ApiClient.login(running.server.adminUrl, 'night-shift', 'a long password');
  expect(await read('/users/night-shift')).toMatchObject({ role: 'admin-readonly', vhost: null });

  await tab.click('Log night-shift out everywhere');
  await tab.submit('Revoke tokens');
  expect((await user.rest('GET', '/vhosts')).status).toBe(401);
  await tab.click('Delete the user night-shift');
  await tab.submit('Delete');
  expect((await running.api.rest('GET', '/users/night-shift')).status).toBe(404);

  await tab.click('Delete the user admin');
  await tab.click('Delete');
  await tab.dialog.getByText('This is the last admin').waitFor();
});

it('enrols a node, assigns it vhosts, drains it and revokes it', async () => {
  const tab = await open(running.api);
  await tab.go('/nodes');
  await tab.click('Enrol a node');
  await tab.fill({ Name: 'local' });
  await tab.click('Enrol');
  expect(await tab.errorAt('Name')).toBe('Name is already taken.');
  await tab.fill({ Name: 'node2' });
  await tab.submit('Enrol');
  const token = await tab.field('Token').inputValue();
  expect(await tab.field('Command').inputValue()).toBe(
    `millrace media --api=${running.server.adminUrl} --token=${token}`,
  );
  expect(await tab.faults('node-token')).toEqual([]);
  await tab.submit('Done');
  expect((await read('/nodes/node2')).vhosts).toBeNull();

  for (const [choices, vhosts] of [
    [{ 'Carry every vhost': false, _defaultVHost_: true }, ['_defaultVHost_']],
    [{ _defaultVHost_: false }, []],
    [{ 'Carry every vhost': true }, null],
  ]) {
    await tab.click('Assign vhosts to node2');
    await tab.fill(choices);
    await tab.submit('Save');
    expect((await read('/nodes/node2')).vhosts).toEqual(vhosts);
  }
  await tab.click('Drain node2');
  await tab.submit('Drain');
  await tab.row('node2').getByText('Draining').waitFor();
  await tab.row('local').getByText('Healthy').waitFor();
  expect(await tab.faults('nodes')).toEqual([]);
  await tab.click('Revoke node2');
  await tab.submit('Revoke');
  expect((await running.api.rest('GET', '/nodes/node2')).status).toBe(404);
});

it('changes the settings, and keeps a stream type of its own', async () => {
  const tab = await open(running.api);
  const ranges = 'Private ranges that tenants may reach';
  await tab.go('/settings');
  await tab.fill({ [ranges]: 'the office' });
  await tab.click('Save', tab.card('Network'));
  expect(await tab.errorAt(ranges)).toContain('each item');
  await tab.fill({ [ranges]: '127.0.0.1/32\r\n\r\n' });
  await tab.click('Save', tab.card('Network'));
  await until('the range to be saved', async () => (await read('/settings')).allowedRanges.length > 0);
  expect((await read('/settings')).allowedRanges).toEqual(['127.0.0.1/32']);

  const directoryUrl = (await mockService(() => ({ status: 404 }))).url;
  await running.api.ok('PATCH', '/settings', { acme: { directoryUrl } });
  await tab.page.reload();
  await tab.fill({ 'Email address': 'ops@example.com' });
  await tab.click('Save', tab.card('Certificate authority'));
  await until('the address to be saved', async () => (await read('/settings')).acme.email);
  expect((await read('/settings')).acme).toEqual({ directoryUrl, email: 'ops@example.com' });
  expect(await tab.faults('settings')).toEqual([]);

  await tab.follow('Stream types');
  await tab.click('New stream type');
  await tab.fill({ Name: 'quick', Description: MARKUP, 'Segment length': '1', 'Sending interval': '20' });
  await tab.submit('Create');
  await tab.row(MARKUP).waitFor();
  expect(await tab.faults('stream-types')).toEqual([]);
  await tab.click('Edit quick');
  await tab.fill({ 'Segment length': '', Description: '' });
  await tab.submit('Save');
  expect(await read('/stream-types/quick')).toMatchObject({
    description: '',
    properties: { ...(await read('/stream-types/live')).properties, flushInterval: 20 },
  });
  await tab.click('Delete the stream type quick');
  await tab.submit('Delete');
  expect((await running.api.rest('GET', '/stream-types/quick')).status).toBe(404);

  await tab.follow('Modules');
  expect(await tab.faults('modules')).toEqual([]);
});

it('issues a licence key, installs it, shows its use and removes it', async () => {
  const tenant = await Tenant.open(running);
  const tab = await open(running.api);
  await tab.go('/licences', { vhost: tenant.name });
  await tab.click('Issue a key');
  await tab.fill({ Connections: '20', Streams: '1', Burst: '10', 'Add-ons': true, 'Transcoder channels': '2' });
  expect(await tab.faults('licence-issue')).toEqual([]);
  await tab.submit('Issue');
  const key = await tab.field('Licence key').inputValue();
  await tab.submit('Done');

  await tab.click('Install a key');
  await tab.fill({ 'Licence key': `x${key}` });
  await tab.click('Install');
  expect(await tab.errorAt('Licence key')).toContain('was not issued by this server');
  await tab.fill({ 'Licence key': `${key}\n` });
  await tab.submit('Install');
  await tab.row('20 connections, 1 stream, 10% burst, 2 transcoder channels').waitFor();
  expect(await read(`/entitlement?vhost=${tenant.name}`)).toMatchObject({ state: 'valid', burstConnections: 22 });

  const publisher = await tenant.publish();
  await tab.page.getByText('has been reached').waitFor();
  expect(await tab.faults('licences')).toEqual([]);
  await publisher.close();
  await tab.click(/^Remove the key/);
  await tab.submit('Remove');
  await tab.page.getByText('There is no licence').waitFor();
});

it('gives a read-only admin no control that changes anything, and a tenant none of these pages', async () => {
  const tenant = await Tenant.open(running, { publisherLimit: 7 });
  await tenant.license({ edition: 'trial' });
  const tab = await open(await running.api.as('auditor', 'admin-readonly'));
  for (const [path, parameters, text] of [
    ['/vhosts', {}, tenant.name],
    ['/users', {}, 'auditor'],
    ['/nodes', {}, 'Transcoding'],
    ['/settings', {}, 'Trusted proxies'],
    ['/settings', { tab: 'types' }, 'live-record'],
    ['/licences', {}, 'Trial'],
    ['/vhost', { name: tenant.name }, 'of 7'],
  ]) {
    await tab.go(path, parameters);
    const main = tab.page.getByRole('main');
    await main.getByText(text, { exact: true }).waitFor();
    expect(await main.locator('input, select, textarea').count()).toBe(0);
    expect(await main.getByRole('button', { name: /^(?!Copy|Properties)/ }).count(), path).toBe(0);
  }
  expect(await tab.faults('vhost-read-only')).toEqual([]);

  const theirs = await open(await tenant.login());
  await theirs.go('/vhost', { name: tenant.name });
  await theirs.page.getByText('There is no such page').waitFor();
});
