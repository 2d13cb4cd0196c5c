import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { type Browser, chromium } from 'playwright-core';
import { afterAll, beforeAll } from 'vitest';
import { ROOT } from './server.js';

const PAGE = `<video muted autoplay></video><script src="/hls.js"></script><script>
  const video = document.querySelector('video');
  const errors = [];
  const hls = new Hls();
  hls.on(Hls.Events.ERROR, (_, error) => errors.push({ isFatal: error.fatal, details: error.details }));
  hls.loadSource(new URLSearchParams(location.search).get('url'));
  hls.attachMedia(video);
  window.state = () => ({
    errors,
    pictures: video.getVideoPlaybackQuality().totalVideoFrames,
    audioBytes: video.webkitAudioDecodedByteCount,
    seconds: video.currentTime,
    width: video.videoWidth,
    hasEnded: video.ended,
  });
</script>`;

/** Chromium, and a page with hls.js on an origin of its own, so that CORS is in play. */
export function useBrowser() {
  let browser: Browser;
  const site = createServer((request, response) => {
    const isScript = request.url === '/hls.js';
    response.setHeader('content-type', isScript ? 'text/javascript' : 'text/html');
    response.end(isScript ? readFileSync(join(ROOT, 'node_modules/hls.js/dist/hls.min.js')) : PAGE);
  });
  beforeAll(async () => {
    await once(site.listen(0, '127.0.0.1'), 'listening');
    const executablePath = execFileSync('which', [process.env.CHROMIUM ?? 'chromium'], { encoding: 'utf8' }).trim();
    browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(async () => {
    await browser?.close();
    site.close();
  });
  return {
    newPage: () => browser.newPage(),
    async play(url: string) {
      const page = await browser.newPage();
      await page.goto(`http://127.0.0.1:${(site.address() as { port: number }).port}/?${new URLSearchParams({ url })}`);
      return { state: () => page.evaluate('state()'), close: () => page.close() };
    },
  };
}
