import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { pushUrlOf } from '../apps/console/pages/relays/push-url.js';
import { clip } from './support/clips.js';
import { MARKUP, useConsole } from './support/console.js';
import { sample, SMALL } from './support/live-runs.js';
import { KEY, useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';

const running = useServer();
const open = useConsole(running);

// The test is a long walk through the pages, which a busy machine takes slowly.
vi.setConfig({ testTimeout: 400_000 });

it.each([
  ['rtmp://host/app/', ' key\n', 'rtmp://host/app/key'],
  ['rtmps://host:443/rtmp', 'key?a=1', 'rtmps://host:443/rtmp/key?a=1'],
  ['rtmp://host/app?backup=1', 'key?a=1', 'rtmp://host/app/key?a=1&backup=1'],
  ['rtmp://host/app/key', undefined, 'rtmp://host/app/key'],
  ['udp://host:5000', undefined, 'udp://host:5000'],
])('joins the server %s and the key %j', (url, key, whole) => {
  expect(pushUrlOf({ url, key })).toBe(whole);
});

it('a channel is pushed on, and pulled back by a source, each made, edited, stopped and deleted in the console', async () => {
  const [tenant, film] = await Promise.all([Tenant.open(running), clip({ ...SMALL, extension: 'mp4' })]);
  const folder = join(running.server.dataFolder, 'vhosts', tenant.name, 'content');
  mkdirSync(folder, { recursive: true });
  copyFileSync(film.path, join(folder, 'film.mp4'));
  const stored = async (kind) => (await running.api.ok('GET', `${tenant.path}/applications/live/${kind}`)).items;
  const tab = await open(running.api);
  const show = async (section, who = tab) => {
    await who.go('/application', { vhost: tenant.name, name: 'live', tab: section });
    await who.page.getByRole('region', { name: section }).waitFor();
  };
  const part = (name) => tab.dialog.getByRole('group', { name, exact: true });
  const server = tenant.url('', 'rtmp');

  await show('channels');
  await tab.click('Add channel');
  await tab.fill({ 'Stream name': 'tv', 'File or stream': 'film.mp4' });
  await tab.click('Add playlist');
  const evening = { Title: MARKUP, 'Starts at': 'tonight', 'File or stream': 'studio', 'It is a live stream': true };
  await tab.fill(evening, part('playlist 2'));
  await tab.click('Add');
  expect(await tab.errorAt('Starts at', part('playlist 2'))).toContain('must be a date and a time');
  expect(await tab.faults('channel-new')).toEqual([]);
  await tab.fill({ 'Starts at': '2099-01-31 18:00' }, part('playlist 2'));
  await tab.submit('Add');
  await tab.row('film.mp4').getByText('Running').waitFor();
  const [{ playlists }] = await stored('channels');
  await tab.click('Edit the channel tv');
  await tab.fill({ 'Play for': '600' }, part('playlist 2'));
  await tab.submit('Save');
  playlists[1].items[0].lengthSeconds = 600;
  expect(await stored('channels')).toMatchObject([{ playlists, timeZone: 'Europe/Berlin' }]);
  expect(await tab.faults('channels')).toEqual([]);

  await show('push');
  await tab.click('Add push target');
  await tab.fill({ 'Stream to send': 'tv', 'Server URL': server });
  await tab.click('Add');
  expect(await tab.errorAt('Stream key')).toBe('Stream key is required.');
  expect(await tab.faults('push-target-new')).toEqual([]);
  await tab.fill({ 'Stream key': 'copy?key=not-the-key' });
  await tab.submit('Add');
  await tab.row('tv').getByText('Retrying').waitFor();
  expect(await tab.faults('push-targets')).toEqual([]);
  await tab.click(/^Edit the push/);
  await tab.fill({ 'Server URL': `${server}other` });
  await tab.click('Save');
  expect(await tab.errorAt('Stream key')).toContain('must be entered again');
  await tab.fill({ 'Server URL': server, 'Stream key': `copy?key=${KEY}` });
  await tab.submit('Save');
  // With the key left empty, the present one stays.
  await tab.click(/^Edit the push/);
  await tab.submit('Save');
  await tab.row('tv').getByText('Running').waitFor();
  expect(await tab.page.content()).not.toContain(KEY);

  await show('sources');
  await tab.click('Add source');
  await tab.fill({ 'Stream name': 'back', 'Source URL': 'camera' });
  await tab.click('Add');
  expect(await tab.errorAt('Source URL')).toContain('must start with');
  expect(await tab.faults('source-new')).toEqual([]);
  await tab.fill({ 'Source URL': `${server}copy?word=secret` });
  await tab.submit('Add');
  await tab.row('word=***').getByText('Running').waitFor();
  const { video } = await sample(`${server}back`);
  expect(new Set(video).size).toBeGreaterThan(25);
  expect(film.frames.video).toEqual(expect.arrayContaining(video));
  expect(await tab.faults('sources')).toEqual([]);
  await tab.click('Reconnect the source back');
  await tab.submit('Reconnect');
  await tab.click('Edit the source back');
  await tab.fill({ 'For RTSP, try first': 'UDP' });
  await tab.submit('Save');
  expect(await stored('sources')).toMatchObject([{ transport: 'udp', url: `${server}copy?word=***` }]);

  const reader = await open(await tenant.login('tenant-readonly'));
  for (const section of ['sources', 'push', 'channels']) {
    await show(section, reader);
    await reader.row('Running').waitFor();
    const buttons = await reader.page.getByRole('main').getByRole('button').allInnerTexts();
    expect(buttons).toEqual(section === 'channels' ? ['2 playlists'] : []);
  }
  await reader.click('2 playlists');
  expect(await reader.row(MARKUP).innerText()).toContain('studio (live)');

  for (const [section, kind, noun] of [
    ['sources', 'sources', 'source'],
    ['push', 'push-targets', 'push'],
    ['channels', 'channels', 'channel'],
  ]) {
    await show(section);
    await tab.click(new RegExp(`^Stop the ${noun}`));
    await tab.submit('Stop');
    await tab.row('Stopped').waitFor();
    await tab.click(new RegExp(`^Start the ${noun}`));
    await tab.row('Running').waitFor();
    await tab.click(new RegExp(`^Delete the ${noun}`));
    expect(await stored(kind)).toMatchObject([{ isStarted: true }]);
    await tab.submit('Delete');
    expect(await stored(kind)).toEqual([]);
  }
});
