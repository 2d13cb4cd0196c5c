import { mkdirSync, readFileSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { clip } from './support/clips.js';
import { type ConsoleTab, MARKUP, useConsole } from './support/console.js';
import { useServer } from './support/server.js';
import { Tenant } from './support/tenant.js';
import { until } from './support/until.js';

const running = useServer(['--max-job-attempts', '1'], /job/i);
const open = useConsole(running);
const CHANGES = /^(Delete|Upload|Transcode|Edit|New|Retry|Export|Stop|Take)/;

const folderOf = ({ name }: Tenant) => join(running.server.dataFolder, 'vhosts', name, 'content');

async function upload(tab: ConsoleTab, files: Record<string, Buffer | string>) {
  const [chooser] = await Promise.all([tab.page.waitForEvent('filechooser'), tab.click('Upload files')]);
  await chooser.setFiles(
    Object.entries(files).map(([name, data]) => ({ name, mimeType: 'application/json', buffer: Buffer.from(data) })),
  );
}

async function download(tab: ConsoleTab, name: string) {
  const [saved] = await Promise.all([tab.page.waitForEvent('download'), tab.click(`Download ${name}`)]);
  return { name: saved.suggestedFilename(), data: readFileSync(await saved.path()) };
}

async function shelf(settings = {}) {
  const tenant = await Tenant.open(running, settings);
  await running.api.ok('POST', `${tenant.path}/applications`, { name: 'vod', streamType: 'default' });
  const tab = await open(await tenant.login());
  const files = async () =>
    (await running.api.ok('GET', `${tenant.path}/applications/vod/content`)).items.map(({ path }) => path);
  await tab.go('/content');
  return { tenant, tab, files };
}

it('uploads, plays, downloads, transcodes and deletes files, and makes a set of them', async () => {
  const film = readFileSync((await clip({ extension: 'mp4' })).path);
  const { tenant, tab, files } = await shelf();
  const name = 'Q&A #1 50% é.mp4';
  const path = `talks/${name}`;
  await tab.fill({ 'Into folder': ' /talks/ ' });
  await upload(tab, { [name]: film, 'broken.mkv': 'no film', 'cut.mp4': film.subarray(0, 900) });
  await tab.card('Uploads').waitFor({ state: 'hidden' });
  await expect.poll(files).toEqual([path, 'talks/broken.mkv', 'talks/cut.mp4']);
  await tab.row('cut.mp4').getByText('Problem', { exact: true }).waitFor();
  expect(await tab.row(name).innerText()).toMatch(/H\.264 320×180, AAC.*6 s/s);
  expect(await tab.faults('content')).toEqual([]);

  await tab.click(`Play ${path}`);
  await tab.hasPlayed();
  expect((await fetch(await tab.field('HLS').inputValue())).status).toBe(200);
  expect(await tab.faults('content-play')).toEqual([]);
  await tab.click('Close');
  const saved = await download(tab, path);
  expect([saved.name, saved.data.equals(film)]).toEqual([name, true]);

  await tab.follow('Adaptive sets');
  const newSet = async () => {
    await tab.click('New set');
    await tab.fill({ Name: 'all' });
    await tab.click('Remove rendition 2');
    await tab.fill({ 'File or stream': 'talks/cut.mp4', Bitrate: '800' });
  };
  await newSet();
  await tab.submit('Create');
  await newSet();
  await tab.click('Create');
  expect(await tab.errorAt('Name')).toBe('Name is already taken.');
  expect(await tab.faults('content-new-set')).toEqual([]);
  await tab.click('Cancel');
  await tab.click('Edit all.smil');
  await tab.fill({ Language: 'deu' });
  await tab.submit('Save');
  expect((await running.api.ok('GET', `${tenant.path}/applications/vod/content/all.smil`)).renditions).toMatchObject([
    { source: 'talks/cut.mp4', bitsPerSecond: 800_000, language: 'deu' },
  ]);

  await tab.follow('Files');
  await tab.fill({ 'Starts with': 'talks/cu' });
  await tab.row(name).waitFor({ state: 'hidden' });
  await tab.click('Delete talks/cut.mp4');
  expect(await files()).toContain('talks/cut.mp4');
  await tab.submit('Delete');
  expect(await files()).not.toContain('talks/cut.mp4');

  for (const each of ['talks/broken.mkv', path]) {
    await tab.go('/content');
    await tab.click(`Transcode ${each}`);
    await tab.fill({ Template: 'audioonly' });
    await tab.submit('Transcode');
  }
  const jobs = async () => (await running.api.ok('GET', `${tenant.path}/applications/vod/file-transcodes`)).items;
  await tab.row(name).getByText('Done').waitFor({ timeout: 150_000 });
  await tab.row('broken.mkv').getByText('Failed', { exact: true }).waitFor();
  expect(await files()).toContain('talks/Q&A #1 50% é_aac.mp4');
  expect(await tab.faults('jobs-transcodes')).toEqual([]);
  const { id } = (await jobs()).find(({ state }) => state === 'failed');
  await tab.click('Retry talks/broken.mkv');
  await expect.poll(async () => (await jobs()).map((job) => job.id === id)).toEqual([false, false]);

  const reader = await open(await tenant.login('tenant-readonly'));
  await reader.go('/content');
  await reader.row(name).waitFor();
  expect(await reader.page.getByRole('button', { name: CHANGES }).count()).toBe(0);

  await tab.go('/audit');
  expect(await tab.page.locator('td strong').allInnerTexts()).toContain('Saved content');
}, 360_000);

it('asks before an upload replaces a file, explains a refusal, and uploads on behind other pages', async () => {
  const { tenant, tab, files } = await shelf({ storageLimitBytes: 1_000_000 });
  const notes = () => readFileSync(join(folderOf(tenant), 'notes.txt'), 'utf8');
  await tab.page.evaluate(`{
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File(['first'], 'notes.txt'));
    document.body.dispatchEvent(new DragEvent('drop', { dataTransfer, bubbles: true }));
  }`);
  await tab.page.getByRole('button', { name: 'Download notes.txt' }).waitFor();

  const held = [];
  await tab.page.route('**/content/slow*', (route) => void held.push(route));
  await upload(tab, { 'notes.txt': 'second', 'huge.mp4': Buffer.alloc(8_000_000), [MARKUP]: 'x' });
  await tab.fill({ 'Into folder': '../../live/content' });
  await upload(tab, { 'astray.txt': 'x' });
  await tab.fill({ 'Into folder': '' });
  await upload(tab, { 'slow1.txt': 'cancelled', 'slow2.txt': 'kept' });
  await until('the slow upload', () => held.length === 1);
  expect(await tab.row('huge.mp4').innerText()).toContain('There is no room: storage is limited to 1 MB.');
  expect(await tab.row(MARKUP).innerText()).toContain('Failed');
  expect(await tab.row('astray.txt').innerText()).toContain('cannot start with a dot');
  expect(tab.errors.splice(0)).toEqual([expect.stringContaining('huge.mp4'), expect.stringContaining('onerror')]);
  expect(await tab.faults('content-uploads')).toEqual([]);

  expect(notes()).toBe('first');
  await tab.click('Replace notes.txt');
  await tab.click('Cancel the upload of slow1.txt');
  await until('the next upload', () => held.length === 2);
  expect(notes()).toBe('second');

  const mayLeave = () => tab.page.evaluate(`dispatchEvent(new Event('beforeunload', { cancelable: true }))`);
  await tab.go('/jobs');
  expect(await mayLeave()).toBe(false);
  await held[1].continue();
  await expect.poll(mayLeave).toBe(true);
  expect(await files()).toEqual(['notes.txt', 'slow2.txt']);
});

it('retries a recording’s job, gives it a private way to play, and exports from a DVR store', async () => {
  const settings = { streamType: 'live-record', dvr: { windowSeconds: 0 }, properties: { reconnectGraceSeconds: 0 } };
  const tenant = await Tenant.open(running, {}, settings);
  const recordings = async () => (await running.api.ok('GET', `/recordings?vhost=${tenant.name}`)).items;
  const publisher = await tenant.publish('mp4:cam');
  const { id } = await until('the recording', async () => (await recordings())[0]);
  const obstacle = join(folderOf(tenant), `.finish-${id}`);
  mkdirSync(obstacle);
  await publisher.close();
  await until('the job to fail', async () => (await recordings())[0].state === 'failed');
  rmdirSync(obstacle);

  const tab = await open(await tenant.login());
  await tab.go('/jobs');
  await tab.row('cam.mp4').getByText('Failed', { exact: true }).waitFor();
  expect(await tab.faults('jobs')).toEqual([]);
  await tab.click('Retry: Finish the file');
  await until('the poster', async () => (await recordings())[0].posterPath);
  await tab.go('/recordings');
  await expect.poll(() => tab.page.locator('img.poster').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  expect(await tab.faults('recordings')).toEqual([]);

  await tab.click('Play cam.mp4');
  expect(await tab.faults('recordings-playback')).toEqual([]);
  await tab.click('Create the application and play');
  await tab.hasPlayed();
  expect((await fetch((await recordings())[0].urls.hls)).status).toBe(403);
  await tab.click('Close');
  expect((await download(tab, 'cam.mp4')).data.equals(readFileSync(join(folderOf(tenant), 'cam.mp4')))).toBe(true);

  await tab.follow('DVR');
  await tab.row('Ended').waitFor();
  expect(await tab.faults('recordings-dvr')).toEqual([]);
  await tab.click('Play cam');
  await tab.hasPlayed();
  await tab.click('Close');
  await tab.click('Export cam');
  await tab.fill({ 'From the position': '2.5', 'File name': '../goal.mp4' });
  await tab.click('Export');
  expect(await tab.errorAt('File name')).toContain('inside the application');
  await tab.fill({ 'File name': 'goal.mp4' });
  await tab.submit('Export');
  await tab.row('goal.mp4').getByText('Finished').waitFor();
  expect((await recordings())[0].durationSeconds).toBeCloseTo(4, 0);

  const reader = await open(await tenant.login('tenant-readonly'));
  for (const section of ['files', 'dvr']) {
    await reader.go('/recordings', { tab: section });
    await reader.row('cam').first().waitFor();
    expect(await reader.page.getByRole('button', { name: CHANGES }).count()).toBe(0);
  }

  await tab.click('Delete cam.mp4');
  await tab.submit('Delete');
  expect(await recordings()).toMatchObject([{ path: 'goal.mp4' }]);
  await tab.fill({ Stream: 'another' });
  await tab.page.getByText('No recording fits these filters').waitFor();
  await tab.follow('DVR');
  await tab.click('Delete the DVR store of cam');
  await tab.submit('Delete');
  expect((await running.api.ok('GET', `${tenant.path}/applications/live/dvr-stores`)).items).toEqual([]);
}, 360_000);
