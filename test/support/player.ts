import { once } from 'node:events';
import { createServer } from 'node:http';
import type { Frame, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { SLOWLY, useBrowser } from './browser.js';
import { clip, H264 } from './clips.js';
import { ffmpeg, words } from './ffmpeg.js';
import type { Stage } from './stage.js';
import { until } from './until.js';

/** With a key frame each second, so that a stream is soon there. */
export const brisk = (recipe = {}) => clip({ video: [...H264, '-g', '25'], ...recipe });
export const BRISK = { hlsSegmentSeconds: 1 };

export const pageOf = (stage: Stage, query = '') => stage.urls.hls.replace('playlist.m3u8', `player.html${query}`);

/** The player page in a frame, as a viewer sees it. */
export class Embedded {
  constructor(
    readonly page: Page,
    readonly frame: Frame,
    /** What the browser's console took for errors. */
    readonly errors: string[],
    readonly requests: string[],
  ) {}

  readonly video = () =>
    this.frame.evaluate(() => {
      const video = document.querySelector('video');
      const showing = [...video.textTracks].filter(({ mode }) => mode === 'showing');
      return {
        pictures: video.getVideoPlaybackQuality().totalVideoFrames,
        audioBytes: video.webkitAudioDecodedByteCount,
        seconds: video.currentTime,
        width: video.videoWidth,
        isMuted: video.muted,
        isPaused: video.paused,
        captions: showing.flatMap(({ activeCues }) => [...(activeCues ?? [])].map(({ text }) => text)).join('\n'),
      };
    });

  readonly messages = () => this.page.evaluate('messages') as Promise<{ state: string; message?: string }[]>;

  async reaches(state: string, message?: RegExp) {
    const last = async () => (await this.messages()).at(-1);
    await expect
      .poll(last, SLOWLY)
      .toMatchObject({ state, ...(message && { message: expect.stringMatching(message) }) });
  }

  /** Waits until more pictures have been decoded, and the time has moved. */
  async plays() {
    await this.reaches('playing');
    let before = await this.video();
    await expect.poll(this.video, SLOWLY).toSatisfy((now) => {
      if (now.pictures < before.pictures || now.seconds < before.seconds) before = now;
      return now.pictures >= before.pictures + 5 && now.seconds > before.seconds;
    });
  }

  /** By keyboard, which needs no bar to be in sight. */
  press(name: string) {
    return this.frame.getByRole('button', { name, exact: true }).press('Enter');
  }

  async choose(list: string, label: string) {
    if (await this.frame.locator('#menu').isHidden()) await this.press('Settings');
    await this.frame.getByRole('combobox', { name: list }).selectOption({ label });
  }
}

interface Embedding {
  /** The sites from the top down. Chromium takes each name under `localhost` for loopback. */
  sites?: string[];
  referrerPolicy?: string;
  viewport?: { width: number; height: number };
  prepare?: (page: Page) => Promise<unknown>;
}

/** Chromium, and sites that put a URL in a frame as the console does. */
export function usePlayer() {
  const browser = useBrowser();
  const cleanUps: (() => unknown)[] = [];
  const site = createServer((request, response) => {
    const query = new URL(request.url, 'http://site').searchParams;
    response.setHeader('content-type', 'text/html');
    response.end(`<!doctype html><link rel="icon" href="data:,"><body style="margin:0">
      <script>messages = []; onmessage = ({ data }) => messages.push(data);</script>
      <iframe style="display:block;border:0;width:100vw;height:100vh" sandbox="allow-scripts allow-same-origin"
        allow="autoplay; fullscreen; picture-in-picture; encrypted-media" referrerpolicy="${query.get('policy')}"
        src="${query.get('url')?.replaceAll('&', '&amp;').replaceAll('"', '&quot;')}"></iframe>`);
  });
  beforeAll(() => once(site.listen(0, '127.0.0.1'), 'listening'));
  afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));
  afterAll(() => void site.close());
  const originOf = (host: string) => `http://${host}:${(site.address() as { port: number }).port}`;

  return {
    originOf,
    /** Publishes in real time, round and round, until the test ends. */
    async goLive(stage: Stage, source = brisk(), url = stage.urls.publish) {
      const { path } = await source;
      const encoder = ffmpeg(words`-re -stream_loop -1 -i ${path} -t 120 -c copy -f flv ${url}`);
      cleanUps.push(() => encoder.kill('SIGKILL'));
      return encoder;
    },
    async embed(url: string, { sites = ['127.0.0.1'], referrerPolicy = '', viewport, prepare }: Embedding = {}) {
      const page = await browser.newPage({
        viewport: viewport ?? { width: 640, height: 360 },
        ignoreHTTPSErrors: true,
      });
      cleanUps.push(() => page.close());
      const [errors, requests] = [[], []];
      page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
      page.on('pageerror', (error) => errors.push(error.stack));
      page.on('request', (request) => requests.push(request.url()));
      await prepare?.(page);
      const wrap = (inner, host) => `${originOf(host)}/?${new URLSearchParams({ url: inner, policy: referrerPolicy })}`;
      await page.goto(sites.reduceRight(wrap, url));
      return new Embedded(page, await until('the frame', () => page.frames()[sites.length]), errors, requests);
    },
  };
}
