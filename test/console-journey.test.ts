import { expect, it } from 'vitest';
import { clip, H264 } from './support/clips.js';
import { useConsole } from './support/console.js';
import { decode, ffmpeg, words } from './support/ffmpeg.js';
import { sample } from './support/live-runs.js';
import { BRISK, brisk } from './support/player.js';
import { freePort, KEY, PASSWORD, useServer } from './support/server.js';
import { Stage } from './support/stage.js';

const running = useServer();
const open = useConsole(running);
const LONG = { timeout: 300_000 };

/** As OBS joins its two fields. */
const send = (path: string, server: string, key: string) =>
  ffmpeg(words`-re -stream_loop -1 -i ${path} -t 280 -c copy -f flv ${`${server}/${key}`}`);

async function encoderSettings(tab) {
  await tab.click('Show Stream key');
  return [await tab.field('Server').inputValue(), await tab.field('Stream key').inputValue()] as const;
}

it('greets the first admin with the sample and the key, and shows the stream when it arrives', LONG, async () => {
  const tab = await open();
  await tab.page.goto(running.server.adminUrl);
  await tab.logIn('admin', PASSWORD);
  await tab.hasPlayed(tab.card('The sample'));
  await tab.page.getByText('Waiting for your stream').waitFor();
  expect(await tab.page.content()).not.toContain(KEY);
  expect(await tab.faults('welcome')).toEqual([]);

  await tab.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await tab.click('Copy Stream key');
  await expect.poll(() => tab.page.evaluate('navigator.clipboard.readText()')).toBe(`cam1?key=${KEY}`);
  const encoder = send((await brisk()).path, ...(await encoderSettings(tab)));
  await tab.page.getByText('cam1 has arrived').waitFor();
  await tab.playsOn(tab.card('2. Start streaming'));
  expect(await tab.faults('welcome-arrived')).toEqual([]);

  await tab.page.goto(running.server.adminUrl);
  await tab.page.getByRole('heading', { name: 'Overview' }).waitFor();
  await encoder.kill('SIGKILL');
});

it('takes a new customer from an account to a played recording', LONG, async () => {
  const port = await freePort();
  const admin = await open(running.api);
  await admin.go('/vhosts');
  await admin.click('New vhost');
  await admin.click('Add port');
  await admin.fill({ Name: 'acme', Port: String(port), Address: '127.0.0.1' });
  await admin.submit('Create');
  await admin.page.getByRole('heading', { name: 'acme' }).waitFor();
  await admin.go('/users');
  await admin.click('New user');
  await admin.fill({ 'User name': 'acme', Password: 'a long password', Role: 'Tenant', Vhost: 'acme' });
  await admin.submit('Create');

  const tab = await open();
  await tab.page.goto(running.server.adminUrl);
  await tab.logIn('acme', 'a long password');
  await tab.page.getByText('First you need a live application').waitFor();
  await tab.follow('Applications');
  await tab.click('New application');
  await tab.fill({ Name: 'events' });
  await tab.submit('Create');
  await tab.page.getByRole('heading', { name: 'events', exact: true }).waitFor();
  const source = await brisk();
  const [server, key] = await encoderSettings(tab);
  expect(server).toBe(`rtmp://127.0.0.1:${port}/events`);
  const encoder = send(source.path, server, key);

  await tab.follow('Streams', tab.page.getByRole('main'));
  await expect.poll(() => tab.page.locator('.tiles img').evaluate((image) => image.naturalWidth)).toBe(320);
  expect(await tab.faults('streams')).toEqual([]);
  await admin.go('/overview');
  const viewers = admin.page
    .locator('.stats > div', { hasText: /^Viewers/ })
    .locator('dd')
    .first();
  await admin.fill({ Vhost: 'acme' });
  await admin.page.locator('.page-head').getByText('acme').waitFor();
  await expect.poll(() => viewers.innerText()).toBe('0');

  await tab.follow('cam1');
  await tab.playsOn();
  await expect.poll(() => viewers.innerText()).toBe('1');
  await expect
    .poll(() => tab.card('Details').innerText())
    .toMatch(/Viewers\s+1\s.*H\.264, 320×180.*Every 1 s.*AAC, 44\.1 kHz, mono/s);
  await expect.poll(() => tab.card('Frame rate').innerText()).toMatch(/ 2[456](\.\d)? fps/);

  await tab.click('Record');
  await tab.card('Recorder').getByText('Recording', { exact: true }).waitFor();
  expect(await tab.faults('stream')).toEqual([]);
  expect(await admin.faults('overview')).toEqual([]);
  await tab.playsOn(tab.front, 50);
  await tab.click('Stop recording');
  await admin.row('Recording ready').waitFor();

  await tab.follow('Its recordings');
  await encoder.kill('SIGKILL');
  await tab.click('Play cam1.mp4');
  await tab.click('Create the application and play');
  await tab.hasPlayed();
  await tab.click('Close');
  const [download] = await Promise.all([tab.page.waitForEvent('download'), tab.click('Download cam1.mp4')]);
  const { video } = await decode(await download.path());
  expect(video.length).toBeGreaterThan(25);
  expect(video.filter((picture) => !source.frames.video.includes(picture))).toEqual([]);
});

