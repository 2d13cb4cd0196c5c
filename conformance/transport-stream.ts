import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { judgeCaptions } from './captions.js';
import { messageOf, type Verdict } from './check.js';
import { compare } from './compare.js';
import { probe, read, type SourceTrack } from './reading.js';
import { referenceOfMedia } from './reference-cues.js';
import { cuesOverHls } from './served-cues.js';

const DATAGRAM_BYTES = 1316;
/** About 20 Mbit/s, in bursts that any socket's buffer holds. */
const BURST = { datagrams: 4, pauseMs: 2 };
const WAIT_MS = 20_000;
const CARRIED = /^(h264|hevc|aac|aac_latm|mp3|ac3|eac3)$/;
const APPLICATIONS = '/vhosts/_defaultVHost_/applications';

export interface Server {
  /** Of the streaming port. */
  readonly authority: string;
  readonly api: (method: string, path: string, body?: object) => Promise<unknown>;
}

let count = 0;

/** Sends a transport stream to a source over UDP, and compares what comes out over HLS with ffmpeg's reading of the file. */
export async function checkOverUdp(
  path: string,
  scratchPath: string,
  { authority, api }: Server,
): Promise<Record<string, Verdict>> {
  const all = await probe(path).catch((): SourceTrack[] => []);
  const tracks = (['video', 'audio'] as const).flatMap(
    (kind) => all.find((each) => each.kind === kind && CARRIED.test(each.codec)) ?? [],
  );
  const [name, port] = [`udp${count++}`, await freeUdpPort()];
  const application = `${APPLICATIONS}/${name}`;
  // The DVR keeps all of a stream, however long, and one that isn't waited for ends with its source.
  await api('POST', APPLICATIONS, { name, streamType: 'live', dvr: {}, properties: { reconnectGraceSeconds: 0 } });
  try {
    const { id } = (await api('POST', `${application}/sources`, {
      stream: 'feed',
      url: `udp://127.0.0.1:${port}`,
    })) as { id: string };
    const source = `${application}/sources/${id}`;
    const show = async (): Promise<{ state: string; lastError: string | null }> =>
      (await api('GET', source)) as Awaited<ReturnType<typeof show>>;
    await until(async () => (await show()).state === 'connecting');
    const bytes = await readFile(path);
    await send(bytes, port);
    await until(async () => (await show()).state !== 'connecting' || (await show()).lastError !== null);
    const { lastError } = await show();
    const base = `http://${authority}/${name}/feed`;
    if (lastError !== null) return { udp: { outcome: tracks.length === 0 ? 'refused' : 'FAILED', notes: [lastError] } };
    if (tracks.length === 0) {
      // A transcoder could use the feed, so it is taken. HLS must say why it has nothing to play.
      const text = (await (await fetch(`${base}/playlist.m3u8`)).text()).trim();
      return { udp: { outcome: text.includes('cannot carry') ? 'refused' : 'FAILED', notes: [text] } };
    }
    await until(async () => {
      const { items } = (await api('GET', `/connections?vhost=_defaultVHost_&application=${name}`)) as {
        items: { bytesIn: number }[];
      };
      return items.some(({ bytesIn }) => bytesIn >= bytes.length);
    });
    await api('DELETE', source);
    await until(async () => (await (await fetch(`${base}/chunklist.m3u8?DVR`)).text()).includes('#EXT-X-ENDLIST'));
    const [file, played] = await Promise.all([
      read(path, tracks),
      read(
        `${base}/playlist.m3u8?DVR`,
        tracks.map((track) => ({ ...track, number: 0 })),
      ),
    ]);
    const faults = compare(file, played);
    const remarks = all.filter(({ codec }) => !CARRIED.test(codec)).map(({ codec }) => `without its ${codec}`);
    const udp: Verdict =
      faults.length > 0 ? { outcome: 'FAILED', notes: faults } : { outcome: 'passed', notes: remarks };
    const captions = await referenceOfMedia(path, scratchPath);
    if (captions.cues.length === 0) return { udp };
    return { udp, webvtt: await judgeCaptions(captions, cuesOverHls(`${base}/playlist.m3u8?DVR`)) };
  } catch (error) {
    return { udp: { outcome: 'FAILED', notes: [messageOf(error)] } };
  } finally {
    await api('DELETE', application);
  }
}

async function send(bytes: Buffer, port: number): Promise<void> {
  const socket = createSocket('udp4');
  for (let at = 0; at * DATAGRAM_BYTES < bytes.length; at++) {
    const datagram = bytes.subarray(at * DATAGRAM_BYTES, (at + 1) * DATAGRAM_BYTES);
    await new Promise((resolve) => socket.send(datagram, port, '127.0.0.1', resolve));
    if (at % BURST.datagrams === 0) await sleep(BURST.pauseMs);
  }
  socket.close();
}

async function freeUdpPort(): Promise<number> {
  const socket = createSocket('udp4').bind(0, '127.0.0.1');
  await once(socket, 'listening');
  const { port } = socket.address();
  await once(socket.close(), 'close');
  return port;
}

async function until(isDone: () => Promise<boolean>): Promise<void> {
  for (const deadlineMs = performance.now() + WAIT_MS; !(await isDone()); await sleep(50)) {
    if (performance.now() > deadlineMs) throw new Error('The server did not get that far in time.');
  }
}
