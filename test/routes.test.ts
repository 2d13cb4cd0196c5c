import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, it } from 'vitest';
import type { Clip } from './support/clips.js';
import { type Decoded, words } from './support/ffmpeg.js';
import { longClip, OVER_TCP, runOf, sample, sendLive, wholeRun } from './support/live-runs.js';
import { startIcecast, startNodeMediaServer } from './support/peers.js';
import { Process } from './support/processes.js';
import type { RelayHandle } from './support/relay-handle.js';
import { scratchPath } from './support/scratch.js';
import { freePort, KEY, useServer } from './support/server.js';
import { Stage } from './support/stage.js';
import { freeUdpPort, rtspOverUdp, untilUdpOpen } from './support/udp.js';
import { until } from './support/until.js';

const running = useServer();
let other: Awaited<ReturnType<typeof startNodeMediaServer>>;
let icecast: Awaited<ReturnType<typeof startIcecast>>;
let source: Clip;

beforeAll(async () => {
  [other, icecast, source] = await Promise.all([startNodeMediaServer(), startIcecast(), longClip()]);
});

const send = (...output: Parameters<typeof words>) => sendLive(source, ['-c', 'copy', ...words(...output)]);
const AS_RADIO = words`-vn -content_type audio/aac -f adts`;

async function fromCamera(stage: Stage, transport: string) {
  const camera = await Stage.open(running);
  const encoder = send`-f flv ${camera.urls.publish}`;
  await camera.logged({ msg: 'A publisher joined.' });
  return [await stage.relay('sources', { url: camera.urls.rtsp, transport }), encoder];
}

