import { expect, it } from 'vitest';
import { MARKUP, useConsole } from './support/console.js';
import { useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';

const running = useServer();
const open = useConsole(running);

it('copies a template, and changes only what was edited', async () => {
  const tenant = await Tenant.open(running);
  const stored = (name = 'event') => running.api.ok('GET', `${tenant.path}/transcoder-templates/${name}`);
  const tab = await open(await tenant.login());
  await tab.go('/template', { name: 'transrate' });
  expect(await tab.page.getByRole('button', { name: /^(Edit|Add|Delete)/ }).count()).toBe(0);
  await tab.click('Copy');
  await tab.fill({ Name: 'transcode', 'What it is for': MARKUP });
  await tab.click('Create');
  expect(await tab.errorAt('Name')).toBe('Name is that of a built-in template.');
  await tab.fill({ Name: 'event' });
  await tab.submit('Create');
  const original = await stored('transrate');
  expect(await stored()).toMatchObject({ encodes: original.encodes, groups: original.groups });

  await tab.click('Add rendition');
  await tab.fill({ Name: 'tall', Fit: 'To both, with black bars', Height: '480', 'Audio bitrate': '' });
  await tab.click('Add');
  expect(await tab.errorAt('Width')).toBe('Width is required with the fit mode letterbox.');
  await tab.fill({ Width: '270', 'Cut off the source’s edges': true, Left: '8' });
  await tab.click('Add overlay');
  await tab.fill({ Image: 'logo.png', 'Image width': '40', Across: 'Right' });
  expect(await tab.faults('template-rendition')).toEqual([]);
  await tab.submit('Add');
  const tall = (await stored()).encodes.at(-1);
  expect(tall).toMatchObject({
    isEnabled: true,
    audio: { codec: 'aac', bitsPerSecond: null },
    video: { width: 270, crop: { left: 8 }, overlays: [{ isEnabled: true, width: 40, horizontalAlign: 'right' }] },
  });
  await tab.click('Edit tall');
  await tab.fill({ 'Video bitrate': '600' });
  await tab.submit('Save');
  expect((await stored()).encodes).toEqual([
    ...original.encodes,
    { ...tall, video: { ...tall.video, bitsPerSecond: 600_000 } },
  ]);

  await tab.click('Edit 360p');
  await tab.fill({ Name: 'medium', 'Plays as': '' });
  await tab.submit('Save');
  await tab.click('Delete the rendition 160p');
  await tab.submit('Delete');
  await tab.row('cam1_medium').waitFor();
  expect(await tab.faults('template')).toEqual([]);
  await tab.follow('Groups');
  await tab.fill({ tall: true }, tab.page.getByRole('group', { name: 'group 1' }));
  expect(await tab.faults('template-groups')).toEqual([]);
  await tab.click('Save');
  const members = original.groups[0].members.flatMap((name) => ({ '160p': [], '360p': 'medium' })[name] ?? name);
  await expect.poll(async () => (await stored()).groups[0].members).toEqual([...members, 'tall']);
  await tab.page.getByRole('button', { name: 'Discard changes' }).waitFor({ state: 'hidden' });

  await tab.follow('Overlays');
  await tab.click('Add overlay');
  await tab.fill({ Text: MARKUP, 'Text colour': 'red' });
  await tab.click('Save');
  expect(await tab.errorAt('Text colour')).toContain('a colour such as');
  expect(await tab.faults('template-overlays')).toEqual([]);
  await tab.fill({ 'Text colour': '#ff0000' });
  await tab.click('Save');
  await expect.poll(async () => (await stored()).overlays).toMatchObject([{ text: MARKUP, color: '#ff0000' }]);

  const reader = await open(await tenant.login('tenant-readonly'));
  await reader.go('/template', { name: 'event' });
  expect(await reader.page.getByRole('button', { name: /^(Edit|Add|Delete|Copy)/ }).count()).toBe(0);
  await reader.click('View tall');
  expect(await reader.dialog.innerText()).toContain('600 kbit/s');
  expect(await reader.faults('template-view')).toEqual([]);

  await running.api.ok('PATCH', `${tenant.path}/applications/live`, { transcoder: { template: 'audioonly' } });
  const publisher = await tenant.publish();
  const operator = await open(running.api);
  await operator.go('/templates', { vhost: tenant.name });
  await operator.card('Being transcoded now').getByRole('link', { name: 'cam' }).waitFor();
  expect(await operator.card('What each node can do').innerText()).toContain('Software');
  expect(await operator.faults('templates')).toEqual([]);
  await publisher.close();

  await tab.go('/templates');
  expect(await tab.card('What each node can do').count()).toBe(0);
  expect(await tab.row(MARKUP).innerText()).toContain('event');
  await tab.click('Delete the template event');
  await tab.submit('Delete');
  expect((await running.api.rest('GET', `${tenant.path}/transcoder-templates/event`)).status).toBe(404);
}, 240_000);
