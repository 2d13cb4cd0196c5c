import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { findChromium } from '../../scripts/chromium.js';
import { ROOT } from './server.js';

const SCRIPTS = {
  '/hls.js': 'node_modules/hls.js/dist/hls.min.js',
  '/dash.js': 'node_modules/dashjs/dist/modern/umd/dash.all.min.js',
  '/mss.js': 'node_modules/dashjs/dist/modern/umd/dash.mss.min.js',
};

/** Each defines `showWidth`, `speak` and `language` in its player's own way. */
const PLAYERS = {
  hls: `
    // Just after a forced switch hls.js may fail on a part. It recovers, but by default forgets the chosen level.
    const hls = new Hls({ preserveManualLevelOnError: true });
    hls.on(Hls.Events.ERROR, (_, error) => errors.push({ isFatal: error.fatal, details: error.details }));
    hls.loadSource(url);
    hls.attachMedia(video);
    const showWidth = (width) => void (hls.currentLevel = hls.levels.findIndex((level) => level.width === width));
    const speak = (code) => void (hls.audioTrack = hls.audioTracks.findIndex(({ lang }) => lang.startsWith(code)));
    const language = () => hls.audioTracks[hls.audioTrack]?.lang;`,
  dash: `
    const dash = dashjs.MediaPlayer().create();
    dash.on('error', ({ error }) => errors.push({ isFatal: true, details: error.message }));
    dash.updateSettings({ streaming: { abr: { autoSwitchBitrate: { video: false } } } });
    dash.initialize(video, url, true);
    const showWidth = (width) => {
      const { id } = dash.getRepresentationsByType('video').find((each) => each.width === width);
      dash.setRepresentationForTypeById('video', id, true);
    };
    const speak = (code) => dash.setCurrentTrack(dash.getTracksFor('audio').find(({ lang }) => lang.startsWith(code)));
    const language = () => (video.readyState > 0 ? dash.getCurrentTrackFor('audio')?.lang : undefined);`,
};

/** Smooth Streaming is a bundle of its own, which adds itself to dash.js. */
const BUNDLES = { hls: ['hls'], dash: ['dash'], smooth: ['dash', 'mss'] };
const scriptsOf = (format: string) => BUNDLES[format].map((name) => `<script src="/${name}.js"></script>`).join('');
const formatOf = (url: string) => (url.includes('.mpd') ? 'dash' : url.includes('Manifest') ? 'smooth' : 'hls');

const pageOf = (format: string) => `<video muted autoplay></video>${scriptsOf(format)}<script>
  const video = document.querySelector('video');
  const url = new URLSearchParams(location.search).get('url');
  const errors = [];
  ${PLAYERS[BUNDLES[format][0]]}
  window.state = () => ({
    errors,
    pictures: video.getVideoPlaybackQuality().totalVideoFrames,
    audioBytes: video.webkitAudioDecodedByteCount,
    seconds: video.currentTime,
    duration: video.duration,
    width: video.videoWidth,
    language: language(),
    // dash.js may pause at the end before the element has noticed it.
    hasEnded: video.ended || (video.paused && video.currentTime >= video.duration - 0.01),
  });
</script>`;

export const SLOWLY = { timeout: 60_000, interval: 250 };
export const fatal = ({ errors }) => errors.filter((error) => error.isFatal);

/** Chromium, and a page with hls.js or dash.js on an origin of its own, so that CORS is in play. */
export function useBrowser() {
  let browser: Browser;
  const site = createServer((request, response) => {
    const script = SCRIPTS[request.url];
    response.setHeader('content-type', script ? 'text/javascript' : 'text/html');
    response.end(script ? readFileSync(join(ROOT, script)) : pageOf(formatOf(request.url)));
  });
  beforeAll(async () => {
    await once(site.listen(0, '127.0.0.1'), 'listening');
    browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(async () => {
    await browser?.close();
    site.close();
  });
  return {
    newPage: (options = {}) => browser.newPage(options),
    async play(url: string) {
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${(site.address() as { port: number }).port}/?${new URLSearchParams({ url })}`);
      return {
        state: () => page.evaluate('state()'),
        do: (script: string) => page.evaluate(script),
        close: () => page.close(),
      };
    },
  };
}