async function overUdp(stage: Stage, scheme: string, format: string) {
  const port = await freeUdpPort();
  const relay = await stage.relay('sources', { url: `${scheme}://127.0.0.1:${port}` });
  await untilUdpOpen(port);
  return [relay, send`-f ${format} ${`${scheme}://127.0.0.1:${port}?pkt_size=1328`}`];
}

/** Each starts the stream `cam`, and returns what must be ended to stop it. */
const INPUTS: Record<string, (stage: Stage) => Promise<(Process | RelayHandle)[]>> = {
  'RTMP published': async ({ urls }) => [send`-f flv ${urls.publish}`],
  'RTSP published over TCP': async ({ urls }) => [send`${OVER_TCP} -f rtsp ${`${urls.rtsp}?key=${KEY}`}`],
  'RTSP published over UDP': async ({ urls }) => [send`${rtspOverUdp()} -f rtsp ${`${urls.rtsp}?key=${KEY}`}`],
  'RTSP pulled over TCP': (stage) => fromCamera(stage, 'tcp'),
  'RTSP pulled over UDP': (stage) => fromCamera(stage, 'udp'),
  'RTMP pulled from node-media-server': async (stage) => [
    await stage.relay('sources', { url: other.url(stage.name) }),
    send`-f flv ${other.url(stage.name)}`,
  ],
  'RTP by an .sdp file': async (stage) => {
    const [port, file] = [await freeUdpPort(), join(stage.folder, `${stage.name}.sdp`)];
    const encoder = send`-an -f rtp -sdp_file ${file} ${`rtp://127.0.0.1:${port}`} -c copy -vn -f rtp ${`rtp://127.0.0.1:${port + 2}`}`;
    await until('the SDP', () => existsSync(file) && readFileSync(file, 'utf8').includes('config='));
    writeFileSync(join(stage.folder, `${stage.name}.stream`), `${stage.name}.sdp`);
    stage.stream = `${stage.name}.stream`;
    return [await stage.relay('sources', {}), encoder];
  },
  'MPEG-TS over UDP': (stage) => overUdp(stage, 'udp', 'mpegts'),
  'MPEG-TS in RTP': (stage) => overUdp(stage, 'rtp', 'rtp_mpegts'),
  'MPEG-TS over TCP': async (stage) => {
    const url = `tcp://127.0.0.1:${await freePort()}`;
    return [await stage.relay('sources', { url }), send`-f mpegts ${`${url}?listen`}`];
  },
  'a channel': async (stage) => {
    copyFileSync(source.path, join(stage.folder, `${stage.name}.mp4`));
    return [await stage.relay('channels', { playlists: [{ items: [{ source: `${stage.name}.mp4` }] }] })];
  },
  'radio from a source client': async ({ urls }) => [
    send`${AS_RADIO} ${urls.rtmp.replace('rtmp://', `icecast://source:${KEY}@`)}`,
  ],
  'radio pulled from Icecast': async (stage) => [
    await stage.relay('sources', { url: icecast.url(stage.name) }),
    send`${AS_RADIO} ${icecast.sourceUrl(stage.name)}`,
  ],
};

const LIVE_OUTPUTS: Record<string, (stage: Stage) => Promise<Decoded>> = {
  RTMP: ({ urls }) => sample(urls.rtmp),
  'HTTP-FLV': ({ urls }) => sample(urls.flv),
  'RTSP over TCP': ({ urls }) => sample(urls.rtsp, OVER_TCP),
  'RTSP over UDP': ({ urls }) => sample(urls.rtsp, rtspOverUdp()),
  'RTSP with MPEG-TS': ({ urls }) => sample(`${urls.rtsp}?forceMPEGTSOut`, OVER_TCP),
  'pushed to node-media-server': async (stage) => {
    const url = other.url(`${stage.name}-pushed`);
    await (await stage.relay('push-targets', { url })).shows({ state: 'running' });
    return sample(url);
  },
  'pushed as MPEG-TS': async (stage) => {
    const port = await freeUdpPort();
    const seen = sample(`udp://127.0.0.1:${port}?localaddr=127.0.0.1`);
    await untilUdpOpen(port);
    await stage.relay('push-targets', { url: `udp://127.0.0.1:${port}` });
    return seen;
  },
  'pushed as RTP': async (stage) => {
    // Only a running target has an SDP. It runs to other ports first, as a busy node may be slow to stop it.
    const [spare, port, file] = [await freeUdpPort(), await freeUdpPort(), scratchPath('pushed.sdp')];
    const target = await stage.relay('push-targets', { url: `rtp://127.0.0.1:${spare}` });
    const { sdp } = await target.shows({ state: 'running' });
    writeFileSync(
      file,
      sdp.replace(/(?<=^m=\w+ )\d+/gm, (given) => Number(given) - spare + port),
    );
    const seen = sample(file, words`-protocol_whitelist file,udp,rtp`);
    await untilUdpOpen(port + 2);
    await target.change({ url: `rtp://127.0.0.1:${port}` });
    return seen;
  },
};

it.concurrent.for(Object.keys(INPUTS))('%s plays over every output', async (input, { expect }) => {
  const stage = await Stage.open(running, { hlsSegmentSeconds: 1 });
  const expected = input.startsWith('radio') ? { audio: source.frames.audio } : source.frames;
  const senders = await INPUTS[input](stage);
  await until('media', async () => (await stage.streams())[0]?.bitsPerSecond > 0);
  const outputs = Object.entries(LIVE_OUTPUTS).map(async ([output, play]) => [
    output,
    runOf(expected, await play(stage)),
  ]);
  const seen = Object.fromEntries(await Promise.all(outputs));

  await until('segments', async () => (await stage.playlist()).segments.length >= 6);
  for (const sender of senders) await (sender instanceof Process ? sender.kill() : sender.delete());
  await stage.end();
  await until('the playlist to end', async () => (await stage.playlist()).hasEnded);
  seen.HLS = runOf(expected, await sample(stage.urls.hls));
  seen.DASH = runOf(expected, await sample(stage.urls.dash));

  const outcomes = [...Object.keys(LIVE_OUTPUTS), 'HLS', 'DASH'].map((output) => [output, wholeRun(expected)]);
  expect(seen).toEqual(Object.fromEntries(outcomes));
});
