import { setTimeout as sleep } from 'node:timers/promises';
import { chromium } from 'playwright-core';
import { findChromium } from '../scripts/chromium.js';
import { LOAD_CORE, spawnOn, stopProcess, until } from './processes.js';
import { median, printTable, quantile, type Settings, type Target } from './report.js';
import { millrace, PUBLISH_KEY, type Server, withServer } from './servers.js';

const WARM_UP_MS = 5000;

/** Each picture shows the low 20 bits of the time when it was made, in ms, as stripes. */
const CLOCK = [
  'color=s=320x16:r=30,realtime,settb=1/1000,setpts=RTCTIME/1000',
  "geq=lum='16+219*mod(floor(T*1000/pow(2,floor(X/16))),2)':cb=128:cr=128",
  'setpts=N/30/TB',
].join();

/** Reads the stripes of each picture as it is shown. */
const PLAYER = `
  const video = document.body.appendChild(Object.assign(document.createElement('video'), { muted: true, autoplay: true }));
  const canvas = new OffscreenCanvas(320, 16).getContext('2d', { willReadFrequently: true });
  const delays = [];
  video.requestVideoFrameCallback(function onPicture() {
    canvas.drawImage(video, 0, 0);
    const { data } = canvas.getImageData(0, 8, 320, 1);
    let madeAt = 0;
    for (let bit = 0; bit < 20; bit++) madeAt |= (data[64 * bit + 32] >> 7) << bit;
    delays.push((Date.now() - madeAt) % 2 ** 20);
    video.requestVideoFrameCallback(onPicture);
  });
  const hls = new Hls();
  hls.loadSource('/live/clock/playlist.m3u8');
  hls.attachMedia(video);`;

async function delaysOf({ rtmpPort }: Server, seconds: number): Promise<number[]> {
  const encoding = `-c:v libx264 -tune zerolatency -pix_fmt yuv420p -r 30 -g 60 -c:a aac -t ${seconds + 60} -f flv`;
  const encoder = spawnOn(LOAD_CORE, [
    ...['ffmpeg', '-f', 'lavfi', '-i', `${CLOCK}[out0];sine[out1]`, ...encoding.split(' ')],
    `rtmp://127.0.0.1:${rtmpPort}/live/clock?key=${PUBLISH_KEY}`,
  ]);
  const browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu'] });
  try {
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${rtmpPort}/`);
    await page.addScriptTag({ path: 'node_modules/hls.js/dist/hls.min.js' });
    await sleep(WARM_UP_MS + 2000 * Math.random()); // A viewer comes at any point of a group of pictures.
    await page.addScriptTag({ content: PLAYER });
    await until('hls.js to play', () => page.evaluate('delays.length > 0'));
    await sleep(seconds * 1000);
    return await page.evaluate('delays');
  } finally {
    await Promise.all([browser.close(), stopProcess(encoder)]);
  }
}

/** From the making of a picture, through x264, to hls.js showing it, with hls.js's default settings. */
export async function benchLowLatency({ runs, seconds }: Settings): Promise<Target[]> {
  const delaysMs: number[] = [];
  for (let run = 0; run < runs; run++) {
    delaysMs.push(...(await withServer(millrace('live-lowlatency'), (server) => delaysOf(server, seconds))));
  }
  const worstMs = quantile(delaysMs, 0.99);
  printTable(
    ['Low-latency HLS in hls.js', 'Median delay, ms', '99th, ms'],
    [['Encoder to screen', median(delaysMs), worstMs]],
  );
  return [{ name: 'Low-latency HLS: delay, 99th percentile, ms', measured: worstMs, relation: 'under', bound: 2000 }];
}
