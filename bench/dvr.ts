import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLIP_MS } from './clip.js';
import { makeSmallClip } from './films.js';
import { growth, LOAD_CORE, outputOf, spawnOn, stopProcess, usageOf } from './processes.js';
import { median, printTable, type Settings, type Target } from './report.js';
import { adminOf, type ApiCall, millrace, PUBLISH_KEY, withServer } from './servers.js';

const DAY_SECONDS = 86_400;
const APPLICATION = '/api/v1/vhosts/_defaultVHost_/applications/live';
/** A little over a segment, so that each request finds a new one. */
const RELOAD_MS = 2100;
/** The day is sent this many times as fast as life, which a disk that syncs every segment can follow. */
const SPEED = 400;

async function storeOf(api: ApiCall): Promise<{ durationMs: number; bytes: number }> {
  const { items } = (await api('GET', `${APPLICATION}/dvr-stores`)) as {
    items: [{ durationMs: number; bytes: number }];
  };
  return items[0];
}

async function timed(url: string): Promise<{ ms: number; bytes: number }> {
  const format = '%{time_total} %{size_download}';
  const [seconds = 0, bytes = 0] = (await outputOf(LOAD_CORE, ['curl', '-fs', '-o', '/dev/null', '-w', format, url]))
    .split(' ')
    .map(Number);
  return { ms: seconds * 1000, bytes };
}

/** A day is really published, with small frames, and the stream then goes on in real time. */
export function benchDvr({ runs }: Settings): Promise<Target[]> {
  return withServer(millrace('live'), async (server) => {
    const { rtmpPort, folder, pid } = server;
    const api = await adminOf(server);
    await api('PATCH', APPLICATION, { dvr: { windowSeconds: DAY_SECONDS } });
    const clip = makeSmallClip(join(folder, 'small.mp4'));
    const publish = (speed: number, seconds: number): string[] => [
      ...[
        'ffmpeg',
        '-v',
        'error',
        '-readrate',
        String(speed),
        '-stream_loop',
        String((seconds * 1000) / CLIP_MS - 1),
        '-i',
        clip,
      ],
      ...['-c', 'copy', '-f', 'flv', `rtmp://127.0.0.1:${rtmpPort}/live/day?key=${PUBLISH_KEY}`],
    ];
    await outputOf(LOAD_CORE, publish(SPEED, 1200));
    const before = usageOf(pid);
    await outputOf(LOAD_CORE, publish(SPEED, DAY_SECONDS));
    const encoder = spawnOn(LOAD_CORE, publish(1, 600));
    try {
      await sleep(3 * RELOAD_MS);
      const memoryMb = growth(before, usageOf(pid), 'residentKb') / 1000;
      const { durationMs, bytes } = await storeOf(api);
      if (durationMs < DAY_SECONDS * 1000)
        throw new Error(`The DVR holds only ${durationMs} ms: the disk is too slow.`);
      const rows: [string, number, number, number][] = [];
      for (const [name, file] of [
        ['HLS', 'chunklist_w1.m3u8?DVR'],
        ['HLS delta update', 'chunklist_w1.m3u8?DVR&_HLS_skip=YES'],
        ['DASH', 'manifest.mpd?DVR'],
      ] as const) {
        const results = [];
        for (; results.length <= 2 * runs; await sleep(RELOAD_MS))
          results.push(await timed(`http://127.0.0.1:${rtmpPort}/live/day/${file}`));
        const [first = { ms: 0, bytes: 0 }, ...later] = results;
        rows.push([name, first.bytes / 1000, first.ms, median(later.map(({ ms }) => ms))]);
      }
      printTable(['A 24-hour window', 'kB', 'First request, ms', 'After each new segment, ms'], rows);
      printTable(['Its media on disk, MB', "The server's growth, MB"], [[bytes / 1e6, memoryMb]]);
      return [
        { name: "A 24-hour DVR window's playlist, ms", measured: rows[0]?.[3] ?? NaN, relation: 'under', bound: 20 },
        { name: 'Its memory, to its media', measured: (memoryMb * 1e6) / bytes, relation: 'under', bound: 0.2 },
      ];
    } finally {
      await stopProcess(encoder);
    }
  });
}
