import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { it } from 'vitest';
import { clip, isPicture, shifted } from './support/clips.js';
import { fetchPlaylist } from './support/playlist.js';
import { separateProcesses } from './support/separate.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

it('the ledger matches what clients received, across kills of the API and the node', async ({ expect }) => {
  const [{ tags }, { control, api, startApi, startNode, nodeData }] = await Promise.all([clip(), separateProcesses()]);
  const node = await startNode().ready();
  const tenant = await Tenant.open({ api, server: node }, {}, { properties: { reconnectGraceSeconds: 0 } });
  const startedAtMs = Date.now();
  const [publisher, { client: rtmp }] = [await tenant.publish(), await tenant.ask('play')];
  const flv = (await fetch(tenant.url('cam.flv'))).arrayBuffer();
  let hlsBytes = 0;
  const fetched = new Set();
  async function round(number: number) {
    publisher.send(shifted(tags, 6100 * number));
    await until('the pictures', () => rtmp.tags.filter(isPicture).length === 50 + 150 * number);
    const { text, segments } = await fetchPlaylist(tenant.url('cam/chunklist_w1.m3u8'));
    hlsBytes += text.length;
    for (const { url } of segments.filter((segment) => !fetched.has(segment.url))) {
      hlsBytes += (await (await fetch(url)).arrayBuffer()).byteLength;
      fetched.add(url);
    }
  }
  const totals = async (groupBy = 'application') => {
    const { items } = await api.ok('GET', `/usage?vhost=${tenant.name}&groupBy=${groupBy}`);
    const all = (figure: string) => items.map((row) => row[figure]);
    const sum = (figure: string) => all(figure).reduce((total, value) => total + value, 0);
    return {
      bytesIn: sum('bytesIn'),
      bytesOut: sum('bytesOut'),
      viewerSeconds: sum('viewerSeconds'),
      peak: Math.max(...all('peakConnections')),
    };
  };

  await round(1);
  await until('a first report', async () => (await totals()).bytesOut > 0);
  await control.kill('SIGKILL');
  await round(2);
  const second = await startApi();
  await round(3);
  await second.kill('SIGKILL');
  await round(4);
  await Promise.all([publisher.close(), rtmp.lastWords()]);
  const received = rtmp.socket.bytesRead + (await flv).byteLength + hlsBytes + publisher.socket.bytesRead;
  const watchedSeconds = (3 * (Date.now() - startedAtMs)) / 1000;

  // The node dies too, with its last usage unsent.
  const spool = join(nodeData, 'node/spool.json');
  await until('the spool', () => existsSync(spool) && readFileSync(spool, 'utf8').includes('stream.unpublished'));
  await node.kill('SIGKILL');
  copyFileSync(spool, `${spool}.copy`);
  await startApi();
  const revived = await startNode().ready();
  await until('the event', async () => (await tenant.events('stream.unpublished')).length > 0);
  const billed = await totals();
  expect(billed.bytesOut / received).toBeCloseTo(1, 2.5);
  expect(billed.bytesIn).toBe(publisher.socket.bytesWritten + rtmp.socket.bytesWritten);
  expect(billed.peak).toBe(4);
  expect(billed.viewerSeconds / watchedSeconds).toSatisfy((share) => share > 0.7 && share <= 1);
  expect(await totals('vhost')).toEqual(billed);

  // As if the API's acknowledgement had been lost: all of it is sent again.
  await revived.kill('SIGKILL');
  copyFileSync(`${spool}.copy`, spool);
  await startNode().ready();
  await until('the spool to empty', () => !readFileSync(spool, 'utf8').includes('"id"'));
  expect(await totals()).toEqual(billed);
  expect(await tenant.events('stream.unpublished')).toHaveLength(1);
});
