import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { SLOWLY } from './support/browser.js';
import { srtOf, tagsWithCea608 } from './support/captioned-clips.js';
import { clip, convert } from './support/clips.js';
import { words } from './support/ffmpeg.js';
import { BRISK, brisk, type Embedded, pageOf, usePlayer } from './support/player.js';
import { ROOT, useServer } from './support/server.js';
import { Shelf } from './support/shelf.js';
import { Stage } from './support/stage.js';

const running = useServer(['--max-idle-seconds', '600']);
const { embed, goLive } = usePlayer();

const AUTOPLAY = '?autoplay=1&muted=1';
/** The server may not yet have noticed that the last encoder was killed. */
const REPLACING = { publishing: { onSecondPublisher: 'replace' } };
const film = () => brisk({ seconds: 30, size: '160x90', extension: 'mp4' });

async function shelved(settings = {}) {
  const shelf = await Shelf.open(running, {}, settings);
  shelf.put('film.mp4', await film());
  return shelf;
}

async function violations({ frame }: Embedded) {
  await frame.evaluate(readFileSync(join(ROOT, 'node_modules/axe-core/axe.min.js'), 'utf8'));
  return frame.evaluate(`axe.run().then(({ violations }) => violations.map(({ id, nodes }) => [id, nodes[0].html]))`);
}