it('plays a stream behind a token in every way, with its captions', LONG, async () => {
  const settings = { dvr: {}, secureToken: {}, captions: { liveLanguages: ['en'] } };
  const stage = await Stage.open(running, BRISK, 'live-lowlatency', settings);
  const tab = await open(running.api);
  const asked: string[] = [];
  tab.page.on('request', (request) => asked.push(request.url()));
  await tab.go('/stream', { application: stage.name, name: 'cam' });
  await tab.page.getByText('Offline', { exact: true }).waitFor();
  const encoder = send((await brisk()).path, ...(await encoderSettings(tab)));

  for (const [way, sign] of [
    ['Low-latency HLS', /_HLS_part=/],
    ['DASH', /_mpd\.m4s/],
    ['Rewind', /chunklist.*DVR/i],
    ['HLS', /chunklist(?!.*(DVR|_HLS_part))/i],
  ] as const) {
    asked.length = 0;
    await tab.click(way);
    await expect.poll(() => asked.join('\n'), { timeout: 60_000 }).toMatch(sign);
    await tab.playsOn();
  }

  const video = tab.page.frameLocator('iframe').locator('video');
  await tab.page.frameLocator('iframe').getByRole('button', { name: 'Captions', exact: true }).press('Enter');
  await tab.click('Send a caption');
  await tab.fill({ Text: 'Good evening', Language: 'en', 'Shown for': '20' });
  await tab.submit('Send');
  const cues = () =>
    video.evaluate(({ textTracks }) =>
      [...textTracks].flatMap(({ cues }) => [...(cues ?? [])].map(({ text }) => text)),
    );
  await expect.poll(cues, { timeout: 60_000 }).toContain('Good evening');

  const embed = await tab.field('Embed code').inputValue();
  const site = await open();
  await site.page.setContent(embed.replace('player.html?', 'player.html?autoplay=1&amp;muted=1&amp;'));
  await site.playsOn();
  await site.page.goto('about:blank');
  await tab.go('/events');
  await encoder.kill('SIGKILL');
});

it('warns in plain words of what will trouble viewers', async () => {
  const stage = await Stage.open(running);
  const { tags } = await clip({ seconds: 21, size: '128x72', video: [...H264, '-g', '250', '-pix_fmt', 'yuv444p'] });
  const encoder = await stage.publisher();
  encoder.send(tags);
  await encoder.settle();
  const tab = await open(running.api);
  // The player has its own tests, and would complain of this stream too.
  await tab.page.route('**/player.html*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await tab.go('/stream', { application: stage.name, name: 'cam' });
  await expect
    .poll(() => tab.page.locator('.notice.warn').allInnerTexts())
    .toEqual(
      expect.arrayContaining([expect.stringMatching(/key frames.*10 s/i), expect.stringMatching(/4:4:4.*browsers/is)]),
    );
  expect(await tab.faults('stream-warnings')).toEqual([]);
  await encoder.close();
});

it('pushes a stream on from its own page', async () => {
  const [from, to, source] = await Promise.all([Stage.open(running), Stage.open(running), brisk()]);
  const tab = await open(running.api);
  await tab.page.route('**/player.html*', (route) => route.fulfill({ contentType: 'text/html', body: '' }));
  await tab.go('/stream', { application: from.name, name: 'cam' });
  await tab.click('Add push target');
  await tab.fill({ 'Server URL': to.urls.rtmp.replace(/\/cam$/, ''), 'Stream key': `cam?key=${KEY}` });
  await tab.submit('Add');
  const encoder = send(source.path, ...(await encoderSettings(tab)));
  await tab.card('Push targets').getByText('Running').waitFor();
  const { video } = await sample(to.urls.rtmp);
  expect(video.length).toBeGreaterThan(15);
  expect(video.filter((picture) => !source.frames.video.includes(picture))).toEqual([]);
  await encoder.kill('SIGKILL');
});
