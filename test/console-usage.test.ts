import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { rangeOf } from '../apps/console/pages/usage/ranges.js';
import { type ConsoleTab, useConsole } from './support/console.js';
import { ScriptedNode } from './support/scripted-node.js';
import { useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer();
const open = useConsole(running);
/** In the browser's zone, Berlin, the next day has begun. */
const NOW = new Date('2024-03-10T23:30Z');

const totals = (tab: ConsoleTab) => tab.page.locator('.stats dd:not(.note)').allInnerTexts();

it.each([
  ['24h', '2024-03-10T00', '2024-03-11T00', 24],
  ['this-month', '2024-03-01T00', '2024-03-11T00', 10],
  ['last-month', '2024-02-01T00', '2024-03-01T00', 29],
  ['12m', '2023-04-01T00', '2024-04-01T00', 12],
  ['constructor', '2024-02-10T00', '2024-03-11T00', 30],
])('takes the range %s in whole periods of UTC', (name, ...expected) => {
  const { from, to, startsMs } = rangeOf(name, NOW.getTime());
  expect([from.slice(0, 13), to.slice(0, 13), startsMs.length]).toEqual(expected);
});

it('adds up usage, but not its peaks, and exports what is chosen', async () => {
  const [acme, other] = [await Tenant.open(running), await Tenant.open(running)];
  const node = await ScriptedNode.link(running.api, 'meter', [acme.name, other.name]);
  const rowOf = ({ name }: Tenant, application: string, hour: string, gigabytes: number, peakConnections: number) => ({
    id: [name, application, hour].join(),
    hour: `${hour}:00:00.000Z`,
    vhostId: node.vhosts[name].id,
    vhost: name,
    applicationId: application,
    application,
    bytesIn: gigabytes * 1e8,
    bytesOut: gigabytes * 1e9,
    viewerMs: gigabytes * 1_800_000,
    peakConnections,
  });
  const usage = [
    rowOf(acme, 'live', '2024-02-29T23', 4, 20),
    rowOf(acme, '', '2024-02-29T23', 4, 20),
    rowOf(acme, 'live', '2024-03-10T23', 6, 30),
    rowOf(acme, 'vod', '2024-03-10T23', 1, 15),
    rowOf(acme, '', '2024-03-10T23', 7, 40),
    rowOf(other, 'live', '2024-03-10T23', 2, 25),
    rowOf(other, '', '2024-03-10T23', 2, 25),
  ];
  node.send({ type: 'ledger', batch: 1, ledger: { usage, events: [], recordings: [] } });
  await until('the usage', async () => (await running.api.ok('GET', '/usage')).items.length > 0);
  await node.close();

  const operator = await open(running.api);
  await operator.page.clock.setFixedTime(NOW);
  await operator.go('/usage');
  await expect.poll(() => totals(operator)).toEqual(['13 GB', '1.3 GB', '6.5', '40']);
  await operator.fill({ 'Rows for': 'Each vhost' });
  await expect.poll(() => operator.row('10 Mar 2024').count()).toBe(2);
  expect(await operator.faults('usage')).toEqual([]);

  const tab = await open(await acme.login('tenant-readonly'));
  await tab.page.clock.setFixedTime(NOW);
  await tab.go('/usage', { range: '12m' });
  await expect.poll(() => totals(tab)).toEqual(['11 GB', '1.1 GB', '5.5', '40']);
  expect(await tab.faults('usage-months')).toEqual([]);
  await tab.fill({ Range: 'Last month' });
  await expect.poll(() => totals(tab)).toEqual(['4 GB', '400 MB', '2', '20']);
  await tab.fill({ Range: 'Last 24 hours', Application: 'live' });
  await expect.poll(() => totals(tab)).toEqual(['6 GB', '600 MB', '3', '30']);
  expect(await tab.card('Traffic').locator('figcaption').innerText()).toMatch(/Sent 6 GB.*10 Mar, 23:00/s);

  const [saved] = await Promise.all([tab.page.waitForEvent('download'), tab.click('Export CSV')]);
  expect(saved.suggestedFilename()).toBe(`usage-${acme.name}-live-2024-03-10-to-2024-03-10.csv`);
  expect(
    readFileSync(await saved.path(), 'utf8')
      .trim()
      .split('\r\n')
      .slice(1),
  ).toEqual([`"2024-03-10T23:00:00.000Z","${acme.name}","${usage[0].vhostId}","live",600000000,6000000000,10800,30`]);
});