describe('a live stream', () => {
  it.for([
    ['hls', /media_w\d+.*_\d+\.m4s/, /_\d+\.\d+\.m4s|\/dash-/],
    ['llhls', /_\d+\.\d+\.m4s/, /\/dash-/],
    ['dash', /_mpd\.m4s/, /\/hls[-.]/],
  ] as const)('plays over %s, from its own origin alone and with no error', async ([protocol, asked, neverAsked]) => {
    const stage = await Stage.open(running, BRISK, 'live-lowlatency');
    await goLive(stage);
    const player = await embed(pageOf(stage, `${AUTOPLAY}&protocol=${protocol}`));
    await player.plays();
    await expect.poll(() => player.requests, SLOWLY).toContainEqual(expect.stringMatching(asked));
    expect(player.requests).not.toContainEqual(expect.stringMatching(neverAsked));
    expect(new Set(player.requests.slice(1).map((url) => new URL(url).origin))).toEqual(
      new Set([new URL(stage.urls.hls).origin]),
    );
    expect((await player.messages())[0]).toEqual({ millrace: 'player', state: 'loading' });
    expect(await player.frame.locator('#live').isVisible()).toBe(true);
    // A starved encoder can make a request for a part fail, and the player gets over that.
    expect(player.errors.filter((error) => !/status of (404|503)/.test(error))).toEqual([]);
  });

  it.for(['hls', 'dash'])(
    'is awaited quietly, outlives its encoder, ends and comes back, over %s',
    { timeout: 300_000 },
    async (protocol) => {
      const stage = await Stage.open(running, BRISK, 'live', REPLACING);
      const player = await embed(pageOf(stage, `${AUTOPLAY}&protocol=${protocol}`));
      await player.reaches('waiting', /Not live yet/);
      expect(await violations(player)).toEqual([]);
      expect(player.errors).toEqual([]);
      expect(running.server.logs.filter(({ path }) => path?.includes(`/${stage.name}/`))).toEqual([]);

      for (const [size, width] of [
        ['320x180', 320],
        ['160x90', 160],
      ] as const) {
        const encoder = await goLive(stage, brisk({ size }));
        await expect.poll(player.video, SLOWLY).toMatchObject({ width });
        await player.plays();
        await encoder.kill('SIGKILL');
      }
      await stage.end();
      await player.reaches('ended', /has ended/);

      await goLive(stage);
      await player.plays();
    },
  );

  it('says that it is interrupted while a low-latency encoder is away, and then goes on', async () => {
    const stage = await Stage.open(running, BRISK, 'live-lowlatency', REPLACING);
    const encoder = await goLive(stage);
    const player = await embed(pageOf(stage, AUTOPLAY));
    await player.plays();
    await encoder.kill('SIGKILL');
    await player.reaches('waiting', /interrupted/);
    await goLive(stage);
    await player.plays();
  });

  it('is not loaded until the viewer asks', async () => {
    const stage = await Stage.open(running, BRISK);
    await goLive(stage);
    const player = await embed(pageOf(stage));
    await player.frame.getByRole('button', { name: 'Start playing' }).waitFor();
    expect(player.requests).not.toContainEqual(expect.stringMatching(/m3u8|\/hls[-.]/));
    await player.press('Start playing');
    await player.plays();
    expect(await player.video()).toMatchObject({ isMuted: false });
  });

  it.for(['hls', 'dash'])('rewinds, and jumps back to live, over %s', async (protocol) => {
    const stage = await Stage.open(running, BRISK, 'live', { dvr: { windowSeconds: 600 } });
    await stage.publishTags((await brisk({ seconds: 60, size: '160x90' })).tags);
    await goLive(stage, brisk({ size: '320x180' }));
    const player = await embed(pageOf(stage, `${AUTOPLAY}&DVR&protocol=${protocol}`));
    await player.plays();
    await player.frame.getByRole('slider', { name: 'Position' }).press('Home');
    await expect.poll(player.video, SLOWLY).toMatchObject({ width: 160, seconds: expect.toSatisfy((at) => at < 40) });
    await player.plays();
    await player.press('Jump to live');
    await expect.poll(player.video, SLOWLY).toMatchObject({ width: 320 });
    await player.plays();
  });

  it.for(['hls', 'dash'])('shows CEA-608 over %s', async (protocol) => {
    const stage = await Stage.open(running, {}, 'live', { dvr: { windowSeconds: 0 }, captions: { outputs: [] } });
    await stage.publishTags(await tagsWithCea608([[1, 5.5, 'Good evening']]));
    await stage.end();
    const player = await embed(pageOf(stage, `${AUTOPLAY}&DVR&protocol=${protocol}`));
    await player.press('Captions');
    const lookAtCaption = async () => {
      const seen = await player.video();
      await player.frame.locator('video').evaluate((video: HTMLVideoElement) => {
        video.pause();
        if (!video.seeking && video.seekable.length > 0) video.currentTime = video.seekable.start(0) + 3;
      });
      return seen.captions;
    };
    await expect.poll(lookAtCaption, SLOWLY).toContain('Good evening');
  });

  it('says that the browser lacks its codec', async () => {
    const stage = await Stage.open(running, BRISK);
    await goLive(stage);
    const prepare = (page) => page.addInitScript(`MediaSource.isTypeSupported = (type) => !type.includes('avc1')`);
    const player = await embed(pageOf(stage, AUTOPLAY), { prepare });
    await player.reaches('failed', /cannot decode its H\.264 video/);
  });
});

describe('a file', () => {
  it.for(['hls', 'dash'])('has menus for quality, sound and captions, over %s', async (protocol) => {
    const shelf = await Shelf.open(running);
    for (const [name, source] of [
      ['small', film()],
      ['large', brisk({ seconds: 30, extension: 'mp4' })],
    ] as const) {
      const languages = words`-map 0:v -map 0:a -map 0:a -metadata:s:a:0 language=eng -metadata:s:a:1 language=deu`;
      shelf.put(`${name}.mp4`, await convert(words`-i ${(await source).path} ${languages} -c copy`, 'mp4'));
    }
    shelf.put(
      'set.smil',
      '<smil><body><switch><video src="large.mp4"/><video src="small.mp4"/></switch></body></smil>',
    );
    shelf.put('set.en.srt', srtOf([[0, 30, 'Good evening']]));
    shelf.put('set.fr.srt', srtOf([[0, 30, 'Bonsoir']]));
    const viewport = { width: 320, height: 180 };
    const player = await embed(shelf.url(`smil:set.smil/player.html?muted=1&protocol=${protocol}`), { viewport });

    await player.choose('Quality', '90p');
    await player.choose('Audio', 'Deutsch');
    await player.choose('Captions', 'Français');
    expect(await violations(player)).toEqual([]);
    await player.press('Play');
    await expect.poll(player.video, SLOWLY).toMatchObject({ width: 160, captions: 'Bonsoir' });
    await expect.poll(() => player.requests, SLOWLY).toContainEqual(expect.stringMatching(/media.*_cta1/));
    await player.plays();
    await player.press('Captions');
    await expect.poll(player.video, SLOWLY).toMatchObject({ captions: '' });
    const edges = await player.frame
      .locator('#bar :visible')
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().right));
    expect(Math.max(...edges)).toBeLessThanOrEqual(viewport.width);
    expect(player.errors).toEqual([]);
  });

  it.for(['hls', 'dash'])('is steered by keys, ends, and plays again, over %s', async (protocol) => {
    const player = await embed((await shelved()).url(`mp4:film.mp4/player.html${AUTOPLAY}&protocol=${protocol}`));
    await player.plays();
    const slider = player.frame.getByRole('slider', { name: 'Position' });
    await slider.press('m');
    expect(await player.video()).toMatchObject({ isMuted: false });
    await slider.press('End');
    await player.reaches('ended');
    // As dash.js does at times.
    await player.frame.evaluate(() => document.querySelector('video').dispatchEvent(new Event('seeking')));
    await player.press('Play again');
    await player.plays();
    expect(player.errors).toEqual([]);
  });

  it.for([
    ['AES-128', { hls: 'aes-128' }, /m3u8key/],
    ['ClearKey', { hls: 'cbcs' }, /licence/],
  ] as const)('plays when it is encrypted with %s', async ([, encryption, key]) => {
    const player = await embed((await shelved({ encryption })).url(`film.mp4/player.html${AUTOPLAY}`));
    await player.plays();
    expect(player.requests).toContainEqual(expect.stringMatching(key));
    expect(player.errors).toEqual([]);
  });

  it('plays in a browser that has HLS of its own and no Media Source', async () => {
    const prepare = (page) => page.addInitScript('delete window.MediaSource');
    const player = await embed((await shelved()).url(`film.mp4/player.html${AUTOPLAY}`), { prepare });
    await player.plays();
    expect(player.requests).not.toContainEqual(expect.stringMatching(/\/hls[-.]/));
  });

  it('starts muted where the browser forbids sound', async () => {
    const prepare = (page) =>
      page.addInitScript(() => {
        const { play } = HTMLMediaElement.prototype;
        HTMLMediaElement.prototype.play = function () {
          return this.muted ? play.call(this) : Promise.reject(new DOMException('', 'NotAllowedError'));
        };
      });
    const player = await embed((await shelved()).url('film.mp4/player.html?autoplay=1'), { prepare });
    await player.plays();
    expect(await player.video()).toMatchObject({ isMuted: true });
    await player.press('Turn sound on');
    expect(await player.video()).toMatchObject({ isMuted: false });
  });

  it('of sound alone shows its name, which stays text', async () => {
    const shelf = await Shelf.open(running);
    const name = "$& &lt;b&gt; 'ü' #1.m4a";
    shelf.put(name, await clip({ seconds: 30, video: ['-vn'], extension: 'm4a' }));
    const player = await embed(shelf.url(`${encodeURIComponent(name)}/player.html${AUTOPLAY}&x="><img/src=x>$'`));
    await expect.poll(async () => (await player.video()).seconds, SLOWLY).toBeGreaterThan(0.2);
    expect(await player.frame.locator('#card').innerText()).toBe(name);
    expect(await violations(player)).toEqual([]);
    expect(player.errors).toEqual([]);
  });
});
